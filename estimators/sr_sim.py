"""Spectral residual similarity.

Zhang and Li, "SR-SIM: a fast and high performance IQA index based on spectral residual", ICIP 2012.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.fft import fft2, ifft2

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane
from .toolkit.matlab import REPLICATE, gaussian, imfilter, imresize, mat2gray
from .toolkit.opponents import Y, viewed, viewed_gradient
from .toolkit.similarity import pooled, similarity

SALIENCY_SCALE = 0.25
TREND_WINDOW = (3, 3)
SMOOTHING = gaussian(10, 3.8)
SMALLEST_AMPLITUDE = 1e-9  # only synthetic images lack a frequency altogether
SALIENCY_STABILITY, GRADIENT_STABILITY = 0.4, 225


@dataclass(frozen=True)
class Features:
    saliency: Plane
    gradient: Plane


def features(image: Pixels) -> Features:
    return Features(_saliency(viewed(image, Y)), viewed_gradient(image, Y))


@estimator(
    "sr-sim",
    kind="full-reference",
    better="higher",
    color="rgb",
    depth="any",
    range=(0, 1),
    min_size=40,
    prepare=features,
)
def sr_sim(reference: Features, image: Pixels) -> float:
    """Similarity of spectral-residual saliency and gradient magnitude."""
    found = features(image)
    local = similarity(reference.saliency, found.saliency, SALIENCY_STABILITY)
    local *= np.sqrt(similarity(reference.gradient, found.gradient, GRADIENT_STABILITY))
    return pooled(local, np.maximum(reference.saliency, found.saliency))


def _saliency(plane: Plane) -> Plane:
    """Hou and Zhang (2007): what is left of an image when the trend of its log spectrum is removed."""
    # Double precision, because the weakest frequencies count as much as the strongest.
    coefficients = fft2(imresize(plane, SALIENCY_SCALE).astype(np.float64))
    log_amplitude = np.log(np.maximum(np.abs(coefficients), SMALLEST_AMPLITUDE))
    trend = cv2.blur(log_amplitude, TREND_WINDOW, borderType=REPLICATE)
    residual = np.abs(ifft2(coefficients * np.exp(-trend))) ** 2
    saliency = mat2gray(imfilter(residual, SMOOTHING, SMOOTHING))
    return imresize(saliency.astype(plane.dtype), plane.shape)
