"""The light that sRGB pixels stand for (IEC 61966-2-1)."""

import cv2
import numpy as np

from stiqe.plugin import Pixels, is_deep, shared

from .filters import Plane

TOE_END, TOE_SLOPE, OFFSET, EXPONENT = 0.04045, 12.92, 0.055, 2.4


def _decoded(values: Plane) -> Plane:
    """Values beyond black follow the straight toe, and those beyond white the power."""
    signal = values / 255
    power = ((np.maximum(signal, TOE_END) + OFFSET) / (1 + OFFSET)) ** EXPONENT
    return np.where(signal <= TOE_END, signal / TOE_SLOPE, power).astype(np.float32)


_TABLE = _decoded(np.arange(256))


@shared
def linear_primaries(image: Pixels) -> tuple[Plane, ...]:
    """Red, green and blue light, where white is 1."""
    return tuple(_decoded(plane) if is_deep(image) else cv2.LUT(plane, _TABLE) for plane in cv2.split(image))
