"""The universal quality index.

Wang and Bovik, "A universal image quality index", IEEE Signal Processing Letters 9(3), 2002.
"""

from typing import NamedTuple

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator, is_deep

from .toolkit.filters import Plane, mean
from .toolkit.precision import floats

SIDE = 8
TINY = 1e-30


class Sums(NamedTuple):
    """Exact in a flat window, as the index has no constant that would hide rounding there."""

    values: Plane
    total: Plane  # in each window
    scatter: Plane  # its variance, times its area squared


def _sums(values: Plane) -> Sums:
    return _whole_sums(values) if values.dtype == np.int32 else _merged_sums(values)


def _merged_sums(values: Plane) -> Sums:
    """Windows grow by merging halves, so that no large squares are subtracted (Chan, Golub and LeVeque, 1979)."""
    total, scatter = values, np.zeros_like(values)
    for length in 2 ** np.arange(SIDE.bit_length() - 1):
        for _ in ("down", "across"):
            first, second = total[:-length], total[length:]
            scatter = (2 * (scatter[:-length] + scatter[length:]) + (first - second) ** 2).T
            total = (first + second).T
    return Sums(values, total, scatter)


def _whole_sums(values: Plane) -> Sums:
    total, squares = (
        cv2.boxFilter(plane, cv2.CV_32S, (SIDE, SIDE), anchor=(0, 0), normalize=False)[: 1 - SIDE, : 1 - SIDE]
        for plane in (values, values * values)
    )
    return Sums(values, total.astype(np.float32), (squares * SIDE**2 - total * total).astype(np.float32))


def _describe(image: Pixels) -> Sums:
    return _sums(floats(image) if is_deep(image) else image.astype(np.int32))


@estimator(
    "uqi",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(-1, 1),
    min_size=SIDE,
    prepare=_describe,
)
def uqi(reference: Sums, image: Pixels) -> float:
    """The universal quality index, SSIM's forerunner. A factor that is 0 / 0 counts as 1."""
    sums = _describe(image)
    error = _sums(reference.values - sums.values)
    luminance = 1 - error.total**2 / np.maximum(reference.total**2 + sums.total**2, TINY)
    return mean(luminance * (1 - error.scatter / np.maximum(reference.scatter + sums.scatter, TINY)))
