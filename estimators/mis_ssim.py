"""Mix-scale SSIM: luminance, contrast and structure, each compared at a scale of its own (eq. 11).

Liu, Zhai, Gu, Xu, Yang, Sun, Chen and Zuo, "A new image quality metric based on MIx-Scale transform". The paper does
not name its low-pass filter and resizing; these are those of MATLAB's ``imresize``.
"""

import math
from typing import Any

import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane, dissimilarity, smoothed
from .toolkit.matlab import imresize
from .toolkit.structure import C1, C2, MID_GREY, WINDOW, Windows, pool, windows

C3 = C2 / 2


def _deviation(local: Windows) -> Plane:
    return np.sqrt(np.abs(local.variance))


def _luminance(reference: Windows, image: Windows) -> Plane:
    return 1 - dissimilarity(reference.mean + MID_GREY, image.mean + MID_GREY, C1)


def _contrast(reference: Windows, image: Windows) -> Plane:
    return 1 - dissimilarity(_deviation(reference), _deviation(image), C2)


def _structure(reference: Windows, image: Windows) -> Plane:
    x, y = _deviation(reference), _deviation(image)
    error_variance = (
        smoothed((reference.plane - image.plane) ** 2, WINDOW) - (reference.mean - image.mean) ** 2
    )
    return 1 - np.abs(error_variance - (x - y) ** 2) / (2 * (x * y + C3))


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
    pairs = {scale: (prepared, windows(_resized(image, scale))) for scale, prepared in reference.items()}
    terms = (luminance, _luminance), (contrast, _contrast), (structure, _structure)
    return math.prod(pool(term(*pairs[scale])) for scale, term in terms if scale)
