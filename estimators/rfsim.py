"""Riesz-transform feature similarity.

Zhang, Zhang and Mou, "RFSIM: a feature based image quality assessment metric using Riesz transforms", ICIP 2010.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.canny import canny
from .toolkit.filters import Plane, dissimilarity
from .toolkit.matlab import average_down, imdilate, viewing_factor
from .toolkit.precision import widened
from .toolkit.spectra import Spectrum, filtered, kovesi_grid, real_part, spectrum

EDGE_THRESHOLDS, EDGE_SIGMA = (0.08, 0.13), 3.6
EDGE_WIDTH = 4
STABILITY = 1.2


@dataclass(frozen=True)
class Features:
    transforms: list[Plane]
    near_edges: Plane


def features(image: Pixels) -> Features:
    plane = average_down(widened(image), viewing_factor(image.shape))
    coefficients = spectrum(plane)
    first, second = (filtered(coefficients, gain) for gain in _riesz_pairs(plane.shape))
    x, y, xx, xy = map(np.ascontiguousarray, (first.real, first.imag, second.real, second.imag))
    yy = cv2.mean(plane)[0] - plane - xx  # the two pure second-order transforms sum to minus the image
    return Features([x, y, xx, xy, yy], imdilate(canny(plane, *EDGE_THRESHOLDS, EDGE_SIGMA), EDGE_WIDTH))


@estimator(
    "rfsim", kind="full-reference", better="higher", depth="any", range=(-1, 1), min_size=8, prepare=features
)
def rfsim(reference: Features, image: Pixels) -> float:
    """Similarity of first- and second-order Riesz transforms near edges."""
    found = features(image)
    near_edges = reference.near_edges | found.near_edges
    mask = near_edges if near_edges.any() else None
    return math.prod(
        1 - cv2.mean(dissimilarity(before, after, STABILITY), mask)[0]
        for before, after in zip(reference.transforms, found.transforms, strict=True)
    )


@lru_cache(maxsize=2)
def _riesz_pairs(shape: tuple[int, int]) -> list[Spectrum]:
    """Two filters, each with one transform as its real response and another as its imaginary one."""
    _, angle = kovesi_grid(shape)
    x, y = -1j * np.cos(angle), 1j * np.sin(angle)
    x[0, 0] = 0
    return [real_part(real) + 1j * real_part(imaginary) for real, imaginary in ((x, y), (x * x, x * y))]
