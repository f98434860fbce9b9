"""The root mean squared error, and two measures of remote sensing that relate it to the reference's brightness.

Ranchin and Wald, "Fusion of high spatial and spectral resolution images: the ARSIS concept and its implementation",
Photogrammetric Engineering and Remote Sensing 66(1), 2000. Wald, "Quality of high resolution synthesised images: is
there a simple criterion?", Fusion of Earth Data, 2000.
"""

import math
from typing import Any

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane

_ERROR: dict[str, Any] = {"kind": "full-reference", "better": "lower", "depth": "any"}


def _declare_window(*, size: int = 0) -> dict[str, Any]:
    if not isinstance(size, int) or size < 0:
        raise ValueError("size is the side of a sliding window: a whole number, or 0 for the whole image.")
    return {"min_size": size + 1}


def _declare_ratio(*, ratio: float = 4.0) -> dict[str, Any]:
    if not 0 < ratio < math.inf:
        raise ValueError("ratio is the coarse pixel's side over the fine pixel's: a number above 0.")
    return {}


def _means(values: Plane, size: int = 0) -> Plane:
    """Each band's mean over the whole image, or over the window around each pixel that is clear of the border."""
    if not size:
        return np.array(cv2.mean(values)[: 3 if values.ndim == 3 else 1])
    taps, margin = np.full(size, 1 / size), size // 2
    means = cv2.sepFilter2D(values, cv2.CV_64F, taps, taps)
    return means[margin : len(means) - margin, margin : means.shape[1] - margin]


def _squared_errors(reference: Pixels, image: Pixels) -> Plane:
    return np.square(cv2.absdiff(reference, image), dtype=np.float64)


def _relative(error: Plane, brightness: Plane) -> Plane:
    """No error counts as 0, and any error against black as infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(error > 0, error / np.abs(brightness), 0)


@estimator("rmse", joint_channels=True, range=(0, 255), declare=_declare_window, **_ERROR)
def rmse(reference: Pixels, image: Pixels, *, size: int, per_channel: bool = False) -> float:
    """Root mean squared error, of the whole image or averaged over sliding windows."""
    squares = _means(_squared_errors(reference, image), size)
    return float(np.sqrt(squares).mean() if size or per_channel else np.sqrt(squares.mean()))


@estimator("rase", color="rgb", range=(0, math.inf), declare=_declare_window, **_ERROR)
def rase(reference: Pixels, image: Pixels, *, size: int) -> float:
    """Relative average spectral error: the root mean squared error in per cent of the reference's mean."""
    error = np.sqrt(_means(_squared_errors(reference, image), size).mean(axis=-1))
    return float(100 * _relative(error, _means(reference, size).mean(axis=-1)).mean())


@estimator("ergas", color="rgb", range=(0, math.inf), declare=_declare_ratio, **_ERROR)
def ergas(reference: Pixels, image: Pixels, *, ratio: float) -> float:
    """ERGAS: the root mean square of each band's error relative to its mean, times 100 / ratio."""
    relative = _relative(np.sqrt(_means(_squared_errors(reference, image))), _means(reference))
    return float(100 / ratio * np.sqrt(np.square(relative).mean()))
