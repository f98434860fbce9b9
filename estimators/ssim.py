"""Structural similarity, at one scale and at five.

Wang, Bovik, Sheikh and Simoncelli, "Image quality assessment: from error visibility to structural similarity",
IEEE TIP 13(4), 2004. Wang, Simoncelli and Bovik, "Multiscale structural similarity for image quality assessment",
Asilomar 2003.
"""

from collections.abc import Callable, Iterator
from typing import Any, Literal

import cv2
import numpy as np

from stiqe.plugin import ImageSizeError, Pixels, estimator, shared
from stiqe.plugin.pixels import primaries

from .toolkit.filters import Plane, mean
from .toolkit.matlab import REPLICATE, SYMMETRIC, ZEROS, average_down, viewing_factor
from .toolkit.precision import widened
from .toolkit.structure import C2, SIDE, SIGMA, Reference, pooled_terms, similarity_map
from .toolkit.window import Border, Window, check_window, padded, window_taps

Covariance = Literal["population", "sample"]
Halving = Literal["repeat-last", "drop-last", "zero-first", "repeat-first", "shifted", "area", "binomial"]

SCALE_WEIGHTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)  # finest first

_reference, _terms = shared(Reference), shared(pooled_terms)  # the three estimators have scales in common


def _viewed(image: Pixels) -> Plane:
    return average_down(widened(image), viewing_factor(image.shape), SYMMETRIC)


def _declare(
    *,
    window: Window = "gaussian",
    size: int = SIDE,
    sigma: float = SIGMA,
    border: Border = "valid",
    stride: int = 1,
) -> dict[str, Any]:
    check_window(window, size, sigma)
    if not isinstance(stride, int) or stride < 1:
        raise ValueError("stride is the distance between windows: a whole number, 1 or more.")
    return {"min_size": size}


def _single_scale(name: str, view: Callable[[Pixels], Plane]) -> dict[str, Any]:
    def prepare(reference: Pixels, *, window: Window, size: int, sigma: float, border: Border) -> Reference:
        plane = view(reference)
        if min(plane.shape) < size:
            raise ImageSizeError(f"{name} shrinks this image below its window of {size}×{size} pixels.")
        return _reference(padded(plane, size, border), window_taps(window, size, sigma))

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


def _mean_similarity(
    reference: Reference, plane: Plane, covariance: Covariance, border: Border, stride: int
) -> float:
    size = len(reference.taps)
    # To divide every moment by n − 1, and not by n, is to shrink the constant beside them.
    stability = C2 * (1 - 1 / size**2) if covariance == "sample" else C2
    plane = padded(plane, size, border)
    if stride > 1:
        return mean(similarity_map(reference, plane, stability)[::stride, ::stride])
    return _terms(reference, plane, stability).similarity


@estimator(**_single_scale("ssim", widened))
def ssim(
    reference: Reference, image: Pixels, *, border: Border, stride: int, covariance: Covariance = "population"
) -> float:
    """Structural similarity, at full resolution."""
    return _mean_similarity(reference, widened(image), covariance, border, stride)


@estimator(**_single_scale("ssimz", _viewed))
def ssimz(
    reference: Reference, image: Pixels, *, border: Border, stride: int, covariance: Covariance = "population"
) -> float:
    """Structural similarity, after Wang's automatic downsampling."""
    return _mean_similarity(reference, _viewed(image), covariance, border, stride)


def _halved(plane: Plane, halving: Halving) -> Plane:
    """The authors take the means of 2×2 squares. Most others differ only in what they do with an odd side."""
    if halving == "binomial":
        return cv2.pyrDown(plane)
    if halving == "area":
        return cv2.resize(plane, (plane.shape[1] // 2, len(plane) // 2), interpolation=cv2.INTER_AREA)
    if halving != "repeat-last":
        odd = [side % 2 for side in plane.shape]
        added = {"zero-first": odd, "repeat-first": [max(odd)] * 2, "drop-last": [0, 0], "shifted": [1, 1]}
        top, left = added[halving]
        plane = cv2.copyMakeBorder(plane, top, 0, left, 0, ZEROS if halving == "zero-first" else REPLICATE)
        plane = plane[: len(plane) // 2 * 2, : plane.shape[1] // 2 * 2]
    return average_down(plane, 2, SYMMETRIC)


def _scales(
    image: Pixels, size: int, halving: Halving, border: Border, last_border: Border
) -> Iterator[Plane]:
    """Each channel's scales in turn, the finest first."""
    for channel in primaries(image) if image.ndim == 3 else [image]:
        plane = widened(channel)
        for _ in SCALE_WEIGHTS[1:]:
            yield padded(plane, size, border)
            plane = _halved(plane, halving)
        yield padded(plane, size, border if last_border == "valid" else last_border)


def _declare_scales(
    *, window: Window = "gaussian", size: int = SIDE, sigma: float = SIGMA, per_channel: bool = True
) -> dict[str, Any]:
    check_window(window, size, sigma)
    return {"min_size": size * 2 ** (len(SCALE_WEIGHTS) - 1), "joint_channels": not per_channel}


def _prepare_scales(
    reference: Pixels,
    *,
    window: Window,
    size: int,
    sigma: float,
    halving: Halving = "repeat-last",
    border: Border = "valid",
    last_border: Border = "valid",
) -> list[Reference]:
    taps = window_taps(window, size, sigma)
    return [_reference(plane, taps) for plane in _scales(reference, size, halving, border, last_border)]


@estimator(
    "ms-ssim",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(-1, 1),
    min_size=SIDE * 2 ** (len(SCALE_WEIGHTS) - 1),
    prepare=_prepare_scales,
    declare=_declare_scales,
)
def ms_ssim(
    reference: list[Reference],
    image: Pixels,
    *,
    size: int,
    halving: Halving,
    border: Border,
    last_border: Border,
) -> float:
    """Multi-scale structural similarity.

    Where a scale is anticorrelated, the authors' product is complex. It is then minus its magnitude.
    """
    planes = _scales(image, size, halving, border, last_border)
    terms = np.array([_terms(prepared, plane, C2) for prepared, plane in zip(reference, planes, strict=True)])
    similarity, contrast_structure = terms.reshape(-1, len(SCALE_WEIGHTS), 2).mean(axis=0).T
    factors = np.append(contrast_structure[:-1], similarity[-1])
    return float(np.copysign(np.prod(np.abs(factors) ** SCALE_WEIGHTS), factors.min()))
