"""Gradient magnitude similarity deviation.

Xue, Zhang, Mou and Bovik, "Gradient magnitude similarity deviation: a highly efficient perceptual image quality
index", IEEE TIP 23(2), 2014.
"""

import math

import cv2

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import PREWITT, Plane, dissimilarity, gradient_magnitude
from .toolkit.matlab import average_down
from .toolkit.precision import widened

STABILITY = 170


def _gradients(image: Pixels) -> Plane:
    return gradient_magnitude(average_down(widened(image), 2), PREWITT)


@estimator(
    "gmsd", kind="full-reference", better="lower", depth="any", range=(0, 1), min_size=4, prepare=_gradients
)
def gmsd(reference: Plane, image: Pixels) -> float:
    """Gradient magnitude similarity deviation."""
    local = dissimilarity(reference, _gradients(image), STABILITY)
    return cv2.meanStdDev(local)[1].item() * math.sqrt(local.size / (local.size - 1))
