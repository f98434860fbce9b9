"""Structural similarity, at one scale and at five.

Wang, Bovik, Sheikh and Simoncelli, "Image quality assessment: from error visibility to structural similarity",
IEEE TIP 13(4), 2004. Wang, Simoncelli and Bovik, "Multiscale structural similarity for image quality assessment",
Asilomar 2003.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import repeat
from typing import Any, Literal

import cv2
import numpy as np

from stiqe.plugin import ImageSizeError, Pixels, estimator, shared

from .toolkit.filters import Plane
from .toolkit.matlab import REPLICATE, SYMMETRIC, ZEROS, average_down, gaussian, viewing_factor
from .toolkit.precision import widened
from .toolkit.structure import C2, SIDE, SIGMA, Reference, pooled_terms

Window = Literal["gaussian", "uniform"]
Covariance = Literal["population", "sample"]
Border = Literal["valid", "replicate", "symmetric", "mirror", "zeros"]

PADDINGS = {"replicate": REPLICATE, "symmetric": SYMMETRIC, "mirror": cv2.BORDER_REFLECT_101, "zeros": ZEROS}
SCALE_WEIGHTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)  # finest first

_reference, _terms = shared(Reference), shared(pooled_terms)  # the three estimators have scales in common


def _viewed(image: Pixels) -> Plane:
    return average_down(widened(image), viewing_factor(image.shape), SYMMETRIC)


def _scales(image: Pixels) -> Iterator[Plane]:
    plane = widened(image)
    yield plane
    for _ in SCALE_WEIGHTS[1:]:
        plane = average_down(plane, 2, SYMMETRIC)
        yield plane


@cache
def _taps(window: Window, size: int, sigma: float) -> Plane:
    return gaussian(size, sigma) if window == "gaussian" else np.full(size, 1 / size)


def _declare(
    *, window: Window = "gaussian", size: int = SIDE, sigma: float = SIGMA, border: Border = "valid"
) -> dict[str, Any]:
    if not isinstance(size, int) or size < 2:
        raise ValueError("size is the window's side: a whole number, 2 or more.")
    if not 0.1 <= sigma < math.inf:
        raise ValueError("sigma must be 0.1 or more.")
    if window == "uniform" and sigma != SIGMA:
        raise ValueError("a uniform window has no sigma.")
    return {"min_size": size}


def _padded(plane: Plane, size: int, border: Border) -> Plane:
    """So that a whole window lies around every pixel. An even one reaches further forward, as in MATLAB."""
    if border == "valid":
        return plane
    back, forward = (size - 1) // 2, size // 2
    return cv2.copyMakeBorder(plane, back, forward, back, forward, PADDINGS[border])


def _single_scale(name: str, view: Callable[[Pixels], Plane]) -> dict[str, Any]:
    def prepare(reference: Pixels, *, window: Window, size: int, sigma: float, border: Border) -> Reference:
        plane = view(reference)
        if min(plane.shape) < size:
            raise ImageSizeError(f"{name} shrinks this image below its window of {size}×{size} pixels.")
        return _reference(_padded(plane, size, border), _taps(window, size, sigma))

    return {
        "name": name,
        "kind": "full-reference",
        "better": "higher",
        "depth": "any",
        "range": (-1, 1),
        "min_size": SIDE,
        "prepare": prepare,
        "declare": _declare,
    }


def _mean_similarity(reference: Reference, plane: Plane, covariance: Covariance, border: Border) -> float:
    size = len(reference.taps)
    # To divide every moment by n − 1, and not by n, is to shrink the constant beside them.
    stability = C2 * (1 - 1 / size**2) if covariance == "sample" else C2
    return _terms(reference, _padded(plane, size, border), stability).similarity


@estimator(**_single_scale("ssim", widened))
def ssim(
    reference: Reference, image: Pixels, *, border: Border, covariance: Covariance = "population"
) -> float:
    """Structural similarity, at full resolution."""
    return _mean_similarity(reference, widened(image), covariance, border)


@estimator(**_single_scale("ssimz", _viewed))
def ssimz(
    reference: Reference, image: Pixels, *, border: Border, covariance: Covariance = "population"
) -> float:
    """Structural similarity, after Wang's automatic downsampling."""
    return _mean_similarity(reference, _viewed(image), covariance, border)


@estimator(
    "ms-ssim",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(-1, 1),
    min_size=SIDE * 2 ** (len(SCALE_WEIGHTS) - 1),
    prepare=lambda reference: [
        _reference(plane, _taps("gaussian", SIDE, SIGMA)) for plane in _scales(reference)
    ],
)
def ms_ssim(reference: list[Reference], image: Pixels) -> float:
    """Multi-scale structural similarity.

    Where a scale is anticorrelated, the authors' product is complex. It is then minus its magnitude.
    """
    *finer, coarsest = map(_terms, reference, _scales(image), repeat(C2))
    factors = np.array([*(scale.contrast_structure for scale in finer), coarsest.similarity])
    return float(np.copysign(np.prod(np.abs(factors) ** SCALE_WEIGHTS), factors.min()))
