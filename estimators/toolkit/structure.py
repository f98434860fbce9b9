"""The local statistics that the SSIM family compares.

Maps keep the plane's size until they are pooled, because NumPy is twice as fast on arrays that are not cropped.
"""

from typing import NamedTuple

import cv2
import numpy as np

from .filters import Plane, inner, mean, smoothed
from .matlab import gaussian

SIDE, SIGMA = 11, 1.5
WINDOW = gaussian(SIDE, SIGMA)
C1, C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
MID_GREY = 128  # taken off before squaring, as variances are small differences of large squares


class Windows(NamedTuple):
    """A plane less mid-grey, with its mean and variance around each pixel."""

    plane: Plane
    mean: Plane
    variance: Plane
    taps: Plane  # of the window


class Comparison(NamedTuple):
    reference: Windows
    image: Windows
    error_mean_squared: Plane  # of their difference: (μx − μy)²
    error_variance: Plane  # σx² + σy² − 2σxy

    def luminance(self) -> Plane:
        both = cv2.addWeighted(self.reference.mean, 1, self.image.mean, 1, 2 * MID_GREY)
        np.square(both, out=both)
        cv2.addWeighted(both, 0.5, self.error_mean_squared, 0.5, C1, both)
        return _complement(self.error_mean_squared, both)

    def contrast_structure(self, stability: float = C2) -> Plane:
        whole = cv2.addWeighted(self.reference.variance, 1, self.image.variance, 1, stability)
        return _complement(self.error_variance, whole)

    def similarity(self, stability: float = C2) -> Plane:
        local = self.luminance()
        local *= self.contrast_structure(stability)
        return local


def windows(plane: Plane, taps: Plane = WINDOW) -> Windows:
    centred = plane - MID_GREY
    local_mean = smoothed(centred, taps)
    square = np.square(centred)
    variance = smoothed(square, taps)
    variance -= np.square(local_mean, out=square)
    return Windows(centred, local_mean, variance, taps)


def compare(reference: Windows, plane: Plane) -> Comparison:
    """The error's variance stands in for the covariance, so single precision is exact where it matters: near 1."""
    image = windows(plane, reference.taps)
    error = reference.plane - image.plane
    variance = smoothed(np.square(error, out=error), reference.taps)
    np.square(np.subtract(reference.mean, image.mean, out=error), out=error)
    variance -= error
    return Comparison(reference, image, error, variance)


def pool(local: Plane, taps: Plane = WINDOW) -> float:
    """The mean of a map over the whole windows."""
    return mean(inner(local, taps))


def _complement(loss: Plane, whole: Plane) -> Plane:
    """1 − loss / whole, written over ``whole``."""
    return np.subtract(1, np.divide(loss, whole, out=whole), out=whole)
