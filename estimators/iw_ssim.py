"""Information content weighted SSIM.

Wang and Li, "Information content weighting for perceptual image quality assessment", IEEE TIP 20(5), 2011.
"""

from functools import lru_cache, partial
from typing import Any, NamedTuple

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator

from .ssim import SCALE_WEIGHTS
from .toolkit.channel import Source
from .toolkit.filters import Banded, Plane, inner, log_one_plus, mean, separably, smoothed, weighted_sums
from .toolkit.matlab import resizing
from .toolkit.precision import floats
from .toolkit.scale_mixture import SIDE, Mixture, fit_mixture, information
from .toolkit.structure import C2, WINDOW, Reference, contrast_structure, pooled_terms

BINOMIAL = np.sqrt(2) * np.array([1, 4, 6, 4, 1]) / 16
EYE_NOISE = 0.4  # a variance


class Scale(NamedTuple):
    band: Reference
    source: Source
    mixture: Mixture


def _laplacian_pyramid(image: Pixels) -> tuple[list[Plane], Plane]:
    bands, plane = [], floats(image)
    for _ in SCALE_WEIGHTS[1:]:
        low = 2 * cv2.pyrDown(plane)
        spread = np.zeros_like(plane)
        spread[::2, ::2] = low
        bands.append(plane - smoothed(spread, BINOMIAL))
        plane = low
    return bands, plane.astype(np.float64)  # its values are 16 times as large


def _enlarged(parent: Plane, shape: tuple[int, ...]) -> Plane:
    rows, columns = (_enlarging(parent.shape[axis], shape[axis], parent.dtype) for axis in (0, 1))
    return separably(parent, rows, columns)


@lru_cache(maxsize=32)
def _enlarging(length: int, count: int, dtype: np.dtype[Any]) -> Banded:
    """As the authors do: to four times the density, one sample further at each edge, then every other one.

    The further sample continues the line through the last two. All this is linear, and so is one filter.
    """
    last = 4 * length - 4
    dense = resizing(length, last + 1, (last + 1) / length, "bilinear", dtype)
    wanted = 2 * np.arange(count) - 1
    nearest = wanted.clip(0, last)
    mirrored = 2 * nearest - wanted
    positions = np.hstack([dense.positions[nearest], dense.positions[mirrored]])
    return weighted_sums(positions, np.hstack([2 * dense.weights[nearest], -dense.weights[mirrored]]))


def _prepare(reference: Pixels) -> tuple[list[Scale], Reference]:
    bands, low = _laplacian_pyramid(reference)
    local_mean = partial(smoothed, taps=np.full(SIDE, 1 / SIDE))
    scales = []
    for band, parent in zip(bands, [*bands[1:], None], strict=True):
        enlarged = None if parent is None else _enlarged(parent, band.shape)
        eigenvalues, multipliers = fit_mixture(band, slice(None), parent=enlarged)
        mixture = Mixture(eigenvalues, np.pad(multipliers, SIDE // 2))
        scales.append(Scale(Reference(band, WINDOW), Source(band, local_mean), mixture))
    return scales, Reference(low, WINDOW)


def _weighted_similarity(scale: Scale, band: Plane) -> float:
    """Each window counts by the information in both images (eq. 28); all alike if there is none."""
    gain, noise = scale.source.channel(band)
    eigenvalues, multipliers = scale.mixture
    noise /= EYE_NOISE
    weights = information(eigenvalues / EYE_NOISE, multipliers * (1 + gain * gain / (1 + noise)))
    weights += len(eigenvalues) * log_one_plus(noise)
    local, weights = contrast_structure(scale.band, band, C2), inner(weights, WINDOW)
    return mean(local * weights) / whole if (whole := mean(weights)) else mean(local)


@estimator(
    "iw-ssim",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(0, 1),
    min_size=161,
    prepare=_prepare,
)
def iw_ssim(reference: tuple[list[Scale], Reference], image: Pixels) -> float:
    """Multi-scale SSIM, weighted by local information content."""
    (scales, coarsest), (bands, low) = reference, _laplacian_pyramid(image)
    factors = [*map(_weighted_similarity, scales, bands), pooled_terms(coarsest, low, C2).similarity]
    return float(np.prod(np.abs(factors) ** np.divide(SCALE_WEIGHTS, sum(SCALE_WEIGHTS))))
