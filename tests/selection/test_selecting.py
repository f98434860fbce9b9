import cv2
import numpy as np
import pytest
from PIL import Image

import stiqe
from stiqe.errors import StiqeError
from stiqe.plugin import quantize
from stiqe.selection.candidates import candidate_files

SIGMAS = (0.2, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7, 0.8, 1, 1.5, 2, 3, 5)


@pytest.fixture(scope="module")
def photo(samples):
    return samples["camera"][100:228, 180:308]


@pytest.fixture(scope="module")
def denoised(photo):
    noisy = photo + np.random.default_rng(0).normal(0, 15, photo.shape)
    return [quantize(cv2.GaussianBlur(noisy, (0, 0), sigma)) for sigma in SIGMAS]


@pytest.fixture
def folder(tmp_path, denoised):
    (tmp_path / "runs").mkdir()
    for sigma, image in zip(SIGMAS, denoised, strict=True):
        Image.fromarray(image).save(tmp_path / "runs" / f"sigma-{sigma}.png")
    return tmp_path / "runs"


def literal_key_images(images):
    """Algorithm 5."""
    keys = [0]
    for index, image in enumerate(images):
        if np.mean((image.astype(float) - images[keys[-1]]) ** 2) > 3:
            keys.append(index)

    def quality(index, base):
        return stiqe.score("ct-iqa", images[base], images[index])

    triples = zip(keys, keys[1:], keys[2:], strict=False)
    start, end = next((a, c) for a, b, c in triples if quality(b, a) > 0 and quality(b, c) > 0)
    return start + np.argmax([quality(index, start) + quality(index, end) for index in range(start, end + 1)])


def test_it_follows_the_key_image_algorithm(photo):
    noisy = photo + np.random.default_rng(1).normal(0, 12, photo.shape)
    close = [quantize(cv2.GaussianBlur(noisy, (0, 0), sigma)) for sigma in np.geomspace(0.3, 2, 40)]
    assert stiqe.select(close) == literal_key_images(close)


def test_it_chooses_between_noise_and_blur(photo, denoised):
    errors = [np.mean((image - photo.astype(float)) ** 2) for image in denoised]
    assert abs(stiqe.select(denoised) - np.argmin(errors)) <= 2 < np.argmin(errors) < len(errors) - 3


def test_the_best_may_stand_anywhere(photo):
    noise = np.random.default_rng(0).normal(size=photo.shape)
    for sigmas in (0, 5, 10, 20), (20, 10, 5, 0), (0, 20, 5, 10), (10, 5, 20, 0), (5, 0), (0,):
        images = [photo + sigma * noise for sigma in sigmas]
        assert stiqe.rank(images) == list(np.argsort(sigmas))
        assert stiqe.select(images) == sigmas.index(0)


@pytest.mark.parametrize("white", [1, 255, 4000])
def test_differences_below_one_8_bit_step_decide(photo, white):
    darkest = stiqe.estimator("mean", kind="no-reference", better="lower", depth="float")(np.mean)
    images = [(photo + offset) * (white / 255) for offset in (0.4, 0, 0.2)]
    assert stiqe.rank(images, estimator=darkest) == [1, 2, 0]
    assert stiqe.select(images, estimator=darkest, data_range=(0, white)) == 1


def test_a_map_of_deep_arrays_is_on_the_scale_of_their_score(photo, denoised):
    pair = photo * np.uint16(16), denoised[0] * np.uint16(16)
    local = stiqe.quality_map("ct-iqa", *pair, data_range=255 * 16)
    assert local.mean() == pytest.approx(stiqe.score("ct-iqa", photo, denoised[0]), rel=1e-3)


def test_the_command_takes_a_data_range(stiqe_cli, tmp_path, denoised):
    for number, image in enumerate(denoised):
        Image.fromarray(image * np.uint16(16)).save(tmp_path / f"{number}.png")
    result = stiqe_cli("select", "--data-range", "0..4080", tmp_path)
    assert (result.stdout, result.stderr) == (f"{tmp_path / str(stiqe.select(denoised))}.png\n", "")


def test_equal_candidates_keep_their_order(photo):
    assert stiqe.rank([photo] * 3) == [0, 1, 2]


def test_a_no_reference_estimator_can_choose(denoised):
    flattest = stiqe.estimator("spread", kind="no-reference", better="lower")(lambda image: image.std())
    assert stiqe.select(denoised, estimator=flattest) == len(denoised) - 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda photo: [], "no candidates"),
        (lambda photo: "runs", "Give a list"),
        (lambda photo: [photo, photo[1:]], "Candidate 2 is 128×127, but Candidate 1 is 128×128"),
        (lambda photo: [photo * np.nan], "not finite"),
        (lambda photo: photo, "H×W"),
    ],
)
def test_bad_candidates_are_explained(photo, change, message):
    with pytest.raises(StiqeError, match=message):
        stiqe.select(change(photo))


def test_files_are_taken_in_natural_order(tmp_path):
    names = ["b_1e-05.png", "b_0.001.png", "B_0.25.png", "b_0.5.png", "b_2.png", "b_10.png"]
    for name in names:
        (tmp_path / name).touch()
    assert [file.name for file in candidate_files([tmp_path / names[-1], tmp_path])] == names


def test_the_command_prints_the_best_or_the_ranking(stiqe_cli, folder, denoised):
    ranked = [str(folder / f"sigma-{SIGMAS[index]}.png") for index in stiqe.rank(denoised)]
    assert stiqe_cli("select", *sorted(folder.iterdir())).stdout.splitlines() == ranked[:1]
    assert stiqe_cli("select", "--rank", folder).stdout.splitlines() == ranked


def test_the_command_explains_bad_input(stiqe_cli, folder, photo):
    assert "needs a reference" in stiqe_cli("select", folder, "-e", "miqe").stderr
    Image.fromarray(photo[:64]).save(folder / "small.png")
    result = stiqe_cli("select", folder)
    assert result.exit_code == 2
    assert "small.png is 128×64" in result.stderr


def test_maps_are_red_where_worse_and_replace_only_maps(stiqe_cli, tmp_path, photo):
    damaged = photo.astype(float)
    damaged[:, 64:] += np.random.default_rng(0).normal(0, 20, (128, 64))
    Image.fromarray(photo).save(tmp_path / "good.png")
    Image.fromarray(quantize(damaged)).save(tmp_path / "bad.png")
    command = "select", tmp_path / "good.png", tmp_path / "bad.png", "--maps", tmp_path / "maps"
    assert [stiqe_cli(*command).exit_code for _ in range(2)] == [0, 0]
    (written,) = (tmp_path / "maps").iterdir()
    with Image.open(written) as picture:
        redness = np.asarray(picture) @ [1, 0, -1]
    assert np.abs(redness[:, :56]).max() < 3 < 20 < np.median(redness[:, 72:])
    written.write_text("mine")
    assert "is not a quality map" in stiqe_cli(*command).stderr
    assert written.read_text() == "mine"


def test_an_estimator_with_no_map_says_so(photo):
    with pytest.raises(StiqeError, match="no quality map"):
        stiqe.quality_map("miqe", photo, photo)
