import json

import pytest

import stiqe
from stiqe import StiqeError
from stiqe.images.files import write_image

MINE = """
    import numpy as np

    def peak_ratio(reference, image):
        return 10 * np.log10(1 / np.mean((reference / 255 - image / 255) ** 2))

    def error(reference, image):
        return (np.abs(reference.astype(float) - image) ** 0.5).mean()

    def red_gain(reference, image):
        return -error(reference[..., 0], image[..., 0])

    def fragile_mse(reference, image):
        squared = np.mean((reference.astype(float) - image) ** 2)
        return squared if squared < 200 else 1 / 0

    def capped_mse(reference, image):
        return min(np.mean((reference.astype(float) - image) ** 2), 40000)

    def tripled_mse(reference, image):
        return 3 * np.mean((reference.astype(float) - image) ** 2) + 7
"""


@pytest.fixture(scope="module")
def photo(tmp_path_factory, samples):
    path = tmp_path_factory.mktemp("photo") / "hopper.png"
    write_image(path, samples["hopper"][150:214, 200:272])
    return path


@pytest.fixture
def mine(write_file):
    file = write_file("mine.py", MINE)
    return lambda name, color="luma": f"{file}:{name}:better=higher:color={color}:label={name}"


def test_it_explains_scikit_images_ssim_and_shows_the_images(stiqe_cli, photo, tmp_path):
    done = stiqe_cli(
        "compare", "-e", "skimage:name=ssim,ssim", photo, "-o", tmp_path / "out", "--format", "json"
    )
    result = json.loads(done.stdout)
    assert (done.exit_code, result["same"]) == (1, False)
    assert result["explained_by"] == "ssim:window=uniform:size=7:covariance=sample"
    assert result["largest_difference"] > 0.001
    assert "uses a uniform 7×7 window and the sample covariance" in (tmp_path / "out/index.html").read_text(
        "utf-8"
    )
    assert len(list((tmp_path / "out").rglob("*.png"))) == 3


def test_it_finds_the_nearest_built_in_with_no_hint_in_the_name(photo, mine):
    result = stiqe.compare(photo, estimators=mine("peak_ratio", "rgb"))
    assert (result.same, result.second, result.explained_by) == (False, "psnr", "psnr:channels=rgb")
    assert "The cause: peak_ratio uses all three RGB channels." in result.sentences
    case = result.worst_case
    pair = [stiqe.score(spec, case.reference, case.image) for spec in ("psnr", result.explained_by)]
    assert result.largest_difference == pytest.approx(abs(pair[0] - pair[1]))
    assert result.largest_difference == result.scores["difference"].max()


def test_estimators_that_agree_exit_with_0(stiqe_cli, photo, tmp_path):
    done = stiqe_cli("compare", "-e", "mse:score_scale=root,rmse", photo, "-o", tmp_path / "out")
    assert done.exit_code == 0
    assert done.stdout.startswith("mse:score_scale=root and rmse agree ")


def test_an_estimator_named_twice_is_compared_with_itself(photo):
    assert stiqe.compare(photo, estimators="psnr:crop=4,psnr:crop=4").same


def test_the_tolerance_decides(photo):
    pair = "psnr:round_luma=false,psnr"
    assert [stiqe.compare(photo, estimators=pair, tolerance=each).same for each in (None, 0.1)] == [
        False,
        True,
    ]


def test_two_plugins_are_explained_by_each_other(photo, mine):
    result = stiqe.compare(photo, estimators=[mine("red_gain", "rgb"), mine("error", "rgb")])
    assert result.explained_by is None
    assert "red_gain uses the red channel alone and the negative of the score" in str(result)


def test_a_linear_scale_is_named_but_is_no_spec(photo, mine):
    result = stiqe.compare(photo, estimators=[mine("tripled_mse"), "mse"])
    assert (result.explained_by, result.sentences[1]) == (
        None,
        "tripled_mse is 3 × mse + 7.",
    )


def test_an_estimator_that_fails_on_some_images_is_not_the_same(photo, mine):
    result = stiqe.compare(photo, estimators=[mine("fragile_mse"), "mse"])
    assert not result.same
    assert "fragile_mse failed on" in str(result)
    assert "ZeroDivisionError" in str(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimators": "ssim,psnr,mse"}, "Name two estimators"),
        ({"estimators": "ssim,pnsr"}, "Did you mean 'psnr'"),
        ({"estimators": "ssim,psnr", "tolerance": -1}, "share of the span"),
        ({"estimators": "psnr:crop=400,psnr"}, "psnr:crop=400 failed on every image: .*once it is cropped"),
    ],
)
def test_bad_input_is_refused(photo, options, message):
    with pytest.raises(StiqeError, match=message):
        stiqe.compare(photo, **options)


def test_a_difference_on_an_extreme_pair_alone_is_found(photo, mine):
    result = stiqe.compare(photo, estimators=[mine("capped_mse"), "mse"])
    assert (result.same, result.explained_by, result.largest_difference) == (False, None, 255**2 - 40000)
    assert result.worst_case.impairment == "white against black"
    assert "They agree on all ordinary photos. Look for an overflow or a clamp." in result.sentences
