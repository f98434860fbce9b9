"""Saliency from three priors: people look at band-pass detail, at the centre, and at warm colours.

Zhang, Gu and Li, "SDSP: a novel saliency detection method by combining simple priors", ICIP 2013, with the settings
of VSI.
"""

from functools import cache

import cv2
import numpy as np

from stiqe.plugin import Pixels
from stiqe.plugin.pixels import primaries

from .filters import Plane
from .matlab import imresize, mat2gray
from .opponents import mixed
from .precision import floats
from .similarity import power
from .spectra import Spectrum, filtered, kovesi_grid, log_gabor, spectrum

SIDE = 256
CENTRE_FREQUENCY, LOG_SIGMA = 0.021, 1.34
LOCATION_SIGMA, COLOUR_SIGMA = 145, 0.001
SATURATED = 40  # 1 − exp(−x) is 1 from here on, in any precision

SRGB_TO_XYZ = (
    (0.4124564, 0.3575761, 0.1804375),
    (0.2126729, 0.7151522, 0.0721750),
    (0.0193339, 0.1191920, 0.9503041),
)
WHITE = (0.9642, 1, 0.8251)  # the authors take D50, although sRGB's white is D65
CIE_EPSILON, CIE_KAPPA = 0.008856, 903.3


def saliency(image: Pixels) -> Plane:
    """From 0 to 1, at the image's size."""
    lightness, a, b = _lab([imresize(floats(plane), (SIDE, SIDE), "bilinear") for plane in primaries(image)])
    priors = _frequency_prior(lightness, a, b) * _location_prior() * _colour_prior(a, b)
    return mat2gray(imresize(priors, image.shape[:2], "bilinear"))


def _frequency_prior(lightness: Plane, a: Plane, b: Plane) -> Plane:
    # The filter is real, so two channels pass through it as one complex plane.
    colours = np.empty(a.shape, np.result_type(a, np.complex64))
    colours.real, colours.imag = a, b
    first, second = (np.abs(filtered(spectrum(plane), _band_pass())) for plane in (lightness, colours))
    return np.sqrt(first * first + second * second)


def _colour_prior(a: Plane, b: Plane) -> Plane:
    warmth = np.square(mat2gray(a)) + np.square(mat2gray(b))
    return 1 - cv2.exp(np.maximum(warmth * -(COLOUR_SIGMA**-2), -SATURATED))


@cache
def _location_prior() -> Plane:
    bell = np.exp(-(((np.arange(1, SIDE + 1) - SIDE / 2) / LOCATION_SIGMA) ** 2))
    return np.outer(bell, bell).astype(np.float32)


@cache
def _band_pass() -> Spectrum:
    radius, _ = kovesi_grid((SIDE, SIDE))
    return (log_gabor(radius, CENTRE_FREQUENCY, LOG_SIGMA) * (radius <= 0.5)).astype(np.complex64)


def _lab(rgb: list[Plane]) -> tuple[Plane, Plane, Plane]:
    linear = [_linear(plane * (1 / 255)) for plane in rgb]
    x, y, z = (
        _compressed(mixed(linear, [weight / white for weight in weights]))
        for weights, white in zip(SRGB_TO_XYZ, WHITE, strict=True)
    )
    return 116 * y - 16, 500 * (x - y), 200 * (y - z)


def _linear(encoded: Plane) -> Plane:
    curve = power((encoded + 0.055) * (1 / 1.055), 2.4)
    return cv2.copyTo(encoded * (1 / 12.92), (encoded <= 0.04045).view(np.uint8), curve)


def _compressed(share: Plane) -> Plane:
    line = share * (CIE_KAPPA / 116) + 16 / 116
    return cv2.copyTo(line, (share <= CIE_EPSILON).view(np.uint8), power(share, 1 / 3))
