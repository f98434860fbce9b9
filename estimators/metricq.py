"""MetricQ: the strength of the dominant gradient in patches that have one.

Zhu and Milanfar, "Automatic parameter selection for denoising algorithms using a no-reference measure of image
content", IEEE TIP 19(12), 2010. The patches are chosen from the scored image itself.
"""

import math
from typing import Any

import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane
from .toolkit.precision import float_type

SIGNIFICANCE = 0.001  # the chance that a patch of white noise passes as anisotropic


def _declare(*, patch: int) -> dict[str, Any]:
    if patch != int(patch) or patch < 2:
        raise ValueError("patch must be a whole number, 2 or more.")
    return {"min_size": int(patch)}


def _scatter(a: Plane, b: Plane) -> Plane:
    """With 8 bits they are sums of quarters, which single precision holds exactly for 8×8 patches."""
    return np.einsum("yxn,yxn->n", a, b).astype(np.float64)


@estimator(
    "metricq",
    kind="no-reference",
    better="higher",
    depth="any",
    range=(0, math.inf),
    min_size=8,
    declare=_declare,
)
def metricq(image: Pixels, *, patch: int = 8) -> float:
    """The true image content of anisotropic patches, which noise and blur both lower."""
    side = int(patch)
    rows, columns = (length // side for length in image.shape)
    tiles = image[: rows * side, : columns * side].reshape(rows, side, columns, side).transpose(1, 3, 0, 2)
    patches = tiles.astype(float_type(image), order="C").reshape(side, side, -1)
    dy, dx = (np.asarray(np.gradient(patches, axis=axis)) for axis in (0, 1))
    xx, yy, xy = _scatter(dx, dx), _scatter(dy, dy), _scatter(dx, dy)
    gap = np.sqrt((xx - yy) ** 2 + 4 * xy**2)
    first, second = np.sqrt((xx + yy + gap) / 2), np.sqrt(np.abs(xx + yy - gap) / 2)  # singular values
    coherence = (first - second) / np.maximum(first + second, np.finfo(float).tiny)
    root = SIGNIFICANCE ** (1 / (side**2 - 1))
    return float(np.mean(first * coherence * (coherence > math.sqrt((1 - root) / (1 + root)))))
