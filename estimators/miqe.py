"""MIQE and MIQEC, which score an image that may be smaller than its reference.

Demirtas, Reibman and Jafarkhani, "Multiscale Image Quality Estimation" (2013). docs/reference/estimators.md gives
the reading taken wherever the paper is garbled or silent.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stiqe.plugin import Pixels, estimator
from stiqe.plugin.pixels import LUMA_WEIGHTS

from .toolkit.contrast_sensitivity import Curve, achromatic, chromatic
from .toolkit.dwt import CDF97_SYMMETRIC, split
from .toolkit.filters import log_one_plus
from .toolkit.precision import pointwise

Floats: TypeAlias = NDArray[np.floating]

DISPLAY_GAIN, GAMMA = 0.02874, 2.2  # eq. 2
LEVELS = 4
BLOCK = 4
NOISE_VARIANCE = 1.0  # of the eye
DISTANCE = 4.0  # image heights, as in the paper's subjective test
OBLIQUE = 0.7
REGULARIZER = 1e-10
RANK_TOLERANCE = 1e-12  # below this share of the largest, an eigenvalue is rounding error
ROWS_AT_ONCE = 16

# Table I. Its low-pass gain is 1, so a half-size image can stand for the first approximation of its reference.
WAVELET = CDF97_SYMMETRIC._replace(
    low=tuple(tap / math.sqrt(2) for tap in CDF97_SYMMETRIC.low),
    high=tuple(tap * math.sqrt(2) for tap in CDF97_SYMMETRIC.high),
)

_Y = np.array(LUMA_WEIGHTS)
Y_CB_CR = np.array([_Y, ([0, 0, 1] - _Y) / (2 - 2 * _Y[2]), ([1, 0, 0] - _Y) / (2 - 2 * _Y[0])])


@dataclass(frozen=True)
class Band:
    """A subband of the reference, as a Gaussian scale mixture of whole blocks."""

    coefficients: Floats
    energies: Floats  # of each block
    multipliers: Floats  # s² of each block
    eigenvalues: Floats  # of C_u
    weight: float


@dataclass(frozen=True)
class Source:
    height: int
    channels: list[list[Band]]  # coarsest band first
    information: float


def _subbands(plane: Floats, levels: int) -> list[Floats]:
    """The approximation, and then the horizontal, vertical and diagonal details from the coarsest level on."""
    bands: list[Floats] = []
    for _ in range(levels):
        plane, details = split(plane, WAVELET)
        bands[:0] = details
    return [plane, *bands]


def _channels(image: Pixels) -> list[Floats]:
    light = pointwise(image, lambda levels: (DISPLAY_GAIN * np.maximum(levels, 0)) ** GAMMA)
    return [light] if image.ndim == 2 else list(cv2.split(cv2.transform(light, Y_CB_CR)))


def _ngan(frequency: NDArray[Any]) -> NDArray[Any]:
    """Eq. 12."""
    return (0.69 + 0.31 * frequency) * np.exp(-0.28 * frequency)


def _weights(sensitivity: Curve, height: int, distance: float) -> NDArray[Any]:
    """Eqs. 1 and 13, in the order of ``_subbands``."""
    levels = np.array([LEVELS, *np.repeat(range(LEVELS, 0, -1), 3)])
    frequencies = math.pi * distance * height / (180 * 2 * 2**levels)
    frequencies[3::3] /= OBLIQUE
    return sensitivity(frequencies) * 4**levels


def _block_means(first: Floats, second: Floats) -> Floats:
    """The mean of their product in each block."""
    strips = (-1, BLOCK, first.shape[1])
    sums = np.einsum("ikj,ikj->ij", first.reshape(strips), second.reshape(strips))
    return (sums.reshape(-1, BLOCK) @ np.full(BLOCK, 1 / BLOCK**2, np.float32)).reshape(len(sums), -1)


def _mixture(band: Floats, weight: float) -> Band:
    """Eqs. 3 and 4. As in VIF, the covariance is that of the blocks at every position."""
    windows = sliding_window_view(band, (BLOCK, BLOCK))

    def strips(blocks: Floats) -> Iterator[NDArray[np.float64]]:
        for top in range(0, len(blocks), ROWS_AT_ONCE):
            yield blocks[top : top + ROWS_AT_ONCE].astype(np.float64, order="C").reshape(-1, BLOCK**2)

    scatter = sum(strip.T @ strip for strip in strips(windows))
    eigenvalues, axes = np.linalg.eigh(scatter / math.prod(windows.shape[:2]))
    kept = eigenvalues > RANK_TOLERANCE * eigenvalues[-1]
    whitening = axes[:, kept] / np.sqrt(eigenvalues[kept] * BLOCK**2)
    tiles = windows[::BLOCK, ::BLOCK]
    multipliers = np.concatenate([np.square(strip @ whitening).sum(axis=1) for strip in strips(tiles)])
    rows, columns = tiles.shape[:2]
    whole = band[: rows * BLOCK, : columns * BLOCK].copy()
    return Band(
        whole,
        _block_means(whole, whole),
        multipliers.astype(band.dtype).reshape(rows, columns),
        eigenvalues[kept].astype(band.dtype),
        weight,
    )


def _information(band: Band, coefficients: Floats) -> float:
    """Eqs. 5 to 11, weighted, and but for a constant factor. Of the band's own coefficients it is eq. 9."""
    # A reduced image whose size was rounded down may lack the last row or column.
    missing = np.maximum(np.subtract(band.coefficients.shape, coefficients.shape), 0)
    if missing.any():
        coefficients = np.pad(coefficients, [(0, count) for count in missing], "edge")
    rows, columns = band.coefficients.shape
    # Regressing the error, not the image, keeps single precision from cancelling where the two are close.
    error = coefficients[:rows, :columns] - band.coefficients
    covariance = _block_means(error, band.coefficients)
    slope = covariance / (band.energies + REGULARIZER)
    noise = np.maximum(_block_means(error, error) - slope * covariance, 0) + NOISE_VARIANCE
    ratios = np.multiply.outer(band.eigenvalues, band.multipliers * np.square(1 + slope) / noise)
    return band.weight * float(log_one_plus(ratios).sum(axis=-1).sum(dtype=np.float64))


