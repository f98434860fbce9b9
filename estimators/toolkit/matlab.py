"""MATLAB's conventions, on which the published scores rest."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Literal

import cv2
import numpy as np

from stiqe.plugin import Pixels, shared
from stiqe.plugin.pixels import primaries

from .compiled import compiled
from .filters import Banded, Plane, correlated, separably, weighted_sums
from .precision import float_type, floats, widened

# The paddings of imfilter and padarray. conv2 and filter2 pad with zeros.
ZEROS, SYMMETRIC, REPLICATE = cv2.BORDER_CONSTANT, cv2.BORDER_REFLECT, cv2.BORDER_REPLICATE

Method = Literal["bicubic", "bilinear"]


def round_half_up(value: float) -> int:
    """``round``, for positive values. Python's rounds halves to even."""
    return math.floor(value + 0.5)


def gaussian(side: int, sigma: float) -> Plane:
    """The taps whose outer product is ``fspecial('gaussian', side, sigma)``."""
    taps = np.exp(-0.5 * ((np.arange(side) - (side - 1) / 2) / sigma) ** 2)
    return taps / taps.sum()


def imfilter(plane: Plane, vertical: Plane, horizontal: Plane, padding: int = ZEROS) -> Plane:
    """Separable correlation. An even kernel reaches further forward than back, as it does in ``conv2``."""
    return correlated(plane, vertical, horizontal, padding)


def imdilate(mask: Plane, side: int) -> Plane:
    """By ``strel('square', side)``. An even square spreads a pixel further forward than back."""
    return cv2.dilate(mask, np.ones((side, side), np.uint8), anchor=(side // 2, side // 2))


def mat2gray(plane: Plane) -> Plane:
    """Stretched to run from 0 to 1. A flat plane becomes 0."""
    low, high = plane.min(), plane.max()
    raised = plane - low
    return np.divide(raised, high - low, out=raised) if high > low else raised


def viewing_factor(shape: tuple[int, ...]) -> int:
    """The factor by which Wang's SSIM, and many estimators after it, shrink an image to about 256 pixels."""
    return max(1, round_half_up(min(shape[:2]) / 256))


@shared
def average_down(image: Plane, factor: int, padding: int = ZEROS) -> Plane:
    """Filter with ``fspecial('average', factor)`` and keep every ``factor``-th sample from the first.

    It takes one channel or three. 8 bits become float32.
    """
    if factor == 1:
        return floats(image) if image.dtype == np.uint8 else image
    plane = image.astype(np.float32) if image.dtype == np.uint8 else image  # not shared, so soon freed
    lead = (factor - 1) // 2
    rows, columns = (math.ceil(side / factor) for side in plane.shape[:2])
    below, right = (
        max(n * factor - lead - side, 0) for n, side in zip((rows, columns), plane.shape, strict=False)
    )
    if lead or below or right:
        plane = cv2.copyMakeBorder(plane, lead, below, lead, right, padding)
    method = cv2.INTER_LINEAR if factor == 2 else cv2.INTER_AREA  # the same for halving, and faster
    return cv2.resize(plane[: rows * factor, : columns * factor], (columns, rows), interpolation=method)


@compiled
def average_primaries(image: Pixels, factor: int) -> Sequence[Plane]:
    """``average_down`` of the red, the green and the blue of an image."""
    return [average_down(widened(plane), factor) for plane in primaries(image)]


def imresize(plane: Plane, size: float | tuple[int, int], method: Method = "bicubic") -> Plane:
    """Resize a float plane by a scale, or to ``(rows, columns)``, with antialiasing and without rounding."""
    if method == "bilinear" and plane.dtype == np.float32 and isinstance(size, tuple):
        rows, columns = size
        if rows >= plane.shape[0] and columns >= plane.shape[1]:  # OpenCV enlarges alike, in single precision
            return cv2.resize(plane, (columns, rows), interpolation=cv2.INTER_LINEAR)
    return separably(plane, *_resizers(plane.shape, size, method, plane.dtype))


def resize_primaries(image: Pixels, size: tuple[int, int], method: Method) -> Sequence[Plane]:
    """``imresize`` of the red, the green and the blue of an image."""
    return _resampled_primaries(image, *_resizers(image.shape, size, method, np.dtype(float_type(image))))


@compiled
def _resampled_primaries(image: Pixels, vertical: Banded, horizontal: Banded) -> Sequence[Plane]:
    return [separably(floats(plane), vertical, horizontal) for plane in primaries(image)]


def _resizers(
    shape: tuple[int, ...], size: float | tuple[int, int], method: Method, dtype: np.dtype[Any]
) -> tuple[Banded, Banded]:
    height, width = shape[:2]
    if isinstance(size, tuple):
        (rows, columns), scales = size, (size[0] / height, size[1] / width)
    else:
        (rows, columns), scales = (math.ceil(height * size), math.ceil(width * size)), (size, size)
    vertical = resizing(height, rows, scales[0], method, dtype)
    return vertical, resizing(width, columns, scales[1], method, dtype)


@lru_cache(maxsize=64)
def resizing(length: int, count: int, scale: float, method: Method, dtype: np.dtype[Any]) -> Banded:
    """The filter of ``imresize`` along one axis, from ``length`` samples to ``count``."""
    kernel, radius = (_cubic, 2) if method == "bicubic" else (_triangle, 1)
    stretch = max(1 / scale, 1)  # shrinking widens the kernel, which is the antialiasing
    centres = (np.arange(count)[:, None] + 0.5) / scale - 0.5
    positions = np.ceil(centres - radius * stretch).astype(int) + np.arange(math.ceil(2 * radius * stretch))
    weights = kernel(np.abs(positions - centres) / stretch)
    weights /= weights.sum(axis=1, keepdims=True)
    folded = positions % (2 * length)
    return weighted_sums(np.minimum(folded, 2 * length - 1 - folded), weights.astype(dtype))


def _cubic(distance: Plane) -> Plane:
    """Keys's kernel with a = −½."""
    near = (1.5 * distance - 2.5) * distance**2 + 1
    far = -0.5 * (distance - 1) * (distance - 2) ** 2
    return np.select([distance <= 1, distance < 2], [near, far])


def _triangle(distance: Plane) -> Plane:
    return np.maximum(1 - distance, 0)
