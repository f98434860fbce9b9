"""Scores that were recorded from other libraries, against their specs in docs/reference/conventions.md."""

from pathlib import Path

import numpy as np
import pytest
import pywt.data
from scipy.ndimage import uniform_filter
from skimage.metrics import normalized_root_mse, peak_signal_noise_ratio

import stiqe
from stiqe import StiqeError
from stiqe.plugin import quantize

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "conventions.md").read_text(encoding="utf-8")
# From torchmetrics 1.9.0, kornia 0.9.2, pytorch-msssim 1.0.0, piq 0.8.0, sewar 0.4.6 and 0.4.10, piqa 1.3.2,
# IQA-pytorch 0.1, image-similarity-measures 0.3.6 and PyTorch 2.13.
RECORDED = {
    "ssim:border=mirror:channels=rgb": 0.7523703,  # torchmetrics
    "ssim:border=mirror:channels=rgb:score_scale=dssim": 0.12381485,  # kornia's loss
    "ms-ssim:channels=rgb:halving=drop-last:last_border=mirror:per_channel=false": 0.96192142,  # torchmetrics
    "ms-ssim:channels=rgb:halving=zero-first": 0.96196156,  # pytorch-msssim
    "ms-ssim:channels=rgb:halving=repeat-first": 0.96146302,  # piq
    "ergas": 2.5421272,  # torchmetrics
    "ergas:ratio=2": 5.0842543,  # sewar, with r=0.5
    "sam": 0.059736713,  # torchmetrics
    "rmse:channels=rgb": 10.846888,  # sewar
    "rmse:channels=rgb:size=8:peak=65025": 0.036130763,  # torchmetrics
    "rase:size=8": 636.40208 / 64,  # torchmetrics, which divides each window's mean by its area a second time
    "mae:channels=rgb:peak=65025": 0.027912024,  # PyTorch's l1_loss
    "vsi:resizing=pytorch": 0.97560215,  # piq
    "gmsd:channels=rgb:per_channel=false:halving=drop-last": 0.063379459,  # IQA-pytorch
    "gmsd:halving=repeat-last:luma_weights=bt601:round_luma=false": 0.048708022,  # piqa
    "ms-ssim:halving=shifted:channels=green": 0.95926111,  # sewar, on that channel
}
# These libraries sum in single precision, so each score has a tolerance of its own.
ROUGHLY = {
    "uqi:channels=rgb:window=gaussian:size=11:epsilon=1.192e-07": (0.5500024, 5e-4),  # torchmetrics
    "vifp:channels=rgb:per_channel=false": (0.38141641, 1e-4),  # IQA-pytorch
    "rmse:channels=rgb:per_channel=true:peak=65025": (0.042235266, 1e-4),  # image-similarity-measures
}
# From the textbook formulas on unrounded BT.601 luma, written with the function that is named.
TEXTBOOK = {
    "vifp:border=symmetric:tails=long": 0.45316106,  # SciPy's gaussian_filter
    "ms-ssim:halving=binomial": 0.9853177,  # OpenCV's pyrDown
    "ms-ssim:halving=area": 0.97842228,  # OpenCV's resize
    "ssim:window=uniform:size=8:stride=4": 0.85835673,  # NumPy's sliding_window_view
}


@pytest.fixture(scope="module")
def pair():
    """Its sides are odd in different halvings, and it has no black pixel."""
    planes = pywt.data.camera(), pywt.data.ascent(), pywt.data.aero()
    reference = np.maximum(np.dstack([plane[100:281, 200:398] for plane in planes]), 1)
    smeared = (reference.astype(float) + np.roll(reference, 1, axis=1)) / 2
    return reference, np.maximum(
        quantize(smeared + np.random.RandomState(0).normal(0, 6, reference.shape)), 1
    )


@pytest.mark.parametrize("spec", RECORDED)
def test_a_recorded_score(pair, spec):
    assert stiqe.score(spec, *pair) == pytest.approx(RECORDED[spec], rel=2e-6)
    assert f"`{spec}`" in PAGE


@pytest.mark.parametrize("spec", ROUGHLY)
def test_a_score_that_was_recorded_in_single_precision(pair, spec):
    score, tolerance = ROUGHLY[spec]
    assert stiqe.score(spec, *pair) == pytest.approx(score, rel=tolerance)
    assert f"`{spec}`" in PAGE


@pytest.mark.parametrize("spec", TEXTBOOK)
def test_a_textbook_score(pair, spec):
    score = stiqe.score(f"{spec}:luma_weights=bt601:round_luma=false", *pair)
    assert score == pytest.approx(TEXTBOOK[spec], rel=2e-6)


def test_uqi_in_another_window_follows_its_definition(pair):
    x, y = (image[..., 2].astype(float) for image in pair)
    mx, my, xx, yy, xy = (uniform_filter(each, 7)[3:-3, 3:-3] for each in (x, y, x * x, y * y, x * y))
    expected = np.mean(4 * (xy - mx * my) * mx * my / ((xx + yy - mx**2 - my**2) * (mx**2 + my**2)))
    assert stiqe.score("uqi:size=7:channels=blue", *pair) == pytest.approx(expected, rel=1e-9)


def test_rase_is_scikit_images_error_relative_to_the_mean(pair):
    assert stiqe.score("rase", *pair) == pytest.approx(100 * normalized_root_mse(*pair, normalization="mean"))


def test_psnr_can_average_the_channels(pair):
    each = [peak_signal_noise_ratio(*(image[..., channel] for image in pair)) for channel in range(3)]
    assert stiqe.score("psnr:channels=rgb:per_channel=true", *pair) == pytest.approx(np.mean(each))


def test_black_has_no_angle_to_black_and_a_right_angle_to_a_colour():
    reference = np.array([[[0, 0, 0], [0, 0, 0], [9, 0, 0]]], np.uint8)
    image = np.array([[[0, 0, 0], [5, 6, 7], [4, 4, 0]]], np.uint8)
    assert stiqe.score("sam:unit=degrees", reference, image) == pytest.approx((0 + 90 + 45) / 3)


@pytest.mark.parametrize(
    "spec",
    [
        "ergas:ratio=0",
        "rmse:size=-1",
        "uqi:epsilon=-1",
        "ms-ssim:halving=up",
        "ssim:stride=0",
        "vifp:tails=long",
    ],
)
def test_a_bad_option_is_refused(pair, spec):
    with pytest.raises(StiqeError, match=spec.split(":")[1].split("=")[0]):
        stiqe.score(spec, *pair)
