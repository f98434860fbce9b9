"""Spatial filters. Each keeps the precision of the plane that it is given, which is float32 or float64."""

from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from .compiled import compiled

Plane: TypeAlias = NDArray[Any]

# How gradient operators smooth across their direction.
PREWITT, SCHARR = (1 / 3, 1 / 3, 1 / 3), (3 / 16, 10 / 16, 3 / 16)
PIECE = 16  # outputs of a filter that one matrix product gives


class Banded(NamedTuple):
    """A resampling filter along one axis. Output i takes ``weights[i]`` of the samples at ``positions[i]``."""

    positions: NDArray[np.integer]
    weights: Plane
    # The dense parts of its matrix, for BLAS to multiply: their outputs, inputs and weights.
    pieces: list[tuple[slice, slice, Plane]]


def total(plane: Plane) -> float:
    """Summed in double precision. The last bit of cv2.sumElems depends on where the plane lies in memory."""
    return float(cv2.reduce(plane, 1, cv2.REDUCE_SUM, dtype=cv2.CV_64F).sum())


def mean(plane: Plane) -> float:
    return total(plane) / plane.size


def weighted_sums(positions: NDArray[np.integer], weights: Plane) -> Banded:
    """``weights`` has a row for each output, or one for all."""
    weights, pieces = np.broadcast_to(weights, positions.shape), []
    for start in range(0, len(positions), PIECE):
        outputs = slice(start, start + PIECE)
        taken = positions[outputs]
        first, end = int(taken.min()), int(taken.max()) + 1
        piece = np.zeros((len(taken), end - first), weights.dtype, order="F")
        np.add.at(piece, (np.arange(len(taken))[:, None], taken - first), weights[outputs])
        pieces.append((outputs, slice(first, end), piece))
    return Banded(positions, weights, pieces)


def separably(plane: Plane, vertical: Banded, horizontal: Banded) -> Plane:
    """Filter along both axes, computing only the samples that are kept."""
    result = np.empty((len(vertical.positions), len(horizontal.positions)), plane.dtype)
    half = np.empty((len(result), plane.shape[1]), plane.dtype)
    for outputs, inputs, weights in vertical.pieces:
        np.matmul(weights, plane[inputs], out=half[outputs])
    for outputs, inputs, weights in horizontal.pieces:
        np.matmul(half[:, inputs], weights.T, out=result[:, outputs])
    return result


@compiled
def correlated(plane: Plane, vertical: Plane, horizontal: Plane, padding: int) -> Plane:
    """Separable correlation, with one of OpenCV's borders. An even kernel reaches further forward than back."""
    anchor = (len(horizontal) - 1) // 2, (len(vertical) - 1) // 2
    return cv2.sepFilter2D(plane, -1, horizontal, vertical, anchor=anchor, borderType=padding)


def smoothed(plane: Plane, taps: Plane) -> Plane:
    """Correlation with the outer product of an odd number of ``taps``. The plane is mirrored at its edges."""
    if plane.dtype == np.float32:  # another order of the sums moves VIF's gains on nearly flat images
        return cv2.sepFilter2D(plane, -1, taps, taps)
    return correlated(plane, taps, taps, cv2.BORDER_REFLECT_101)


def inner(plane: Plane, taps: Plane) -> Plane:
    """The places where all of a window of ``taps`` lies inside the plane."""
    back, forward = len(taps) // 2, (len(taps) - 1) // 2
    return plane[back : len(plane) - forward, back : plane.shape[1] - forward]


def valid(plane: Plane, taps: Plane) -> Plane:
    """``smoothed``, wherever no edge takes part."""
    return inner(smoothed(plane, taps), taps)


def sampled(plane: Plane, taps: Plane, rows: range, columns: range) -> Plane:
    """``smoothed``, computed only at these rows and columns, where no edge may take part."""
    weights = tuple(taps.tolist())
    return separably(plane, _sliding(weights, rows, plane.dtype), _sliding(weights, columns, plane.dtype))


@lru_cache(maxsize=64)
def _sliding(taps: tuple[float, ...], centres: range, dtype: np.dtype[Any]) -> Banded:
    return weighted_sums(np.add.outer(centres, np.arange(len(taps)) - len(taps) // 2), np.array(taps, dtype))


@compiled
def gradient_magnitude(plane: Plane, smoothing: tuple[float, ...]) -> Plane:
    """Of central differences, each smoothed across its direction by three taps. The plane is padded with zeros."""
    difference, across = np.array([1.0, 0.0, -1.0]), np.array(smoothing)
    x = correlated(plane, across, difference, cv2.BORDER_CONSTANT)
    y = correlated(plane, difference, across, cv2.BORDER_CONSTANT)
    # The last bit of cv2.magnitude depends on where the arrays lie in memory.
    np.square(x, out=x)
    x += np.square(y, out=y)
    return np.sqrt(x, out=x)


def log_one_plus(plane: Plane) -> Plane:
    """In place. ``np.log1p`` is many times slower, and its precision near 0 is lost in any sum of such terms."""
    plane += 1
    return cv2.log(plane, plane) if plane.ndim == 2 and plane.flags.c_contiguous else np.log(plane, out=plane)


@compiled
def dissimilarity(a: Plane, b: Plane, stability: float | Plane) -> Plane:
    """1 − (2ab + c) / (a² + b² + c), in a form that stays precise when a and b are close."""
    gap = a - b
    np.square(gap, out=gap)
    whole = np.multiply(a, b, order="C")
    if isinstance(stability, np.ndarray):
        whole += whole + gap + stability
    else:
        cv2.addWeighted(whole, 2, gap, 1, stability, whole)
    gap /= whole
    return gap
