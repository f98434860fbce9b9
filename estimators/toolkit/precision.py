"""The precision in which an image is worked on: single for 8 bits, and double for a deep image.

Deep images may differ by far less than one 8-bit step, which the rounding errors of single precision would drown.
"""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from stiqe.plugin import Pixels, is_deep, shared

from .filters import Plane


def float_type(image: Pixels) -> type[Any]:
    return np.float64 if is_deep(image) else np.float32


@shared
def floats(image: Pixels) -> Plane:
    return image.astype(float_type(image))


def widened(image: Pixels) -> Plane:
    """For filters that take 8 bits as they are, and keep the precision of floats."""
    return floats(image) if is_deep(image) else image


def pointwise(image: Pixels, curve: Callable[[Plane], Plane]) -> Plane:
    """A function of each pixel, which for 8 bits is looked up in a table."""
    if is_deep(image):
        return curve(image.astype(np.float64))  # shared floats would stay in memory until the image is done
    return cv2.LUT(image, curve(np.arange(256.0)).astype(np.float32))
