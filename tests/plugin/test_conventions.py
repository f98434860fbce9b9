"""What an estimator is given: its depth, and the options that all estimators share."""

import math

import numpy as np
import pytest

from stiqe import StiqeError, estimator
from stiqe.errors import ImageSizeError
from stiqe.plugin import luma, quantize
from stiqe.plugin.pixels import LUMA_WEIGHTS
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.registry.fingerprint import fingerprint

RANDOM = np.random.RandomState(0)
REFERENCE, IMAGE = RANDOM.randint(0, 256, (2, 24, 30, 3)).astype(np.uint8)
DEEP = RANDOM.uniform(-20, 280, IMAGE.shape).astype(np.float32)
found = Registry().estimator


def given(reference, image, options=None, **declared):
    """The images of each call."""
    calls = []
    spy = estimator("spy", kind="full-reference", better="higher", **declared)(
        lambda *pair: calls.append(pair) or 0
    )
    spy(reference, image, **options or {})
    assert not any(array.flags.writeable for pair in calls for array in pair)
    return calls


def assert_same(actual, expected):
    assert actual.dtype == expected.dtype
    np.testing.assert_allclose(actual, expected, rtol=0, atol=5e-5)


def test_a_plugin_that_declares_no_depth_gets_8_bits():
    [(reference, image)] = given(REFERENCE, DEEP)
    assert_same(reference, luma(REFERENCE))
    assert_same(image, luma(quantize(DEEP)))


@pytest.mark.parametrize("depth", ["float", "any"])
def test_with_one_deep_image_neither_is_rounded_or_clipped(depth):
    for actual, source in zip(*given(REFERENCE, DEEP, depth=depth), (REFERENCE, DEEP), strict=True):
        assert_same(actual, (source @ LUMA_WEIGHTS).astype(np.float32))


@pytest.mark.parametrize(("depth", "dtype"), [("float", np.float32), ("any", np.uint8)])
def test_the_luma_of_8_bits_is_rounded_at_any_depth(depth, dtype):
    assert_same(given(REFERENCE, IMAGE, depth=depth)[0][1], luma(IMAGE).astype(dtype))


def test_one_reference_serves_images_of_both_depths():
    scorer, images = Scorer(found("ssim"), REFERENCE), (IMAGE, DEEP, IMAGE)
    assert list(map(scorer, images)) == [found("ssim")(REFERENCE, image) for image in images]


@pytest.mark.parametrize("image", [DEEP.astype(np.float64), DEEP * np.float32("nan")], ids=["double", "nan"])
def test_other_arrays_are_refused(image):
    with pytest.raises(StiqeError, match="An image must"):
        found("psnr")(REFERENCE, image)


def test_a_plain_function_declares_its_depth_as_an_option(write_file):
    file = write_file(
        "mine.py", "def bytes_of(image, **options): return options.get('depth', image.itemsize)"
    )
    scores = [
        found(f"{file}:bytes_of:better=higher{more}")(DEEP) for more in ("", ":depth=float", ":depth=50")
    ]
    assert scores == [1, 4, 50]


def test_the_fingerprint_of_a_released_plugin_stays_until_something_new_is_set(write_file):
    spec = f"{write_file('mine.py', 'def first(image): return image[0, 0]')}:first:better=higher"
    more = "", ":crop=0", ":crop=1", ":crop=2", ":channels=rgb", ":depth=float"
    prints = [fingerprint(found(spec + options)) for options in more]
    assert prints[:2] == ["edb8ef8fd3b53522"] * 2  # from the first release
    assert len(set(prints)) == len(more) - 1


def test_rgb_is_one_error_for_psnr_and_the_mean_of_three_scores_for_others():
    error = np.mean((REFERENCE.astype(float) - IMAGE) ** 2)
    assert found("psnr:channels=rgb")(REFERENCE, IMAGE) == pytest.approx(10 * math.log10(255**2 / error))
    each = [found("gmsd")(REFERENCE[..., channel], IMAGE[..., channel]) for channel in range(3)]
    assert found("gmsd:channels=rgb")(REFERENCE, IMAGE) == pytest.approx(np.mean(each))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"channels": "y-studio"}, lambda image: 16 + image @ (65.481, 128.553, 24.966) / 255),
        ({"channels": "red", "channel_order": "bgr"}, lambda image: image[..., 2]),
        ({"luma_weights": "0.5+0.25+0.25", "round_luma": False}, lambda image: image @ (0.5, 0.25, 0.25)),
        ({"crop": 3}, lambda image: luma(image)[3:-3, 3:-3]),
        ({"shrink": 4}, lambda image: luma(image)[:, :28].reshape(6, 4, 7, 4).mean(axis=(1, 3))),
        ({"peak": 510}, lambda image: luma(image) / 2),
        ({"peak": "span"}, lambda image: luma(image) * (255 / np.ptp(luma(REFERENCE)))),
    ],
)
def test_both_images_are_converted(options, expected):
    for actual, source in zip(
        *given(REFERENCE, IMAGE, options, depth="float"), (REFERENCE, IMAGE), strict=True
    ):
        assert_same(actual, expected(source).astype(np.float32))


