"""C-IQA and CT-IQA, which say by how much an image is better than another, with no original at hand.

Liang and Weller, "Comparison-based Image Quality Assessment for Parameter Selection". Where two images differ by
structure, the one that contributes it is better; where they differ by noise, it is worse.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from stiqe.plugin import Pixels, estimator, is_deep, shared

from .toolkit.precision import float_type, widened

Floats: TypeAlias = NDArray[np.floating]

SIDE = 9  # of a patch
AREA, MARGIN = SIDE**2, SIDE // 2
COHERENCE_THRESHOLD = 0.12
C1 = 4.6

# The gradients' singular values s₁ and s₂ are the roots of their 2×2 scatter matrix's eigenvalues, so
# (s₁ − s₂) / (s₁ + s₂) exceeds the threshold just where determinant / trace² falls below this.
_STRUCTURED_BELOW = ((1 - COHERENCE_THRESHOLD**2) / (2 + 2 * COHERENCE_THRESHOLD**2)) ** 2


def _depth(values: NDArray[Any]) -> int:
    return cv2.CV_64F if values.dtype == np.float64 else cv2.CV_32F


def _sums(values: NDArray[Any]) -> Any:
    """Over the patch around each pixel. Sums of whole numbers are exact, which keeps the scores antisymmetric."""
    return cv2.boxFilter(values, _depth(values), (SIDE, SIDE), normalize=False)


def _gradients(values: NDArray[Any]) -> list[Any]:
    """Twice the central differences."""
    return [
        cv2.Sobel(values, _depth(values), dx, 1 - dx, ksize=1, borderType=cv2.BORDER_REPLICATE)
        for dx in (1, 0)
    ]


@dataclass(frozen=True, eq=False)
class Patches:
    """What is needed of one image alone."""

    pixels: Pixels
    sums: Floats
    squares: Floats

    @cached_property
    def smoothness(self) -> Floats:
        """log(1 + 1 / (C₁ T)). The least variation and brightness that a patch can have stand in for none."""
        across, down = (np.square(gradient, out=gradient) for gradient in _gradients(self.pixels))
        variation = _sums(np.sqrt(across + down, out=across))
        return np.log(1 + np.maximum(self.sums, 1) * (2 / C1) / np.maximum(variation, 2))


@shared
def _patches(image: Pixels) -> Patches:
    if is_deep(image):  # contrast is relative to brightness, which cannot be negative
        image = np.maximum(image, 0)
    return Patches(widened(image), _sums(widened(image)), _sums(np.square(image, dtype=float_type(image))))


@shared
def _is_structure(base: Pixels, image: Pixels) -> NDArray[np.bool_]:
    """Algorithm 1."""
    across, down = _gradients(image - base if is_deep(image) else cv2.subtract(image, base, dtype=cv2.CV_16S))
    xy = _sums(across * down)
    xx, yy = (_sums(np.square(gradient, out=gradient)) for gradient in (across, down))
    return xx * yy - xy * xy < _STRUCTURED_BELOW * np.square(xx + yy)


def _contribution(base: Patches, image: Patches) -> Floats:
    """Algorithm 2, whose two covariances come to the image's variance less the base's."""
    both = image.sums + base.sums
    spread = image.squares - base.squares
    spread -= (image.sums - base.sums) * both / AREA
    spread *= 2 * AREA / (AREA - 1)
    spread /= np.maximum(both, 2, out=both)
    return spread


def _local_quality(base: Patches, image: Patches, noise_weight: Floats | float) -> Floats:
    """Pixels with no whole patch around them count as zero."""
    structure = _is_structure(base.pixels, image.pixels)
    quality = _contribution(base, image)
    quality *= structure - ~structure * np.float32(noise_weight)
    quality[:MARGIN] = quality[-MARGIN:] = quality[:, :MARGIN] = quality[:, -MARGIN:] = 0
    return quality


def _mean(quality: Floats) -> float:
    return float(quality.sum(axis=1).sum(dtype=np.float64)) / quality.size


def _c_map(base: Patches, image: Pixels) -> Floats:
    return _local_quality(base, _patches(image), 1.0)


def _ct_map(base: Patches, image: Pixels) -> Floats:
    """Algorithm 3: noise counts for more on the smooth. Its weight is positive, as the proof in §III-B needs."""
    patches = _patches(image)
    return _local_quality(base, patches, np.maximum(base.smoothness, patches.smoothness))


@estimator(
    "c-iqa",
    kind="comparison",
    better="higher",
    depth="any",
    min_size=SIDE,
    prepare=_patches,
    quality_map=_c_map,
)
def c_iqa(base: Patches, image: Pixels) -> float:
    """Comparison-based quality: positive if the image is better than its base."""
    return _mean(_c_map(base, image))


@estimator(
    "ct-iqa",
    kind="comparison",
    better="higher",
    depth="any",
    min_size=SIDE,
    prepare=_patches,
    quality_map=_ct_map,
)
def ct_iqa(base: Patches, image: Pixels) -> float:
    """C-IQA with texture compensation: noise weighs more where the picture is smooth."""
    return _mean(_ct_map(base, image))
