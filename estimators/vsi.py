"""The visual saliency-induced index.

Zhang, Shen and Li, "VSI: a visual saliency-induced index for perceptual image quality assessment", IEEE TIP 23(10),
2014.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import SCHARR, Plane, gradient_magnitude
from .toolkit.matlab import REPLICATE, average_down, viewing_factor
from .toolkit.opponents import L, M, N, mixed, viewed, viewed_gradient
from .toolkit.precision import floats
from .toolkit.sdsp import Resizing, saliency
from .toolkit.similarity import colour_similarity, pooled, power, similarity

SALIENCY_STABILITY, GRADIENT_STABILITY, COLOUR_STABILITY = 1.27, 386, 130
GRADIENT_EXPONENT, COLOUR_EXPONENT = 0.4, 0.02


@dataclass(frozen=True)
class Features:
    saliency: Plane
    gradient: Plane
    colours: tuple[Plane, Plane]


def _average_pooled(plane: Plane, factor: int) -> Plane:
    """As the ports to PyTorch average down: the border is repeated, and an even square reaches back."""
    back, forward = factor // 2, (factor - 1) // 2
    padded = cv2.copyMakeBorder(floats(plane), back, forward, back, forward, REPLICATE)
    rows, columns = (side // factor * factor for side in padded.shape[:2])
    return cv2.resize(
        padded[:rows, :columns], None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA
    )


def features(image: Pixels, *, resizing: Resizing = "matlab") -> Features:
    factor = viewing_factor(image.shape)
    if resizing == "pytorch":
        rgb = cv2.split(_average_pooled(image, factor))
        luminance, m, n = (mixed(rgb, weights) for weights in (L, M, N))
        pooled_saliency = _average_pooled(saliency(image, resizing), factor)
        return Features(pooled_saliency, gradient_magnitude(luminance, SCHARR), (m, n))
    return Features(
        average_down(saliency(image), factor),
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
def vsi(reference: Features, image: Pixels, *, resizing: Resizing) -> float:
    """Visual saliency-induced index: saliency, gradient magnitude and colour."""
    found = features(image, resizing=resizing)
    local = similarity(reference.saliency, found.saliency, SALIENCY_STABILITY)
    local *= power(similarity(reference.gradient, found.gradient, GRADIENT_STABILITY), GRADIENT_EXPONENT)
    local *= colour_similarity(reference.colours, found.colours, COLOUR_STABILITY, COLOUR_EXPONENT)
    return pooled(local, np.maximum(reference.saliency, found.saliency))