def test_grey_counts_as_three_equal_channels_and_a_pair_has_one_type():
    grey = luma(REFERENCE)
    assert_same(given(grey, grey, {"channels": "y-studio"})[0][0], quantize(16 + grey * (219 / 255)))
    assert {each.dtype.name for each in given(grey, IMAGE, {"round_luma": False}, depth="any")[0]} == {
        "float32"
    }
    assert_same(given(REFERENCE, IMAGE, {"channels": "luma"}, color="rgb")[0][0], np.dstack([grey] * 3))


def test_a_reduced_image_loses_the_same_border_as_its_reference():
    [pair] = given(REFERENCE, IMAGE[::2, ::2], {"crop": 4}, reductions=2)
    assert [each.shape for each in pair] == [(16, 22), (8, 11)]
    with pytest.raises(ImageSizeError, match="multiple of 2"):
        given(REFERENCE, IMAGE[::2, ::2], {"crop": 3}, reductions=2)


def test_a_scale_turns_the_direction_and_the_range_once(write_file):
    scaled = found("ssim:score_scale=dssim").configure().configure(size=7)
    assert (scaled.better, scaled.range) == ("lower", (0, 1))
    assert scaled(REFERENCE, IMAGE) == (1 - found("ssim:size=7")(REFERENCE, IMAGE)) / 2
    file = write_file("mine.py", "def one(image): return 1")
    for spec in f"{file}:one:better=higher", "skimage:name=ssim":
        assert found(f"{spec}:score_scale=negative").configure().better == "lower"


@pytest.mark.parametrize("body", ["crop=0): return crop", "**options): return options['crop']"])
def test_a_plugins_own_option_wins(write_file, body):
    file = write_file("mine.py", f"def own(image, {body} + len(image)")
    assert found(f"{file}:own:better=higher:crop=5")(IMAGE) == 5 + len(IMAGE)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("psnr:chanels=rgb", "Did you mean 'channels'"),
        ("psnr:channels=ycbcr", "Choose from: .*y-studio"),
        ("psnr:crop=-1", "whole number"),
        ("psnr:crop=1.5", "whole number"),
        ("psnr:shrink=0", "whole number"),
        ("psnr:peak=nan", "above 0"),
        ("psnr:luma_weights=1+2", "three numbers"),
        ("fsim:luma_weights=bt709", "needs :channels=luma"),
        ("psnr:channels=rgb:round_luma=no", "needs :channels=luma"),
        ("skimage:name=mse:depth=uint8:peak=1", "needs floats"),
        ("ssim:crop=7", "30×24, and 16×10 once it is cropped"),
        ("ssim:size=1", "2 or more"),
        ("ssim:window=uniform:sigma=2", "no sigma"),
        ("skimage:name=ssim:gausian_weights=true", "'gausian_weights'. Did you mean 'gaussian_weights'"),
        ("skimage:name=ssim:full=true", "give arrays"),
        ("skimage:name=ssim:win_size=25", "at least 25×25"),
        ("skimage:name=ssim:gaussian_weights=true:crop=7", "at least 11×11"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(spec, message):
    with pytest.raises(StiqeError, match=message):
        found(spec)(REFERENCE, IMAGE)


@pytest.mark.parametrize("image", [IMAGE, DEEP], ids=["8-bit", "deep"])
@pytest.mark.parametrize("axis", [2, -1, 0])
def test_scikit_image_gets_colour_with_a_channel_axis(image, axis):
    ours = found("ssim:window=uniform:size=7:covariance=sample:channels=rgb")(REFERENCE, image)
    assert found(f"skimage:name=ssim:channel_axis={axis}")(REFERENCE, image) == pytest.approx(ours, abs=1e-6)