def _prepare(reference: Pixels, *, distance: float = DISTANCE) -> Source:
    curves = [_ngan] if reference.ndim == 2 else [achromatic, chromatic, chromatic]
    channels = [
        list(map(_mixture, _subbands(plane, LEVELS), _weights(curve, len(reference), distance).tolist()))
        for plane, curve in zip(_channels(reference), curves, strict=True)
    ]
    information = sum(_information(band, band.coefficients) for bands in channels for band in bands)
    return Source(len(reference), channels, information)


def _score(source: Source, image: Pixels) -> float:
    """Eq. 14. A reduced image lacks the finest levels, which therefore carry none of their information."""
    if not source.information:  # a black reference
        return float(image.max() <= 0)
    levels = LEVELS - round(math.log2(source.height / len(image)))
    pairs = (
        pair
        for bands, plane in zip(source.channels, _channels(image), strict=True)
        for pair in zip(bands, _subbands(plane, levels), strict=False)
    )
    return sum(_information(*pair) for pair in pairs) / source.information


def _check(*, distance: float = DISTANCE) -> dict[str, Any]:
    if not 0 < distance <= 100:
        raise ValueError("distance is in image heights, above 0 and at most 100.")
    return {}


_DECLARED: dict[str, Any] = {
    "kind": "full-reference",
    "better": "higher",
    "depth": "any",
    "range": (0, math.inf),  # as with VIF, more contrast than the reference has scores above 1
    "min_size": BLOCK * 2**LEVELS,
    "reductions": (2, 4, 8),
    "prepare": _prepare,
    "declare": _check,
}


@estimator("miqe", **_DECLARED)
def miqe(source: Source, image: Pixels) -> float:
    """Multiscale image quality estimator: the information kept by an image of full, 1/2, 1/4 or 1/8 size."""
    return _score(source, image)


@estimator("miqec", color="rgb", **_DECLARED)
def miqec(source: Source, image: Pixels) -> float:
    """MIQE in colour, with achromatic and chromatic contrast sensitivity."""
    return _score(source, image)
