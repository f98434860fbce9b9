"""The detail bands of any wavelet that PyWavelets knows, each half the size of the one before it."""

from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from stiqe.plugin import Pixels, shared

from .dwt import CDF97_SYMMETRIC, Wavelet, detail_bands
from .precision import widened

JPEG_2000 = "cdf97"
HORIZONTAL, VERTICAL, DIAGONAL = range(3)


@cache
def wavelet_named(name: str) -> Wavelet:
    """The image is mirrored, because wrapping it would make an edge that no blur removes."""
    if name == JPEG_2000:
        return CDF97_SYMMETRIC
    import pywt

    filters = pywt.Wavelet(name)
    low, high = tuple(filters.dec_lo[::-1]), tuple(filters.dec_hi[::-1])
    return Wavelet(low, high, lead=len(low) // 2 - 1, border=cv2.BORDER_REFLECT)


@shared
def subbands(image: Pixels, wavelet: str, scales: int) -> list[NDArray[np.floating]]:
    """For each scale, finest first, its three orientations."""
    return list(detail_bands(widened(image), wavelet_named(wavelet), scales))
