"""Luminance and two opponent colours, averaged down as the feature-similarity estimators take them."""

from collections.abc import Sequence
from typing import TypeAlias

import cv2
import numpy as np

from stiqe.plugin import Pixels, shared

from .filters import SCHARR, Plane, gradient_magnitude
from .matlab import average_primaries, viewing_factor

Weights: TypeAlias = tuple[float, float, float]  # of red, green and blue

Y, I, Q = (0.299, 0.587, 0.114), (0.596, -0.274, -0.322), (0.211, -0.523, 0.312)  # noqa: E741
# Geusebroek's Gaussian colour model
L, M, N = (0.06, 0.63, 0.27), (0.30, 0.04, -0.35), (0.34, -0.60, 0.17)

_averaged = shared(average_primaries)


@shared
def channel(image: Pixels, weights: Weights, factor: int) -> Plane:
    """A weighted sum of the primaries, averaged down by ``factor``."""
    return mixed(_averaged(image, factor), weights)


def mixed(rgb: Sequence[Plane], weights: Sequence[float]) -> Plane:
    return cv2.scaleAdd(rgb[2], weights[2], cv2.addWeighted(rgb[0], weights[0], rgb[1], weights[1], 0))


def viewed(image: Pixels, weights: Weights) -> Plane:
    """A channel, averaged down to about 256 pixels."""
    return channel(image, weights, viewing_factor(image.shape))


@shared
def viewed_gradient(image: Pixels, weights: Weights) -> Plane:
    return gradient_magnitude(viewed(image, weights), SCHARR)


def is_grey(image: Pixels) -> bool:
    """The middle row is tried first, as it nearly always settles the question."""
    parts = image[len(image) // 2], image
    return all(np.array_equal(part[..., 0], part[..., other]) for part in parts for other in (1, 2))
