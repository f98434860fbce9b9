"""The Haar wavelet-based perceptual similarity index.

Reisenhofer, Bosse, Kutyniok and Wiegand, "A Haar wavelet-based perceptual similarity index for image quality
assessment", Signal Processing: Image Communication 61, 2018.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane, dissimilarity, mean
from .toolkit.matlab import imfilter
from .toolkit.opponents import I, Q, Y, channel, is_grey

SUBSAMPLING = 2
COMPARED_SCALES, WEIGHTING_SCALE = (1, 2), 3
STABILITY = 30
ALPHA = 4.2  # the steepness of the logistic function
FLOOR = math.exp(-ALPHA)


@dataclass(frozen=True)
class Features:
    pairs: list[list[Plane]]  # two horizontal scales, two vertical scales, two colours
    weights: list[Plane]  # horizontal, vertical
    grey: bool


def features(image: Pixels) -> Features:
    luminance, half = channel(image, Y, SUBSAMPLING), np.full(2, 0.5)
    pairs = [[_haar(luminance, scale, axis) for scale in COMPARED_SCALES] for axis in (0, 1)]
    colours = [np.abs(imfilter(channel(image, weights, SUBSAMPLING), half, half)) for weights in (I, Q)]
    weights = [_haar(luminance, WEIGHTING_SCALE, axis) for axis in (0, 1)]
    return Features([*pairs, colours], weights, is_grey(image))


@estimator(
    "haarpsi",
    kind="full-reference",
    better="higher",
    color="rgb",
    depth="any",
    range=(0, 1),
    min_size=16,
    prepare=features,
)
def haarpsi(reference: Features, image: Pixels) -> float:
    """Haar wavelet-based perceptual similarity."""
    found = features(image)
    weights = list(map(np.maximum, reference.weights, found.weights))
    if not (reference.grey and found.grey):
        weights.append((weights[0] + weights[1]) / 2)
    total = sum(map(mean, weights))
    if total == 0:  # both are black
        return 1.0
    terms = zip(reference.pairs, found.pairs, weights, strict=False)
    shortfall = sum(mean(_shortfall(before, after) * weight) for before, after, weight in terms) / total
    return (1 - (math.log1p(shortfall / FLOOR) - math.log1p(-shortfall)) / ALPHA) ** 2


def _haar(plane: Plane, scale: int, axis: int) -> Plane:
    box = np.ones(2**scale)
    step = np.repeat([1, -1], len(box) // 2) / len(box)
    return np.abs(imfilter(plane, box, step) if axis else imfilter(plane, step, box))


def _shortfall(before: list[Plane], after: list[Plane]) -> Plane:
    """1 − l(s) / l(1), for the logistic function l and a pair's mean similarity s. It is precise near s = 1."""
    exponent = dissimilarity(before[0], after[0], STABILITY)
    exponent += dissimilarity(before[1], after[1], STABILITY)
    exponent *= ALPHA / 2
    growth = cv2.exp(exponent)
    return (growth - 1) / (growth + 1 / FLOOR)
