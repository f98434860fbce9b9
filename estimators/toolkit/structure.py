"""The local statistics that the SSIM family compares.

Maps keep the plane's size until they are pooled, because NumPy is twice as fast on arrays that are not cropped. Each
step writes over a plane that is no longer needed, as fresh memory costs more than the arithmetic.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from .compiled import compiled
from .filters import Plane, inner, mean
from .matlab import gaussian

SIDE, SIGMA = 11, 1.5
WINDOW = gaussian(SIDE, SIGMA)
C1, C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
MID_GREY = 128  # taken off before squaring, as variances are small differences of large squares


class Windows(NamedTuple):
    """A plane, of 8 bits or of floats, with its mean less mid-grey and its variance around each pixel."""

    plane: Plane
    mean: Plane
    variance: Plane
    taps: Plane  # of the window


class Comparison(NamedTuple):
    """The two factors of the SSIM map."""

    luminance: Plane
    contrast_structure: Plane
    taps: Plane

    def similarity(self) -> float:
        """The mean of their product over the whole windows."""
        factors = inner(self.luminance, self.taps), inner(self.contrast_structure, self.taps)
        return float(np.vecdot(*factors).sum(dtype=np.float64)) / factors[0].size


@dataclass(frozen=True, eq=False)
class Reference:
    """A plane that others are compared with. The compiled kernel needs no windows of it."""

    plane: Plane
    taps: Plane

    @cached_property
    def windows(self) -> Windows:
        return windows(self.plane, self.taps)


class Terms(NamedTuple):
    """Means over the whole windows."""

    similarity: float
    contrast_structure: float


def pooled_terms(reference: Reference, plane: Plane, stability: float) -> Terms:
    return Terms(*_mean_terms(reference, plane, C1, stability))


@compiled
def _mean_terms(reference: Reference, plane: Plane, c1: float, c2: float) -> tuple[float, float]:
    maps = _compare(reference.windows, plane, c1, c2)
    return maps.similarity(), pool(maps.contrast_structure, reference.taps)


@compiled
def contrast_structure(reference: Reference, plane: Plane, stability: float) -> Plane:
    """The second factor of the SSIM map, in each whole window."""
    return inner(_compare(reference.windows, plane, C1, stability).contrast_structure, reference.taps)


def similarity_map(reference: Reference, plane: Plane, stability: float) -> Plane:
    """The SSIM of each whole window."""
    maps = _compare(reference.windows, plane, C1, stability)
    return inner(maps.luminance * maps.contrast_structure, reference.taps)


def windows(plane: Plane, taps: Plane = WINDOW) -> Windows:
    local_mean, variance = _planes(2, plane)
    _measure(plane, taps, local_mean, variance, np.empty_like(variance))
    return Windows(plane, local_mean, variance, taps)


def _compare(reference: Windows, plane: Plane, c1: float, c2: float) -> Comparison:
    """The error's variance stands in for the covariance, so single precision is exact where it matters: near 1."""
    means, variances, error, spare = _planes(4, plane)
    _measure(plane, reference.taps, means, variances, spare)
    cv2.addWeighted(variances, 1, reference.variance, 1, c2, variances)

    np.copyto(error, cv2.absdiff(reference.plane, plane))
    _smooth(np.square(error, out=error), reference.taps, spare)
    shift = np.square(cv2.subtract(reference.mean, means, spare), out=spare)  # (μx − μy)²
    error -= shift  # σx² + σy² − 2σxy
    structure = _complement(error, variances)

    np.square(cv2.addWeighted(means, 1, reference.mean, 1, 2 * MID_GREY, means), out=means)
    cv2.addWeighted(means, 0.5, shift, 0.5, c1, means)  # μx² + μy² + C1
    return Comparison(_complement(shift, means), structure, reference.taps)


def pool(local: Plane, taps: Plane = WINDOW) -> float:
    """The mean of a map over the whole windows."""
    return mean(inner(local, taps))


def _planes(count: int, like: Plane) -> Plane:
    """In one block, which the allocator keeps for the next image where it would give several back."""
    return np.empty((count, *like.shape), np.result_type(like, np.float32))


def _measure(plane: Plane, taps: Plane, local_mean: Plane, variance: Plane, spare: Plane) -> None:
    np.copyto(local_mean, plane)
    local_mean -= MID_GREY
    _smooth(np.square(local_mean, out=variance), taps, spare)
    _smooth(local_mean, taps, spare)
    variance -= np.square(local_mean, out=spare)


def _smooth(plane: Plane, taps: Plane, spare: Plane) -> None:
    """In place. In single precision, OpenCV's general filter along each axis is faster than its separable one."""
    taps = taps.astype(plane.dtype)
    if plane.dtype == np.float32:
        cv2.filter2D(cv2.filter2D(plane, -1, taps[None], spare), -1, taps[:, None], plane)
    else:
        cv2.sepFilter2D(plane, -1, taps, taps, plane)


def _complement(loss: Plane, whole: Plane) -> Plane:
    """1 − loss / whole, written over ``loss``."""
    return np.subtract(1, np.divide(loss, whole, out=loss), out=loss)
