"""The universal quality index.

Wang and Bovik, "A universal image quality index", IEEE Signal Processing Letters 9(3), 2002.
"""

import math
from typing import Any, NamedTuple

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator, is_deep

from .toolkit.filters import Plane, mean, valid
from .toolkit.precision import floats
from .toolkit.structure import SIGMA
from .toolkit.window import Window, check_window, window_taps

SIDE = 8
TINY = 1e-30
FLAT = 1e-9  # a variance below this is rounding error
WHITE = 255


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


def _weighted_sums(values: Plane, taps: Plane) -> Sums:
    """In any other window than the authors'. Its area counts as 1."""
    total = valid(values, taps)
    scatter = valid(values * values, taps) - total * total
    return Sums(values, total, np.where(scatter > FLAT, scatter, 0))


def _declare(
    *, window: Window = "uniform", size: int = SIDE, sigma: float = SIGMA, epsilon: float = 0.0
) -> dict[str, Any]:
    check_window(window, size, sigma)
    if not 0 <= epsilon < math.inf:
        raise ValueError("epsilon must be 0 or more.")
    return {"min_size": size}


def _prepare(
    reference: Pixels, *, window: Window, size: int, sigma: float, epsilon: float
) -> tuple[Sums, Plane | None]:
    """Its sums, and the window's taps unless the authors' window serves."""
    taps = None if (window, size, epsilon) == ("uniform", SIDE, 0) else window_taps(window, size, sigma)
    return _describe(reference, taps), taps


def _describe(image: Pixels, taps: Plane | None) -> Sums:
    if taps is not None:
        return _weighted_sums(image.astype(np.float64), taps)
    return _sums(floats(image) if is_deep(image) else image.astype(np.int32))


@estimator(
    "uqi",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(-1, 1),
    min_size=SIDE,
    prepare=_prepare,
    declare=_declare,
)
def uqi(prepared: tuple[Sums, Plane | None], image: Pixels, *, epsilon: float) -> float:
    """The universal quality index, SSIM's forerunner. A factor that is 0 / 0 counts as 1."""
    reference, taps = prepared
    sums = _describe(image, taps)
    difference = reference.values - sums.values
    error = _sums(difference) if taps is None else _weighted_sums(difference, taps)
    squares, scatters = reference.total**2 + sums.total**2, reference.scatter + sums.scatter
    local = (1 - error.total**2 / np.maximum(squares, TINY)) * (
        1 - error.scatter / np.maximum(scatters, TINY)
    )
    if epsilon:  # added to the whole denominator, for values of 0 to 1
        local *= squares * scatters / (squares * scatters + epsilon * WHITE**4)
    return mean(local)
