"""Gradient magnitude similarity deviation.

Xue, Zhang, Mou and Bovik, "Gradient magnitude similarity deviation: a highly efficient perceptual image quality
index", IEEE TIP 23(2), 2014.
"""

import math
from typing import Any, Literal

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator
from stiqe.plugin.pixels import primaries

from .toolkit.filters import PREWITT, Plane, dissimilarity, gradient_magnitude
from .toolkit.matlab import REPLICATE, ZEROS, average_down
from .toolkit.precision import widened
from .toolkit.window import Border, padded

Halving = Literal["zero-last", "repeat-last", "drop-last"]

STABILITY = 170


def _declare(*, per_channel: bool = True, border: Border = "zeros") -> dict[str, Any]:
    return {"joint_channels": not per_channel, "min_size": 8 if border == "valid" else 4}


def _gradients(image: Pixels, *, border: Border = "zeros", halving: Halving = "zero-last") -> Plane:
    if image.ndim == 3:
        return np.vstack(
            [_gradients(channel, border=border, halving=halving) for channel in primaries(image)]
        )
    half = average_down(widened(image), 2, ZEROS if halving == "zero-last" else REPLICATE)
    if halving == "drop-last":
        half = np.ascontiguousarray(half[: len(image) // 2, : image.shape[1] // 2])
    if border == "zeros":
        return gradient_magnitude(half, PREWITT)
    return gradient_magnitude(padded(half, len(PREWITT), border), PREWITT)[1:-1, 1:-1].copy()


@estimator(
    "gmsd",
    kind="full-reference",
    better="lower",
    depth="any",
    range=(0, 1),
    min_size=4,
    prepare=_gradients,
    declare=_declare,
)
def gmsd(reference: Plane, image: Pixels, *, border: Border, halving: Halving) -> float:
    """Gradient magnitude similarity deviation."""
    local = dissimilarity(reference, _gradients(image, border=border, halving=halving), STABILITY)
    return cv2.meanStdDev(local)[1].item() * math.sqrt(local.size / (local.size - 1))
