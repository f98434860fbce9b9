"""The visual saliency-induced index.

Zhang, Shen and Li, "VSI: a visual saliency-induced index for perceptual image quality assessment", IEEE TIP 23(10),
2014.
"""

from dataclasses import dataclass

import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane
from .toolkit.matlab import average_down, viewing_factor
from .toolkit.opponents import L, M, N, viewed, viewed_gradient
from .toolkit.sdsp import saliency
from .toolkit.similarity import colour_similarity, pooled, power, similarity

SALIENCY_STABILITY, GRADIENT_STABILITY, COLOUR_STABILITY = 1.27, 386, 130
GRADIENT_EXPONENT, COLOUR_EXPONENT = 0.4, 0.02


@dataclass(frozen=True)
class Features:
    saliency: Plane
    gradient: Plane
    colours: tuple[Plane, Plane]


def features(image: Pixels) -> Features:
    return Features(
        average_down(saliency(image), viewing_factor(image.shape)),
        viewed_gradient(image, L),
        (viewed(image, M), viewed(image, N)),
    )


@estimator(
    "vsi",
    kind="full-reference",
    better="higher",
    color="rgb",
    depth="any",
    range=(0, 1),
    min_size=8,
    prepare=features,
)
def vsi(reference: Features, image: Pixels) -> float:
    """Visual saliency-induced index: saliency, gradient magnitude and colour."""
    found = features(image)
    local = similarity(reference.saliency, found.saliency, SALIENCY_STABILITY)
    local *= power(similarity(reference.gradient, found.gradient, GRADIENT_STABILITY), GRADIENT_EXPONENT)
    local *= colour_similarity(reference.colours, found.colours, COLOUR_STABILITY, COLOUR_EXPONENT)
    return pooled(local, np.maximum(reference.saliency, found.saliency))
