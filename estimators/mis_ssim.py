"""Mix-scale SSIM: luminance, contrast and structure, each compared at a scale of its own (eq. 11).

Liu, Zhai, Gu, Xu, Yang, Sun, Chen and Zuo, "A new image quality metric based on MIx-Scale transform". The paper does
not name its low-pass filter and resizing; these are those of MATLAB's ``imresize``.
"""

import math
from typing import Any

import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane, dissimilarity
from .toolkit.matlab import imresize
from .toolkit.structure import C2, WINDOW, Comparison, Windows, compare, pool, windows

C3 = C2 / 2


def _deviations(pair: Comparison) -> list[Plane]:
    return [np.sqrt(np.abs(each.variance)) for each in (pair.reference, pair.image)]


def _contrast(pair: Comparison) -> Plane:
    x, y = _deviations(pair)
    return 1 - dissimilarity(x, y, C2)


def _structure(pair: Comparison) -> Plane:
    x, y = _deviations(pair)
    return 1 - np.abs(pair.error_variance - (x - y) ** 2) / (2 * (x * y + C3))


def _resized(image: Pixels, scale: float) -> Plane:
    return imresize(image.astype(np.float64), scale)  # a root of the variance magnifies its rounding


def _declare(*, luminance: float, contrast: float, structure: float) -> dict[str, Any]:
    scales = luminance, contrast, structure
    if not any(scales) or not all(0 <= scale <= 1 for scale in scales):
        raise ValueError("each scale must be at most 1, or 0 to leave its term out; one must be above 0.")
    return {"min_size": math.floor((len(WINDOW) - 1) / min(filter(None, scales))) + 1}


def _prepare(
    reference: Pixels, *, luminance: float, contrast: float, structure: float
) -> dict[float, Windows]:
    return {scale: windows(_resized(reference, scale)) for scale in {luminance, contrast, structure} - {0}}


@estimator(
    "mis-ssim",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(-1, 1),
    min_size=46,
    prepare=_prepare,
    declare=_declare,
)
def mis_ssim(
    reference: dict[float, Windows],
    image: Pixels,
    *,
    luminance: float = 0.0,
    contrast: float = 0.40,
    structure: float = 0.22,
) -> float:
    """SSIM with a scale for each of its terms; 0 leaves a term out."""
    pairs = {scale: compare(prepared, _resized(image, scale)) for scale, prepared in reference.items()}
    terms = (luminance, Comparison.luminance), (contrast, _contrast), (structure, _structure)
    return math.prod(pool(term(pairs[scale])) for scale, term in terms if scale)
