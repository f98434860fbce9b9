"""ADM splits an image's wavelet details into what is left of the reference's, and what was added."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from stiqe.plugin import Pixels, estimator

from .toolkit.dwt import DB2_PERIODIC, detail_bands
from .toolkit.precision import widened

LEVELS = 4
VIEWING_DISTANCE = 4  # in image heights
OBLIQUE_RATIOS = (1, 1, 0.7)  # horizontal, vertical, diagonal
CSF_A, CSF_B, CSF_C = 0.31, 0.69, 0.29
SAME_ANGLE = math.radians(1)
MASKING_WINDOW = ((1, 1, 1), (1, 2, 1), (1, 1, 1))
MASKING_DIVISOR = 30
MARGIN = 0.1
A1, A2 = -0.815, 1375
TINY = 1e-30


@dataclass(frozen=True)
class Reference:
    bands: list[NDArray[np.floating]]
    angles: list[NDArray[np.floating]]
    sensitivities: list[NDArray[np.floating]]
    detail: float


def prepare(reference: Pixels) -> Reference:
    bands = list(detail_bands(widened(reference), DB2_PERIODIC, LEVELS))
    sensitivities = [_sensitivity(len(reference), level) for level in range(1, LEVELS + 1)]
    detail = sum(_pooled(np.abs(level) * gain) for level, gain in zip(bands, sensitivities, strict=True))
    return Reference(bands, [_angle(level) for level in bands], sensitivities, detail)


@estimator(
    "adm",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(A1 / 2, math.inf),
    min_size=2**LEVELS,
    prepare=prepare,
)
def adm(reference: Reference, image: Pixels) -> float:
    """Detail losses and additive impairments, measured apart; 1 if unchanged, more if contrast was raised.

    Li, Zhang, Ma and Ngan, "Image quality assessment by separately evaluating detail losses and additive
    impairments", IEEE Transactions on Multimedia 13(5), 2011.
    """
    kept = added = 0.0
    coefficients = 0
    for level, bands in enumerate(detail_bands(widened(image), DB2_PERIODIC, LEVELS)):
        restored = _restored(reference.bands[level], reference.angles[level], bands)
        additive = np.abs(bands - restored) * reference.sensitivities[level]
        restored = np.abs(restored) * reference.sensitivities[level]
        kept += _pooled(_masked(restored, by=additive))
        added += _pooled(_masked(additive, by=restored))
        coefficients += bands.size
    coefficients += bands[0].size  # the approximation band
    detail_kept = kept / reference.detail if reference.detail else 1.0
    return detail_kept + A1 / 2 * math.tanh(A2 / 2 * added / coefficients)  # the paper's logistic function


def _restored(original: NDArray, angle: NDArray, bands: NDArray) -> NDArray[np.floating]:
    """The part of each coefficient that the reference accounts for: all of it, if only contrast has changed."""
    restored = np.minimum(np.maximum(bands, np.minimum(original, 0)), np.maximum(original, 0))
    return np.where(np.abs(_angle(bands) - angle) < SAME_ANGLE, bands, restored)


def _angle(bands: NDArray[np.floating]) -> NDArray[np.floating]:
    """The direction of the detail, from −π/2 to 3π/2 like the authors', less a quarter turn."""
    horizontal, vertical, _ = bands
    return np.arctan2(-horizontal - TINY, vertical)


def _sensitivity(height: int, level: int) -> NDArray[np.floating]:
    frequency = math.radians(height * VIEWING_DISTANCE) / 2**level / np.array(OBLIQUE_RATIOS)
    return ((CSF_A + CSF_B * frequency) * np.exp(-CSF_C * frequency)).astype(np.float32)[:, None, None]


def _masked(magnitudes: NDArray[np.floating], *, by: NDArray[np.floating]) -> NDArray[np.floating]:
    window = np.array(MASKING_WINDOW) / MASKING_DIVISOR
    excess = magnitudes - cv2.filter2D(by.sum(axis=0), -1, window, borderType=cv2.BORDER_CONSTANT)
    return np.maximum(excess, 0, out=excess)


def _pooled(magnitudes: NDArray[np.floating]) -> float:
    """The sum over bands of the 3-norm of each one's centre."""
    _, rows, columns = magnitudes.shape
    top, left = (max(1, math.floor(side * MARGIN + 0.5)) - 1 for side in (rows, columns))
    centre = magnitudes[:, top : rows - top, left : columns - left]
    return float(
        np.cbrt(np.einsum("bij,bij->bi", centre * centre, centre).sum(axis=1, dtype=np.float64)).sum()
    )
