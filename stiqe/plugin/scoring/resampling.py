"""Bringing a reduced image and its reference to one size, for estimators that need that.

These are QE_down and QE_up of Demirtas, Reibman and Jafarkhani, "Multiscale Image Quality Estimation" (2013).
As there, the filters have no phase offset: pixel k of a half-size image lies on pixel 2k of its reference.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import cv2
import numpy as np
from numpy.typing import NDArray

from stiqe.plugin.pixels import Pixels, is_deep, quantize
from stiqe.plugin.sharing import shared

Direction = Literal["down", "up"]
Filter = Literal["sinc", "raised-cosine", "9/7", "bilinear"]

FACTORS = (2, 4, 8)
DEFAULT_FILTERS: dict[Direction, Filter] = {"down": "sinc", "up": "bilinear"}
SINC_WIDTH, SINC_LOBES = 2.5, 3  # the paper's D and N
ROLL_OFF = 0.5  # of the raised cosine, which the paper leaves open

_X = np.arange(-7, 8)
_HALVING = {
    "sinc": np.sinc(_X / SINC_WIDTH) * np.cos(np.pi / 2 * _X / (SINC_LOBES * SINC_WIDTH)),
    # The impulse response of eq. 15 with its cut-off at π/2, in a form that has no poles.
    "raised-cosine": np.sinc(_X / 2) * (np.sinc((ROLL_OFF * _X + 1) / 2) + np.sinc((ROLL_OFF * _X - 1) / 2)),
    "9/7": np.pad(
        [0.0267487574, -0.0168641184, -0.0782232665, 0.2668641184, 0.6029490182], (0, 4), "reflect"
    ),
    "bilinear": np.array([0.5, 1, 0.5]),
}
_DOUBLING = _HALVING | {
    "9/7": np.pad([-0.0912717631, -0.0575435262, 0.5912717631, 1.1150870525], (0, 3), "reflect")
}


@dataclass(frozen=True)
class Resampling:
    """``down`` decimates the reference, and ``up`` interpolates the image."""

    direction: Direction
    filter: Filter
    only_if_needed: bool = False  # it leaves alone an estimator that declares the reduction

    def reference(self, reference: Pixels, image_shape: tuple[int, ...], factor: int) -> Pixels:
        """The reference to prepare, less any last rows and columns that the image's size rounded away."""
        height, width = image_shape[:2]
        if self.direction == "down":
            return np.ascontiguousarray(decimate(reference, factor, self.filter)[:height, :width])
        return np.ascontiguousarray(reference[: height * factor, : width * factor])

    def image(self, image: Pixels, reference_shape: tuple[int, ...], factor: int) -> Pixels:
        if self.direction == "down":
            return image
        return interpolate(image, factor, self.filter, reference_shape[:2])


def reduction(
    reference_shape: tuple[int, ...], image_shape: tuple[int, ...], among: Iterable[int]
) -> int | None:
    """The factor by which the image is smaller, if it is one of these. Its sides may be rounded either way."""
    sides = list(zip(reference_shape[:2], image_shape[:2], strict=True))
    return next((f for f in among if all(abs(small * f - full) < f for full, small in sides)), None)


@shared
def decimate(image: Pixels, factor: int, filter: Filter) -> Pixels:
    """Filter and halve, as often as ``factor`` needs. Odd sides are rounded up."""
    taps = _HALVING[filter] / _HALVING[filter].sum()
    values = image.astype(np.float64)
    for _ in range(factor.bit_length() - 1):
        values = _filtered(values, taps)[::2, ::2]
    return _like(image, values)


@shared
def interpolate(image: Pixels, factor: int, filter: Filter, limit: tuple[int, ...]) -> Pixels:
    """Double and filter, as often as ``factor`` needs, and keep at most ``limit`` rows and columns."""
    taps = _DOUBLING[filter].copy()
    for phase in (taps[::2], taps[1::2]):  # each has a gain of one, so that a flat image stays flat
        phase /= phase.sum()
    values = image.astype(np.float64)
    for _ in range(factor.bit_length() - 1):
        spread = np.zeros((2 * values.shape[0], 2 * values.shape[1], *values.shape[2:]))
        spread[::2, ::2] = values
        values = _filtered(spread, taps)
    return _like(image, values[: limit[0], : limit[1]])


def _like(image: Pixels, values: NDArray[Any]) -> Pixels:
    return values.astype(np.float32) if is_deep(image) else quantize(values)


def _filtered(values: NDArray[Any], taps: NDArray[Any]) -> NDArray[Any]:
    return cv2.sepFilter2D(values, -1, taps, taps, borderType=cv2.BORDER_REFLECT_101)
