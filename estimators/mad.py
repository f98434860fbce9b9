"""MAD judges slight distortion by its visibility, and strong distortion by the change in appearance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import NDArray

from stiqe.plugin import Pixels, estimator

from .toolkit.moments import CELL, block_moments
from .toolkit.precision import float_type, pointwise, widened
from .toolkit.spectra import filtered, log_gabor, orientations, polar, spectrum

BLOCK = 16
MARGIN = slice(BLOCK, -BLOCK - 1)

# Detection
DISPLAY_GAIN, LIGHTNESS_EXPONENT = 0.02874, 2.2 / 3
BRIGHTEST = 254  # the authors index their table with the pixel plus one, which saturates at 255
CYCLES_A_DEGREE = 32  # at the Nyquist frequency
CSF_PEAK_FREQUENCY, CSF_PEAK = 7.8909, 0.9809
OBLIQUE_RATIO = 0.7
DARKEST_VISIBLE = 0.5
CONTRAST_THRESHOLD = math.exp(-5)
DETECTION_SCALE = 200

# Appearance
WAVELENGTHS = (3, 9, 27, 81, 243)
SCALE_WEIGHTS = (0.5, 0.75, 1, 5, 6)
LOG_SIGMA = -math.log(0.55)
ORIENTATIONS, SPACING_IN_SIGMAS = 4, 1.5
SKEWNESS_WEIGHT = 2
FLAT_VARIANCE = 1e-18  # its square still fits single precision

# The blend of the two
BETA_1, BETA_2 = math.exp(-2.55 / 3.35), 1 / (math.log(10) * 3.35)


@dataclass(frozen=True)
class Reference:
    pixels: Pixels
    threshold: NDArray[np.floating]  # for each block, the deviation above which an error is visible
    statistics: list[NDArray[np.floating]]


def prepare(reference: Pixels) -> Reference:
    return Reference(reference, _visibility_threshold(reference), list(_subband_statistics(reference)))


@estimator(
    "mad",
    kind="full-reference",
    better="lower",
    depth="any",
    range=(0, math.inf),
    min_size=2 * BLOCK + 2,
    prepare=prepare,
)
def mad(reference: Reference, image: Pixels) -> float:
    """Most apparent distortion: visible error, blended with the change in log-Gabor statistics.

    Larson and Chandler, "Most apparent distortion: full-reference image quality assessment and the role of
    strategy", Journal of Electronic Imaging 19(1), 2010.
    """
    detection = _detection(reference, image)
    if detection == 0:
        return 0.0
    alpha = 1 / (1 + BETA_1 * detection**BETA_2)
    return detection**alpha * _appearance(reference, image) ** (1 - alpha)


def _detection(reference: Reference, image: Pixels) -> float:
    error = _perceived(_lightness(image) - _lightness(reference.pixels))
    deviation = _deviation(block_moments(_inner(error), BLOCK).variance, BLOCK)
    visibility = np.log(np.maximum(deviation / reference.threshold, 1))
    squared = np.square(cv2.absdiff(reference.pixels, image), dtype=float_type(image))
    local_mse = cv2.blur(squared, (BLOCK, BLOCK), anchor=(BLOCK // 2 - 1,) * 2)
    return DETECTION_SCALE * _rms(_by_pixel(visibility, image) * local_mse[MARGIN, MARGIN])


def _appearance(reference: Reference, image: Pixels) -> float:
    weights = np.repeat(SCALE_WEIGHTS, ORIENTATIONS) / sum(SCALE_WEIGHTS)
    change = np.zeros_like(reference.statistics[0])
    for weight, before, after in zip(weights, reference.statistics, _subband_statistics(image), strict=True):
        change += float(weight) * np.abs(before - after)
    return _rms(_by_pixel(change.sum(axis=0), image))


def _visibility_threshold(reference: Pixels) -> NDArray[np.floating]:
    lightness = _lightness(reference)
    perceived = _inner(_perceived(lightness))
    mean = block_moments(perceived, BLOCK).mean + CSF_PEAK * float(lightness.mean(dtype=np.float64))
    # A block masks no more than the flattest of four 8×8 parts. The authors take them 4 pixels apart, and
    # leave out those that start near the image's edge.
    masking = _deviation(block_moments(perceived, BLOCK // 2).variance, BLOCK // 2)
    for axis, side in enumerate(reference.shape):
        own = np.arange(mean.shape[axis])
        following = own + (BLOCK + CELL * own + CELL + 1 <= side - BLOCK)
        masking = np.minimum(masking.take(own, axis), masking.take(following, axis))
    return np.where(mean < DARKEST_VISIBLE, np.inf, np.maximum(masking, CONTRAST_THRESHOLD * mean))


def _subband_statistics(image: Pixels) -> Iterator[NDArray[np.floating]]:
    """For each subband, the deviation, weighted skewness and kurtosis of its magnitude in each block."""
    coefficients = spectrum(widened(image))
    radial, angular = _log_gabor_bank(image.shape)
    for scale in radial:
        for direction in angular:
            magnitude = _inner(np.abs(filtered(coefficients, scale * direction)))
            _, variance, third, fourth = block_moments(magnitude, BLOCK)
            divisor = np.where(variance > FLAT_VARIANCE, variance, np.inf)
            skewness, kurtosis = third / (divisor * np.sqrt(divisor)), fourth / (divisor * divisor)
            yield np.stack([_deviation(variance, BLOCK), SKEWNESS_WEIGHT * skewness, kurtosis])


def _lightness(image: Pixels) -> NDArray[np.floating]:
    return pointwise(image, lambda levels: DISPLAY_GAIN * levels.clip(0, BRIGHTEST) ** LIGHTNESS_EXPONENT)


def _perceived(lightness: NDArray[np.floating]) -> NDArray[np.floating]:
    """Weighted by contrast sensitivity, and without its mean."""
    return np.ascontiguousarray(filtered(spectrum(lightness), _contrast_sensitivity(lightness.shape)).real)


@lru_cache(maxsize=2)
def _contrast_sensitivity(shape: tuple[int, int]) -> NDArray[np.floating]:
    """Mannos and Sakrison's function with Daly's oblique effect, on the authors' grid of half steps."""
    radius, angle = polar(*(np.fft.ifftshift(np.arange(side) - (side - 1) / 2) for side in shape))
    oblique = (1 - OBLIQUE_RATIO) / 2 * np.cos(4 * angle) + (1 + OBLIQUE_RATIO) / 2
    frequency = radius * (2 * CYCLES_A_DEGREE / shape[1]) / oblique
    gain = 2.6 * (0.0192 + 0.114 * frequency) * np.exp(-((0.114 * frequency) ** 1.1))
    return np.where(frequency < CSF_PEAK_FREQUENCY, CSF_PEAK, gain)


