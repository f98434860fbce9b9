"""The light that sRGB pixels stand for (IEC 61966-2-1)."""

import cv2
import numpy as np

from stiqe.plugin import Pixels, shared

from .filters import Plane
from .precision import pointwise

TOE_END, TOE_SLOPE, OFFSET, EXPONENT = 0.04045, 12.92, 0.055, 2.4


def _decoded(values: Plane) -> Plane:
    """Values beyond black follow the straight toe, and those beyond white the power."""
    signal = values / 255
    power = ((np.maximum(signal, TOE_END) + OFFSET) / (1 + OFFSET)) ** EXPONENT
    return np.where(signal <= TOE_END, signal / TOE_SLOPE, power)


@shared
def linear_primaries(image: Pixels) -> tuple[Plane, ...]:
    """Red, green and blue light, where white is 1."""
    return tuple(pointwise(plane, _decoded) for plane in cv2.split(image))
