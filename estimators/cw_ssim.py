"""Complex wavelet structural similarity, on the fourth scale of a complex steerable pyramid.

Sampat, Wang, Gupta, Bovik and Markey, "Complex wavelet structural similarity: a new image similarity index",
IEEE TIP 18(11), 2009.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane, valid
from .toolkit.matlab import gaussian

SCALE = 4
ORIENTATIONS = 8
WINDOW = np.ones(7)


class Reference(NamedTuple):
    gains: Plane
    bands: Plane


def _frequencies(side: int) -> Plane:
    """Those that the scale keeps, in cycles an image and in the order of an FFT."""
    count = math.ceil(side / 2 ** (SCALE - 1))
    return np.fft.ifftshift(np.arange(count) - count // 2)


def _gains(shape: tuple[int, ...]) -> Plane:
    """A raised cosine two octaves wide in log radius, times cos⁷ of the angle on one side of the spectrum."""
    y, x = np.meshgrid(*(2 * _frequencies(side) / side for side in shape), indexing="ij")
    octaves = np.log2(np.maximum(np.hypot(x, y), 1e-9)) + SCALE
    radial = np.where(np.abs(octaves) < 1, np.cos(np.pi / 2 * octaves), 0)
    offsets = np.arctan2(y, x) - np.pi / ORIENTATIONS * np.arange(ORIENTATIONS)[:, None, None]
    return radial * np.maximum(np.cos(offsets), 0) ** (ORIENTATIONS - 1)


def _bands(image: Pixels, gains: Plane) -> Plane:
    """Only the low frequencies are transformed along the columns. A flat image gives exact zeros."""
    rows, columns = map(_frequencies, image.shape)
    across = fft.rfft(np.subtract(image, image[0, 0], dtype=np.float64))[:, np.abs(columns)]
    across.imag *= np.sign(columns)
    return fft.ifft2(fft.fft(across, axis=0)[rows] * gains)


def _prepare(reference: Pixels) -> Reference:
    gains = _gains(reference.shape)
    return Reference(gains, _bands(reference, gains))


def _dissimilarity(a: Plane, b: Plane) -> float:
    """1 less eq. 7, under a Gaussian that favours the centre. Two windows with no energy are alike."""
    real, imaginary = a.real * b.real + a.imag * b.imag, a.imag * b.real - a.real * b.imag
    energy = valid((a.real**2 + a.imag**2) + (b.real**2 + b.imag**2), WINDOW)
    correlation = np.hypot(valid(real, WINDOW), valid(imaginary, WINDOW))
    local = np.abs(energy - 2 * correlation) / np.maximum(energy, np.finfo(float).tiny)
    vertical, horizontal = (gaussian(side, len(a) / 4) for side in local.shape)
    return float(vertical @ local @ horizontal / (vertical.sum() * horizontal.sum()))


@estimator(
    "cw-ssim",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(0, 1),
    min_size=64,
    prepare=_prepare,
)
def cw_ssim(reference: Reference, image: Pixels) -> float:
    """Complex wavelet structural similarity, which tolerates small shifts."""
    return abs(1 - sum(map(_dissimilarity, reference.bands, _bands(image, reference.gains))) / ORIENTATIONS)
