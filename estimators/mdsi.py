"""The mean deviation similarity index.

Ziaei Nafchi, Shahkolaei, Hedjam and Cheriet, "Mean deviation similarity index: efficient and reliable
full-reference image quality evaluator", IEEE Access 4, 2016.
"""

import math
from dataclasses import dataclass

import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import PREWITT, Plane, dissimilarity, gradient_magnitude, mean
from .toolkit.opponents import M, N, viewed

LUMINANCE = (0.2989, 0.5870, 0.1140)
GRADIENT_STABILITY, FUSED_STABILITY, COLOUR_STABILITY = 140, 55, 550
GRADIENT_WEIGHT = 0.6
POOLING_EXPONENT = 0.25


@dataclass(frozen=True)
class Features:
    luminance: Plane
    gradient: Plane
    colours: tuple[Plane, Plane]
    saturation: Plane  # squared


def features(image: Pixels) -> Features:
    luminance, m, n = (viewed(image, weights) for weights in (LUMINANCE, M, N))
    return Features(luminance, gradient_magnitude(luminance, PREWITT), (m, n), m * m + n * n)


@estimator(
    "mdsi",
    kind="full-reference",
    better="lower",
    color="rgb",
    depth="any",
    range=(0, 1),
    min_size=3,
    prepare=features,
)
def mdsi(reference: Features, image: Pixels) -> float:
    """Mean deviation of gradient and colour similarity."""
    found = features(image)
    local = 1 - GRADIENT_WEIGHT * _gradient_loss(reference, found)
    local -= (1 - GRADIENT_WEIGHT) * _colour_loss(reference, found)
    return _deviation_of_fourth_roots(local) ** POOLING_EXPONENT


def _gradient_loss(reference: Features, found: Features) -> Plane:
    """The two images' mean serves as a third, so that a lost edge costs more than an added one."""
    fused = gradient_magnitude(reference.luminance + found.luminance, tuple(tap / 2 for tap in PREWITT))
    loss = dissimilarity(found.gradient, fused, FUSED_STABILITY)
    loss -= dissimilarity(reference.gradient, fused, FUSED_STABILITY)
    loss += dissimilarity(reference.gradient, found.gradient, GRADIENT_STABILITY)
    return loss


def _colour_loss(reference: Features, found: Features) -> Plane:
    m, n = map(np.subtract, reference.colours, found.colours)
    return (m * m + n * n) / (reference.saturation + found.saturation + COLOUR_STABILITY)


def _deviation_of_fourth_roots(local: Plane) -> float:
    """Their mean distance from their mean. The root of a negative value lies at 45° in the complex plane."""
    real, negative = np.sqrt(np.sqrt(np.abs(local))), local < 0
    real[negative] *= math.sqrt(0.5)
    imaginary = real * negative
    real -= mean(real)
    imaginary -= mean(imaginary)
    return mean(np.sqrt(real * real + imaginary * imaginary))
