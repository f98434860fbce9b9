import numpy as np
import pytest
import pywt
from scipy import ndimage

import stiqe
from stiqe.errors import ImageSizeError, StiqeError
from stiqe.plugin.scoring.resampling import ROLL_OFF, Resampling, decimate, interpolate
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.registry.fingerprint import fingerprint

FILTERS = ("sinc", "raised-cosine", "9/7", "bilinear")


@stiqe.estimator("mae", kind="full-reference", better="lower", min_size=8)
def mae(reference, image):
    return np.abs(reference.astype(float) - image).mean()


@pytest.fixture
def photo(samples):
    return samples["hopper"][200:296, 200:328]


def literal_taps(name):
    """From each filter's definition: Segall and Sullivan's formula, eq. 15 integrated, and PyWavelets."""
    if name == "sinc":
        x = np.arange(-7, 8) + 1e-12
        return np.sin(np.pi * x / 2.5) / (np.pi * x / 2.5) * np.sin(np.pi / 2 * (1 + x / 7.5))
    if name == "raised-cosine":
        w, cut = (np.arange(4000) + 0.5) * np.pi / 4000, np.pi / 2
        phase = np.clip(np.pi * (w - cut * (1 - ROLL_OFF)) / (2 * ROLL_OFF * cut), 0, np.pi)
        return np.cos(np.outer(np.arange(-7, 8), w)) @ ((1 + np.cos(phase)) / 2)
    return np.trim_zeros(np.array(pywt.Wavelet("bior4.4").dec_lo if name == "9/7" else [1.0, 2, 1]))


def convolved(values, taps):
    return ndimage.convolve(values.astype(float), np.outer(taps, taps)[..., None], mode="mirror").clip(0, 255)


@pytest.mark.parametrize("name", FILTERS)
def test_decimation_follows_the_filter_s_definition(photo, name):
    taps = literal_taps(name)
    expected = convolved(photo, taps / taps.sum())[::2, ::2]
    assert np.abs(decimate(photo, 2, name) - expected).max() <= 0.501  # rounding to pixels


@pytest.mark.parametrize(
    ("name", "taps"), [("9/7", pywt.Wavelet("bior4.4").rec_lo), ("bilinear", [1.0, 2, 1])]
)
def test_interpolation_follows_the_filter_s_definition(photo, name, taps):
    taps, spread = np.trim_zeros(np.array(taps)), np.kron(photo, [[[1], [0]], [[0], [0]]])
    expected = convolved(spread, 2 * taps / taps.sum())
    assert np.abs(interpolate(photo, 2, name, spread.shape[:2]) - expected).max() <= 0.501


@pytest.mark.parametrize("name", FILTERS)
def test_a_flat_image_stays_flat(name):
    flat = np.full((9, 12), 201, np.uint8)
    assert set(decimate(flat, 4, name).flat) == set(interpolate(flat, 4, name, (36, 48)).flat) == {201}


@pytest.mark.parametrize("factor", [2, 4, 8])
def test_a_user_s_estimator_resamples(photo, factor):
    small = decimate(photo, factor, "sinc")
    assert mae(photo, small, resample="down") == 0
    assert mae(photo, small, resample="down", filter="9/7") == mae(decimate(photo, factor, "9/7"), small) > 0
    assert mae(photo, small, resample="up") == mae(photo, interpolate(small, factor, "bilinear", (96, 128)))


@pytest.mark.parametrize("direction", ["down", "up"])
@pytest.mark.parametrize("shape", [(23, 31), (24, 32), (23, 32)])
def test_odd_sides_may_be_rounded_either_way(photo, direction, shape):
    odd = photo[:95, :125]
    small = decimate(odd, 4, "sinc")[: shape[0], : shape[1]]
    assert mae(odd, small, resample=direction) < mae(odd, np.roll(small, 1, axis=1), resample=direction)


def test_an_image_of_full_size_is_left_alone(photo):
    assert mae(photo, photo[::-1], resample="up") == mae(photo, photo[::-1])


def test_the_reference_is_prepared_once_for_each_size(photo):
    seen = []
    counting = stiqe.estimator(
        "n", kind="full-reference", better="lower", prepare=lambda r: seen.append(r.shape)
    )
    scorer = Scorer(counting(lambda reference, image: 0).configure(resample="down"), photo)
    for step in (2, 1, 2, 4, 1):
        scorer(photo[::step, ::step])
    assert seen == [(48, 64), (96, 128), (24, 32)]


def test_declared_reductions_arrive_as_they_are(photo):
    ratio = stiqe.estimator("ratio", kind="full-reference", better="lower", reductions=(2, 3))(
        lambda reference, image: len(reference) / len(image)
    )
    assert ratio(photo, photo[::3, ::3]) == 3
    assert ratio(photo, photo[::2, ::2], resample="down") == 1
    assert ratio(photo, photo[::2, ::2], resample=Resampling("down", "sinc", only_if_needed=True)) == 2
    with pytest.raises(ImageSizeError, match=r"128×96, or 1/2 or 1/3 of it; this one is 26×20\.$"):
        ratio(photo, photo[::5, ::5])


@pytest.mark.parametrize(
    ("steps", "options", "message"),
    [
        ((2, 2), {}, "Add :resample=down or :resample=up"),
        ((3, 3), {"resample": "up"}, "or 1/2 or 1/4 or 1/8 of it; this one is 43×32"),
        ((2, 4), {"resample": "down"}, "this one is 32×48"),
        ((2, 2), {"resample": "sideways"}, "Choose from: down, up"),
        ((2, 2), {"resample": "up", "filter": "bilnear"}, "Did you mean 'bilinear'"),
        ((2, 2), {"filter": "sinc"}, "filter needs :resample"),
    ],
)
def test_bad_use_is_explained(photo, steps, options, message):
    with pytest.raises(StiqeError, match=message):
        mae(photo, photo[:: steps[0], :: steps[1]], **options)


def test_the_decimated_reference_must_be_large_enough(photo):
    with pytest.raises(ImageSizeError, match="at least 8×8"):
        mae(photo[:40], photo[:40:8, ::8], resample="down")


def test_only_full_reference_estimators_resample():
    with pytest.raises(StiqeError, match="Only full-reference"):
        stiqe.estimator("blind", kind="no-reference", better="lower")(lambda image: 0).configure(
            resample="up"
        )


def test_an_estimator_keeps_its_own_options_of_these_names(photo):
    declare = stiqe.estimator("own", kind="full-reference", better="lower")
    assert declare(lambda reference, image, resample=1: resample)(photo, photo, resample=5) == 5
    own_filter = declare(lambda reference, image, filter=1: filter)
    assert own_filter(photo, photo[::2, ::2], resample="down", filter=5) == 5


def test_a_plain_function_resamples_by_its_spec(photo, write_file):
    path = write_file("plain.py", "def rows(reference, image, **options): return len(image) + len(options)")
    found = Registry().estimator(f"{path}:rows:better=higher:resample=up:filter=9/7")
    assert found(photo, photo[::2, ::2]) == 96


def test_the_filter_is_part_of_the_fingerprint():
    assert len({fingerprint(mae.configure(resample="down", filter=name)) for name in FILTERS}) == len(FILTERS)
