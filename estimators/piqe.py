"""The perception-based image quality evaluator.

Venkatanath, Praneeth, Chandrasekhar, Channappayya and Medasani, "Blind image quality evaluation using perception based
features", NCC 2015. Its sums are in double precision, as rounding would move blocks across its thresholds.
"""

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator, is_deep

from .toolkit.filters import Plane
from .toolkit.matlab import REPLICATE, SYMMETRIC
from .toolkit.mscn import mscn

WINDOW = 7
BLOCK = 16
ACTIVE_VARIANCE = 0.1
SEGMENT = 6  # a stretch of a block's edge
FLAT_DEVIATION = 0.1
CENTRE = [7, 8]  # columns of a block
SURROUND = [column for column in range(BLOCK) if column not in (7, 9)]  # as in the authors' code: 9, not 8

_SEGMENTS = np.array(
    [[0 <= i - start < SEGMENT for start in range(BLOCK - SEGMENT + 1)] for i in range(BLOCK)], float
)


def _normalised(image: Pixels) -> Plane:
    """Stretched to reach white, padded to whole blocks, and normalised by the local mean and contrast."""
    padded = cv2.copyMakeBorder(image, 0, -image.shape[0] % BLOCK, 0, -image.shape[1] % BLOCK, SYMMETRIC)
    levels = padded.astype(np.float64) if is_deep(image) else np.arange(256)
    stretched = np.floor(255 * (levels / (max(image.max(), 0) or 1)) + 0.5)  # the authors round at any depth
    plane = stretched if is_deep(image) else cv2.LUT(padded, stretched)
    return mscn(plane, WINDOW, REPLICATE)[0].astype(np.float64)


def _variance(sums: Plane, squares: Plane, count: int) -> Plane:
    return np.abs(squares - sums * sums / count) / (count - 1)


def _has_flat_edge(blocks: Plane) -> Plane:
    edges = np.stack(
        [blocks[:, 0], blocks[:, -1], blocks[..., 0].swapaxes(1, 2), blocks[..., -1].swapaxes(1, 2)]
    )
    variance = _variance(edges @ _SEGMENTS, edges**2 @ _SEGMENTS, SEGMENT)
    return variance.min(axis=0).min(axis=-1) < FLAT_DEVIATION**2


@estimator("piqe", kind="no-reference", better="lower", depth="any", range=(0, 100), min_size=BLOCK)
def piqe(image: Pixels) -> float:
    """Blockiness and noise in the active blocks, with no training."""
    plane = _normalised(image)
    blocks = plane.reshape(len(plane) // BLOCK, BLOCK, -1, BLOCK)
    sums, squares = blocks.sum(axis=1), np.einsum("rycx,rycx->rcx", blocks, blocks)
    whole, centre, surround = (
        _variance(sums[..., columns].sum(axis=-1), squares[..., columns].sum(axis=-1), BLOCK * len(columns))
        for columns in (list(range(BLOCK)), CENTRE, SURROUND)
    )
    active = whole > ACTIVE_VARIANCE
    variance, deviation = whole[active], np.sqrt(whole[active])
    ratio = np.sqrt(centre[active] / np.maximum(surround[active], 1e-30))
    noisy = deviation > 2 * np.abs(deviation - ratio) / np.maximum(deviation, ratio)
    distortion = _has_flat_edge(blocks)[active] * (1 - variance) + noisy * variance
    return float(100 * (distortion.sum() + 1) / (active.sum() + 1))
