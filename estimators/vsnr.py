"""VSNR, with the conventions of the MeTriX MuX package, from which its published scores come."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from stiqe.plugin import Pixels, estimator, is_deep

from .toolkit.dwt import CDF97_SYMMETRIC, detail_bands
from .toolkit.precision import float_type

LUMA_THOUSANDTHS = (299, 587, 114)
DISPLAY_GAIN, GAMMA = 0.02874, 2.2
PIXELS_A_DEGREE = 96 * 19.1 * math.tan(math.radians(1))  # 96 to the inch, seen from 19.1 inches
LEVELS = 5
SMALLEST_SIDE = 128  # smaller images are padded
A0, A1, A2 = 59.8, -0.1258, -0.1087  # the contrast SNR at the threshold of detection
ALPHA = 0.04  # the weight of perceived contrast, against that of global precedence
CONTRAST_TOLERANCE = 0.01


@dataclass(frozen=True)
class Reference:
    luma: NDArray[np.floating]  # in thousandths of a grey level, which keeps differences exact
    mean: float
    luminance: float
    contrast: float
    contrast_per_level: float  # of one grey level of deviation
    band_contrasts: NDArray[np.float64]


def prepare(reference: Pixels) -> Reference:
    luma = _padded_luma(reference)
    mean = float(luma.mean(dtype=np.float64)) / 1000
    luminance, deviation = _luminance(_displayed(luma, 0))
    luminance = luminance or (DISPLAY_GAIN * 0.5) ** GAMMA  # black: the most that would round to it
    slope = DISPLAY_GAIN * GAMMA * (DISPLAY_GAIN * max(mean, 0)) ** (GAMMA - 1) / luminance
    return Reference(
        luma, mean, luminance, deviation / luminance, slope, slope * _band_deviations(luma) / 1000
    )


@estimator(
    "vsnr",
    kind="full-reference",
    better="higher",
    color="rgb",
    depth="any",
    min_size=2**LEVELS,
    prepare=prepare,
)
def vsnr(reference: Reference, image: Pixels) -> float:
    """Visual signal-to-noise ratio in dB; infinite where the distortion is invisible.

    Chandler and Hemami, "VSNR: a wavelet-based visual signal-to-noise ratio for natural images", IEEE
    Transactions on Image Processing 16(9), 2007.
    """
    error = _displayed(_padded_luma(image) - reference.luma, reference.mean)
    contrast = _luminance(error)[1] / reference.luminance
    if contrast <= np.linalg.norm(reference.band_contrasts / _contrast_snrs(0)):
        return math.inf
    if reference.contrast == 0:
        return -math.inf
    actual = reference.contrast_per_level * _band_deviations(error)
    disruption = math.dist(_preserving_precedence(reference.band_contrasts, contrast), actual)
    return 20 * math.log10(reference.contrast / (ALPHA * contrast + (1 - ALPHA) * disruption / math.sqrt(2)))


def _preserving_precedence(band_contrasts: NDArray[np.float64], total: float) -> NDArray[np.float64]:
    """The least harmful way to spread a distortion's contrast over the bands, by bisection of visibility."""
    low, high = 0.0, 1.0
    for _ in range(np.finfo(float).nmant):
        visibility = (low + high) / 2
        contrasts = band_contrasts / _contrast_snrs(visibility)
        excess = math.hypot(*contrasts) - total
        if abs(excess) < CONTRAST_TOLERANCE * total:
            break
        low, high = (visibility, high) if excess < 0 else (low, visibility)
    return contrasts


def _contrast_snrs(visibility: float) -> NDArray[np.float64]:
    frequencies = PIXELS_A_DEGREE / 2 ** np.arange(1, LEVELS + 1)
    b0, b1, b2 = A0 * (1 - visibility), A1 + (1 - A1) * visibility, A2 - (1 + A2) * visibility
    return b0 * frequencies ** (b2 * np.log(frequencies) + b1)


def _band_deviations(plane: NDArray) -> NDArray[np.float64]:
    levels = detail_bands(plane, CDF97_SYMMETRIC, LEVELS)
    deviations = [math.hypot(*(cv2.meanStdDev(band)[1].item() for band in bands)) for bands in levels]
    return np.array(deviations) / 2 ** np.arange(1, LEVELS + 1)


def _luminance(pixels: Pixels) -> tuple[float, float]:
    """The mean and the standard deviation of the displayed luminance."""
    if is_deep(pixels):
        luminances = (DISPLAY_GAIN * pixels) ** GAMMA
        # Less one of them, so that a flat plane has no deviation at all.
        return float(luminances.mean()), float((luminances - luminances[0, 0]).std())
    counts = cv2.calcHist([pixels], [0], None, [256], [0, 256]).ravel().astype(np.float64)
    shares, luminances = counts / counts.sum(), (DISPLAY_GAIN * np.arange(256)) ** GAMMA
    mean = float(shares @ luminances)
    return mean, math.sqrt(shares @ (luminances - mean) ** 2)


def _displayed(thousandths: NDArray[np.floating], offset: float) -> Pixels:
    """``thousandths`` / 1000 + ``offset``, as pixels. Those of 8-bit images are rounded, halves up."""
    if thousandths.dtype == np.float64:
        return np.clip(thousandths / 1000 + offset, 0, 255)
    levels = (thousandths + math.floor(1000 * offset + 500)) / 1000
    return np.clip(levels, 0, 255, out=levels).astype(np.uint8)


def _padded_luma(image: Pixels) -> NDArray[np.floating]:
    """Unrounded luma in thousandths, mirrored out to sides that the transform can halve."""
    luma = image.astype(float_type(image)) @ np.array(LUMA_THOUSANDTHS, np.float32)
    extras = [max(SMALLEST_SIDE - side, -side % 2**LEVELS) for side in luma.shape]
    if not any(extras):
        return luma
    rows, columns = (
        np.arange(-extra // 2, side + extra // 2) for side, extra in zip(luma.shape, extras, strict=True)
    )
    padded = luma.take(_mirrored(rows, luma.shape[0]), axis=0).take(_mirrored(columns, luma.shape[1]), axis=1)
    # The package fills each corner with one value: the pixel diagonally inside the image's own corner.
    for outside_rows, row in (rows < 0, 1), (rows >= luma.shape[0], -2):
        for outside_columns, column in (columns < 0, 1), (columns >= luma.shape[1], -2):
            padded[np.ix_(outside_rows, outside_columns)] = luma[row, column]
    return padded


def _mirrored(positions: NDArray[np.intp], side: int) -> NDArray[np.intp]:
    return np.where(positions < side, np.abs(positions), 2 * (side - 1) - positions).clip(0, side - 1)
