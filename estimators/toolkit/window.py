"""The sliding window of an estimator, as its options describe it."""

import math
from functools import cache
from typing import Literal

import cv2
import numpy as np

from .filters import Plane
from .matlab import REPLICATE, SYMMETRIC, ZEROS, gaussian
from .structure import SIGMA

Window = Literal["gaussian", "uniform"]
Border = Literal["valid", "replicate", "symmetric", "mirror", "zeros"]

PADDINGS = {"replicate": REPLICATE, "symmetric": SYMMETRIC, "mirror": cv2.BORDER_REFLECT_101, "zeros": ZEROS}


@cache
def window_taps(window: Window, size: int, sigma: float) -> Plane:
    return gaussian(size, sigma) if window == "gaussian" else np.full(size, 1 / size)


def padded(plane: Plane, size: int, border: Border) -> Plane:
    """So that a whole window lies around every pixel. An even one reaches further forward, as in MATLAB."""
    if border == "valid":
        return plane
    back, forward = (size - 1) // 2, size // 2
    return cv2.copyMakeBorder(plane, back, forward, back, forward, PADDINGS[border])


def check_window(window: Window, size: int, sigma: float) -> None:
    if not isinstance(size, int) or size < 2:
        raise ValueError("size is the window's side: a whole number, 2 or more.")
    if not 0.1 <= sigma < math.inf:
        raise ValueError("sigma must be 0.1 or more.")
    if window == "uniform" and sigma != SIGMA:
        raise ValueError("a uniform window has no sigma.")
