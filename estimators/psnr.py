"""Mean squared error and peak signal-to-noise ratio."""

import math
from typing import Any

import cv2

from stiqe.plugin import Pixels, estimator, is_deep

PEAK = 255


def _mean_square(reference: Pixels, image: Pixels) -> float:
    total = cv2.norm(reference, image, cv2.NORM_L2SQR)
    return (total if is_deep(image) else round(total)) / image.size  # OpenCV may square a root


@estimator("mse", kind="full-reference", better="lower", depth="any", joint_channels=True, range=(0, PEAK**2))
def mse(reference: Pixels, image: Pixels) -> float:
    """Mean squared error."""
    return _mean_square(reference, image)


def _declare(*, per_channel: bool = False) -> dict[str, Any]:
    return {"joint_channels": not per_channel}


@estimator(
    "psnr",
    kind="full-reference",
    better="higher",
    depth="any",
    joint_channels=True,
    range=(0, math.inf),
    declare=_declare,
)
def psnr(reference: Pixels, image: Pixels) -> float:
    """Peak signal-to-noise ratio, in dB; infinite for identical images."""
    error = _mean_square(reference, image)
    return 10 * math.log10(PEAK**2 / error) if error else math.inf