@lru_cache(maxsize=1)
def _log_gabor_bank(shape: tuple[int, int]) -> tuple[list[NDArray[np.floating]], list[NDArray[np.floating]]]:
    """The radial and the angular factors. Along an odd side, the authors' grid is half a step off."""
    radius, angle = polar(*(np.fft.fftshift(np.arange(side) / side - 0.5) for side in shape))
    radial = [log_gabor(radius, 1 / wavelength, LOG_SIGMA) for wavelength in WAVELENGTHS]
    return radial, orientations(angle, ORIENTATIONS, SPACING_IN_SIGMAS)


def _inner(plane: NDArray) -> NDArray:
    """The part of a plane that is covered by the blocks that start inside the margin."""
    return plane[BLOCK:-2, BLOCK:-2]


def _by_pixel(blocks: NDArray[np.floating], image: Pixels) -> NDArray[np.floating]:
    """Each pixel inside the margin takes the value of the block that starts in its cell."""
    rows, columns = image[MARGIN, MARGIN].shape
    return blocks.repeat(CELL, axis=1).repeat(CELL, axis=0)[:rows, :columns]


def _deviation(variance: NDArray[np.floating], side: int) -> NDArray[np.floating]:
    return np.sqrt(variance * (side**2 / (side**2 - 1)))


def _rms(plane: NDArray[np.floating]) -> float:
    return math.sqrt(np.square(plane).mean(dtype=np.float64))
