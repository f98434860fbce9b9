"""A separable discrete wavelet transform, in double precision for such a plane, and else in single."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray


class Wavelet(NamedTuple):
    """Analysis filters of equal length, which reach ``lead`` samples back from each even sample."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    lead: int
    border: int


# MATLAB's db2 with dwtmode('per').
DB2_PERIODIC = Wavelet(
    low=(0.48296291314453, 0.83651630373781, 0.22414386804201, -0.12940952255126),
    high=(-0.12940952255126, -0.22414386804201, 0.83651630373781, -0.48296291314453),
    lead=1,
    border=cv2.BORDER_WRAP,
)

# The 9/7 filters of Cohen, Daubechies and Feauveau, with the symmetric extension of JPEG 2000.
_LOW_97 = (0.03782845550726, -0.02384946501956, -0.11062440441844, 0.37740285561283)
_HIGH_97 = (-0.06453888262870, 0.04068941760916, 0.41809227322162)
CDF97_SYMMETRIC = Wavelet(
    low=(*_LOW_97, 0.85269867900889, *_LOW_97[::-1]),
    high=(0, 0, *_HIGH_97, -0.78848561640558, *_HIGH_97[::-1]),
    lead=4,
    border=cv2.BORDER_REFLECT_101,
)


def detail_bands(plane: NDArray[Any], wavelet: Wavelet, levels: int) -> Iterator[NDArray[np.floating]]:
    """The horizontal, vertical and diagonal details of each level, stacked, finest first."""
    low = plane.astype(np.result_type(plane, np.float32))
    low -= low[0, 0]  # so that a flat plane has no detail at all
    for _ in range(levels):
        low, details = split(low, wavelet)
        yield details


def split(plane: NDArray[np.floating], wavelet: Wavelet) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    """One level: the approximation, and the three details stacked."""
    quadrants = _halves(_halves(plane, wavelet), wavelet)
    rows, columns = (side // 2 for side in quadrants.shape)
    details = quadrants[rows:, :columns], quadrants[:rows, columns:], quadrants[rows:, columns:]
    return quadrants[:rows, :columns], np.stack(details)


def _halves(plane: NDArray[Any], wavelet: Wavelet) -> NDArray[Any]:
    """The low half of each column above its high half, transposed. An odd column repeats its last sample."""
    if len(plane) % 2:
        plane = np.concatenate([plane, plane[-1:]])
    taps = np.array([wavelet.low, wavelet.high], plane.dtype)
    length = taps.shape[1]
    padded = cv2.copyMakeBorder(plane, wavelet.lead, length - 2 - wavelet.lead, 0, 0, wavelet.border)
    windows = sliding_window_view(padded, length, axis=0)[::2].swapaxes(1, 2)
    halves = np.empty((2, len(windows), plane.shape[1]), plane.dtype)
    np.matmul(taps, windows, out=halves.swapaxes(0, 1))
    return cv2.transpose(halves.reshape(plane.shape))
