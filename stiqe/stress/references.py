"""Views of a photo that serve as references, on which damage can be made exactly."""

import cv2
import numpy as np

from stiqe.errors import StiqeError
from stiqe.plugin.pixels import Pixels

SMALLEST_SIDE = 32
FLAT = 5  # the standard deviation under which a photo has too little in it to damage


def plain(photo: Pixels) -> Pixels:
    if min(photo.shape[:2]) < SMALLEST_SIDE:
        raise StiqeError(f"The photos are under {SMALLEST_SIDE} pixels on a side.")
    if cv2.meanStdDev(photo)[1].max() < FLAT:
        raise StiqeError("The photos are flat.")
    return photo


def half_contrast(photo: Pixels) -> Pixels:
    """From 64 to 191, so that errors of up to 64 are never clipped."""
    return plain(photo) // 2 + np.uint8(64)
