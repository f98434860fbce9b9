"""KADID-10k's blurs (types 1 to 3), in pixels whatever the photo's size."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from stiqe.plugin import Pixels, impairment

from .colour_spaces import Values

STRIPS = 64  # to a pixel, over which a disc's area is summed


def smoothed(values: NDArray[Any], sigma: float) -> Values:
    """MATLAB's ``imgaussfilt``: a Gaussian that is cut off at 2σ, with replicated borders."""
    side = 2 * math.ceil(2 * sigma) + 1
    return cv2.GaussianBlur(values.astype(np.float32), (side, side), sigma, borderType=cv2.BORDER_REPLICATE)


@impairment("gaussian-blur", ladder=np.geomspace(0.4, 5, 50), parameter="sigma")
def gaussian_blur(reference: Pixels, sigma: float) -> Values:
    """Gaussian blur that does not grow with the photo."""
    if sigma < 0:
        raise ValueError("sigma cannot be negative.")
    return smoothed(reference, sigma)


@impairment("lens-blur", ladder=np.geomspace(0.6, 8, 50), parameter="radius")
def lens_blur(reference: Pixels, radius: float) -> Values:
    """The blur of a lens out of focus: a disc."""
    if radius <= 0:
        raise ValueError("a radius must be above 0.")
    reach = math.ceil(radius - 0.5)
    rows = np.arange(-reach, reach + 1)[:, None, None]
    x = rows[:, 0] + (np.arange(STRIPS) + 0.5) / STRIPS - 0.5
    half_chord = np.sqrt(np.maximum(radius**2 - x**2, 0))
    covered = np.minimum(rows + 0.5, half_chord) - np.maximum(rows - 0.5, -half_chord)
    return _filtered(reference, covered.clip(min=0).sum(axis=2))


@impairment("motion-blur", ladder=np.geomspace(1.2, 10, 50), parameter="length")
def motion_blur(reference: Pixels, length: float, *, rng: np.random.Generator) -> Values:
    """The blur of a moving camera: a line, at one random angle for a photo."""
    if length < 1:
        raise ValueError("a length must be at least 1.")
    angle = math.radians(rng.integers(0, 181))
    half = (length - 1) / 2
    reach = math.ceil(half)
    y, x = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    along, across = x * math.cos(angle) - y * math.sin(angle), x * math.sin(angle) + y * math.cos(angle)
    distance = np.hypot((abs(along) - half).clip(min=0), across)
    return _filtered(reference, (1 - distance).clip(min=0))


def _filtered(reference: Pixels, weights: NDArray[np.float64]) -> Values:
    kernel = weights / weights.sum()
    return cv2.filter2D(reference.astype(np.float32), -1, kernel, borderType=cv2.BORDER_REPLICATE)
