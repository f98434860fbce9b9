"""MATLAB's conventions, on which the published scores rest."""

import math
from functools import lru_cache
from typing import Any, Literal

import cv2
import numpy as np

from stiqe.plugin import shared

from .filters import Banded, Plane, separably, weighted_sums
from .precision import floats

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
    anchor = (len(horizontal) - 1) // 2, (len(vertical) - 1) // 2
    return cv2.sepFilter2D(plane, -1, horizontal, vertical, anchor=anchor, borderType=padding)


def imdilate(mask: Plane, side: int) -> Plane:
    """By ``strel('square', side)``. An even square spreads a pixel further forward than back."""
    return cv2.dilate(mask, np.ones((side, side), np.uint8), anchor=(side // 2, side // 2))


def mat2gray(plane: Plane) -> Plane:
    """Stretched to run from 0 to 1. A flat plane becomes 0."""
    low, high = plane.min(), plane.max()
    return (plane - low) / (high - low) if high > low else np.zeros_like(plane)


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


def imresize(plane: Plane, size: float | tuple[int, int], method: Method = "bicubic") -> Plane:
    """Resize a float plane by a scale, or to ``(rows, columns)``, with antialiasing and without rounding."""
    height, width = plane.shape
    if isinstance(size, tuple):
        (rows, columns), scales = size, (size[0] / height, size[1] / width)
    else:
        (rows, columns), scales = (math.ceil(height * size), math.ceil(width * size)), (size, size)
    vertical = _resizing(height, rows, scales[0], method, plane.dtype)
    return separably(plane, vertical, _resizing(width, columns, scales[1], method, plane.dtype))


@lru_cache(maxsize=64)
def _resizing(length: int, count: int, scale: float, method: Method, dtype: np.dtype[Any]) -> Banded:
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
