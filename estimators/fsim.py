"""Feature similarity, without colour and with it.

Zhang, Zhang, Mou and Zhang, "FSIM: a feature similarity index for image quality assessment", IEEE TIP 20(8), 2011.
"""

from dataclasses import dataclass

import numpy as np

from stiqe.plugin import Pixels, estimator, shared

from .toolkit.filters import Plane
from .toolkit.opponents import I, Q, Y, viewed, viewed_gradient
from .toolkit.phase_congruency import phase_congruency
from .toolkit.similarity import colour_similarity, pooled, similarity

CONGRUENCY_STABILITY, GRADIENT_STABILITY, COLOUR_STABILITY = 0.85, 160, 200
COLOUR_EXPONENT = 0.03
MIN_SIZE = 8


@dataclass(frozen=True)
class Features:
    congruency: Plane
    gradient: Plane
    colours: tuple[Plane, Plane]


@shared
def features(image: Pixels) -> Features:
    colours = viewed(image, I), viewed(image, Q)
    return Features(phase_congruency(viewed(image, Y)), viewed_gradient(image, Y), colours)


@estimator(
    "fsim",
    kind="full-reference",
    better="higher",
    color="rgb",
    depth="any",
    range=(0, 1),
    min_size=MIN_SIZE,
    prepare=features,
)
def fsim(reference: Features, image: Pixels) -> float:
    """Feature similarity: phase congruency and gradient magnitude."""
    return pooled(*_compared(reference, features(image)))


@estimator(
    "fsimc",
    kind="full-reference",
    better="higher",
    color="rgb",
    depth="any",
    range=(0, 1),
    min_size=MIN_SIZE,
    prepare=features,
)
def fsimc(reference: Features, image: Pixels) -> float:
    """Feature similarity with colour."""
    found = features(image)
    local, weights = _compared(reference, found)
    local *= colour_similarity(reference.colours, found.colours, COLOUR_STABILITY, COLOUR_EXPONENT)
    return pooled(local, weights)


def _compared(a: Features, b: Features) -> tuple[Plane, Plane]:
    """The local similarity of luminance, and its weights."""
    local = similarity(a.congruency, b.congruency, CONGRUENCY_STABILITY)
    local *= similarity(a.gradient, b.gradient, GRADIENT_STABILITY)
    return local, np.maximum(a.congruency, b.congruency)
