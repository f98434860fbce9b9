"""Saliency from three priors: people look at band-pass detail, at the centre, and at warm colours.

Zhang, Gu and Li, "SDSP: a novel saliency detection method by combining simple priors", ICIP 2013, with the settings
of VSI.
"""

from collections.abc import Sequence
from functools import cache
from typing import Literal

import cv2
import numpy as np

from stiqe.plugin import Pixels

from .compiled import compiled
from .filters import Plane
from .matlab import imresize, mat2gray, resize_primaries
from .opponents import mixed
from .precision import float_type
from .similarity import power
from .spectra import evenly_filtered, kovesi_grid, log_gabor, packed

Resizing = Literal["matlab", "pytorch"]  # the second has no antialiasing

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
SHARES_OF_WHITE = np.divide(SRGB_TO_XYZ, np.reshape(WHITE, (3, 1)))
CIE_EPSILON, CIE_KAPPA = 0.008856, 903.3


def saliency(image: Pixels, resizing: Resizing = "matlab") -> Plane:
    """From 0 to 1, at the image's size. A flat image has none."""
    if (image[0] == image[0, 0]).all() and (image == image[0]).all():  # or rounding errors would be stretched
        return np.zeros(image.shape[:2], float_type(image))
    if resizing == "matlab":
        priors = _priors(resize_primaries(image, (SIDE, SIDE), "bilinear"))
        return mat2gray(imresize(priors, image.shape[:2], "bilinear"))
    from scipy.ndimage import zoom  # it aligns the corners

    priors = _priors(cv2.split(cv2.resize(image.astype(float_type(image)), (SIDE, SIDE))))
    return mat2gray(zoom(priors, np.divide(image.shape[:2], SIDE), order=1, mode="nearest"))


def _priors(rgb: Sequence[Plane]) -> Plane:
    lightness, a, b = _lab(rgb, SHARES_OF_WHITE)
    return _frequency_prior(lightness, a, b) * _location_prior() * _colour_prior(a, b)


def _frequency_prior(*channels: Plane) -> Plane:
    energy = np.zeros_like(channels[0])
    for channel in channels:
        response = evenly_filtered(channel, _band_pass())
        energy += np.square(response, out=response)
    return np.sqrt(energy, out=energy)


def _colour_prior(a: Plane, b: Plane) -> Plane:
    warmth = np.square(mat2gray(a)) + np.square(mat2gray(b))
    return 1 - cv2.exp(np.maximum(warmth * -(COLOUR_SIGMA**-2), -SATURATED))


@cache
def _location_prior() -> Plane:
    bell = np.exp(-(((np.arange(1, SIDE + 1) - SIDE / 2) / LOCATION_SIGMA) ** 2))
    return np.outer(bell, bell).astype(np.float32)


@cache
def _band_pass() -> Plane:
    radius, _ = kovesi_grid((SIDE, SIDE))
    return packed(log_gabor(radius, CENTRE_FREQUENCY, LOG_SIGMA) * (radius <= 0.5))


@compiled
def _lab(rgb: Sequence[Plane], to_shares: Plane) -> Sequence[Plane]:
    linear = [_linear(plane * (1 / 255)) for plane in rgb]
    x, y, z = (_compressed(mixed(linear, weights)) for weights in to_shares.tolist())
    return 116 * y - 16, 500 * (x - y), 200 * (y - z)


def _linear(encoded: Plane) -> Plane:
    curve = power((encoded + 0.055) * (1 / 1.055), 2.4)
    return cv2.copyTo(encoded * (1 / 12.92), (encoded <= 0.04045).view(np.uint8), curve)


def _compressed(share: Plane) -> Plane:
    line = share * (CIE_KAPPA / 116) + 16 / 116
    return cv2.copyTo(line, (share <= CIE_EPSILON).view(np.uint8), power(share, 1 / 3))
