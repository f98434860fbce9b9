"""The sliding window of SSIM and UQI, as their options describe it."""

import math
from functools import cache
from typing import Literal

import numpy as np

from .filters import Plane
from .matlab import gaussian
from .structure import SIGMA

Window = Literal["gaussian", "uniform"]


@cache
def window_taps(window: Window, size: int, sigma: float) -> Plane:
    return gaussian(size, sigma) if window == "gaussian" else np.full(size, 1 / size)


def check_window(window: Window, size: int, sigma: float) -> None:
    if not isinstance(size, int) or size < 2:
        raise ValueError("size is the window's side: a whole number, 2 or more.")
    if not 0.1 <= sigma < math.inf:
        raise ValueError("sigma must be 0.1 or more.")
    if window == "uniform" and sigma != SIGMA:
        raise ValueError("a uniform window has no sigma.")
