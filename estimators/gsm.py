"""Gradient similarity.

Liu, Lin and Narwaria, "Image quality assessment based on gradient similarity", IEEE TIP 21(4), 2012.
"""

from dataclasses import dataclass
from functools import reduce

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane, dissimilarity, mean
from .toolkit.matlab import SYMMETRIC, ZEROS, average_down, viewing_factor
from .toolkit.precision import widened

_STRAIGHT = np.outer((0, 1, 0, -1, 0), (1, 3, 8, 3, 1))
_OBLIQUE = np.array(
    [(0, 0, 1, 0, 0), (0, 8, 3, 0, 0), (1, 3, 0, -3, -1), (0, 0, -3, -8, 0), (0, 0, -1, 0, 0)]
)
OPERATORS = [operator / 16 for operator in (_STRAIGHT, _STRAIGHT.T, _OBLIQUE, np.fliplr(_OBLIQUE))]
MASKING = 200  # the paper's K′
STABILITY = 1e-5
LUMINANCE_WEIGHT = 0.1
PEAK = 255


@dataclass(frozen=True)
class Features:
    luminance: Plane
    gradient: Plane


def features(image: Pixels) -> Features:
    plane = average_down(widened(image), viewing_factor(image.shape), SYMMETRIC)
    responses = (np.abs(cv2.filter2D(plane, -1, operator, borderType=ZEROS)) for operator in OPERATORS)
    return Features(plane, reduce(np.maximum, responses))


@estimator(
    "gsm", kind="full-reference", better="higher", depth="any", range=(0, 1), min_size=5, prepare=features
)
def gsm(reference: Features, image: Pixels) -> float:
    """Gradient similarity with masking, and a little weight on luminance."""
    found = features(image)
    masking = MASKING * np.maximum(reference.gradient, found.gradient) + STABILITY
    structure_loss = dissimilarity(reference.gradient, found.gradient, masking)
    luminance_loss = np.square((reference.luminance - found.luminance) / PEAK)
    weight = LUMINANCE_WEIGHT * (1 - structure_loss)
    return 1 - mean(structure_loss + weight * (luminance_loss - structure_loss))
