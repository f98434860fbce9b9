"""KADID-10k's spatial distortions (types 19 to 23)."""

from functools import cache
from itertools import product

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from stiqe.plugin import Pixels, impairment

from .colour_spaces import Values, like
from .rescale import down_and_up

try:
    from . import _spatial
except ImportError:  # installed without a compiler
    _spatial = None  # type: ignore[assignment]

WARPS = 5
PATCH, PATCH_MARGIN, PATCH_REACH = 16, 16, 8
SQUARE = 32
# In finer steps, which rows happen to be dropped matters more than how many.
PIXELATIONS = (0, 0.01, 0.04, 0.1, 0.2, 0.32, 0.42, 0.5, 0.58, 0.66)


def _with_offsets(reference: Pixels, *, rng: np.random.Generator) -> tuple[Pixels, Values]:
    return reference, rng.standard_normal((WARPS, 2, *reference.shape[:2]), dtype=np.float32)


@impairment("jitter", ladder=np.geomspace(0.02, 1, 50), parameter="sigma", prepare=_with_offsets)
def jitter(prepared: tuple[Pixels, Values], sigma: float) -> Values:
    """Ragged edges: every pixel is moved at random, five times."""
    reference, offsets = prepared
    # OpenCV warps four channels in less than half the time that it takes for three. The fourth is unused.
    image = (reference if reference.ndim == 2 else cv2.cvtColor(reference, cv2.COLOR_RGB2RGBA)).astype(
        np.float32
    )
    grid = np.indices(reference.shape[:2], dtype=np.float32)
    sample = _sampled_in_c if reference.ndim == 3 and _c_agrees() else _sampled
    for offset in offsets:
        image = sample(image, grid + np.float32(sigma) * offset)
    return image if reference.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_RGBA2RGB)


def _sampled(image: Values, places: Values) -> Values:
    """The image by cubic interpolation, at the rows ``places[0]`` and the columns ``places[1]``."""
    total = np.zeros_like(image)
    for (y, y_weight), (x, x_weight) in product(*map(_cubic_taps, places)):
        tap = cv2.remap(image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        cv2.accumulateProduct(tap, cv2.merge([y_weight * x_weight] * image[0, 0].size), total)
    return total


def _sampled_in_c(image: Values, places: Values) -> Values:
    """As ``_sampled``, for four channels. It is NaN where the compiled part is missing or cannot run."""
    total = np.empty_like(image)
    if not (_spatial and _spatial.sample(image, image.shape[1], places, total)):
        total[:] = np.nan
    return total


@cache
def _c_agrees() -> bool:
    """Whether the compiled part gives OpenCV's result to the last bit, which depends on its version and build."""
    rng = np.random.default_rng(0)
    image, places = rng.random((19, 23, 4), np.float32), 26 * rng.random((2, 19, 23), np.float32) - 2
    return np.array_equal(_sampled_in_c(image, places), _sampled(image, places))


def _cubic_taps(position: Values) -> list[tuple[Values, Values]]:
    """The places and weights of Keys's cubic, with its two inner taps as one linear interpolation.

    OpenCV's own cubic has a = −0.75 for MATLAB's −0.5, which makes a small move half as strong again.
    """
    whole = np.floor(position)
    t = position - whole
    bend = t * (t - 1) / 2
    before, after = bend * (1 - t), bend * t
    inner = 1 - bend
    return [(whole - 1, before), (whole + (t + bend * (1 - 3 * t)) / inner, inner), (whole + 2, after)]


@impairment("non-eccentricity-patch", ladder=range(2, 101, 2), parameter="patches")
def non_eccentricity_patch(reference: Pixels, count: float, *, rng: np.random.Generator) -> Pixels:
    """Small patches, each copied to a place nearby."""
    shape = np.array(reference.shape[:2])
    shrink = min(1, shape.min() / (PATCH + 2 * PATCH_MARGIN))  # so that a patch fits a tiny photo
    side, margin, reach = (int(size * shrink) for size in (PATCH, PATCH_MARGIN, PATCH_REACH))
    moves = [
        (rng.integers(margin, shape - side - margin, endpoint=True), rng.integers(-reach, reach + 1, 2))
        for _ in range(_whole(count))
    ]
    image = reference.copy()
    for source, move in reversed(moves):  # a further patch goes beneath, where it cannot mend another
        image[_square(source + move, side)] = reference[_square(source, side)]
    return image


@impairment("color-block", ladder=range(1, 51), parameter="squares")
def color_block(reference: Pixels, count: float, *, rng: np.random.Generator) -> Pixels:
    """Opaque squares of random colours."""
    room = np.maximum(np.array(reference.shape[:2]) - SQUARE, 0)
    squares = [(rng.integers(0, room, endpoint=True), rng.integers(0, 256, 3)) for _ in range(_whole(count))]
    image = reference.copy()
    for corner, colour in reversed(squares):
        image[_square(corner, SQUARE)] = like(reference, colour)
    return image


def _square(corner: NDArray[np.int64], side: int) -> tuple[slice, ...]:
    return tuple(slice(start, start + side) for start in corner)


def _whole(count: float) -> int:
    if count < 0:
        raise ValueError("a count cannot be negative.")
    return round(count)


@impairment("pixelate", ladder=PIXELATIONS, parameter="strength")
def pixelate(reference: Pixels, strength: float) -> Pixels:
    """Nearest-neighbour scaling by 0.95 − strength^0.6, and back."""
    if strength < 0 or strength**0.6 >= 0.95:
        raise ValueError("strength runs from 0 to 0.91.")
    return down_and_up(reference, 0.95 - strength**0.6, Image.Resampling.NEAREST)


def _with_thresholds(reference: Pixels, *, ladder: tuple[float, ...]) -> tuple[Pixels, list[list[int]]]:
    """Otsu's 0, 1, 2... thresholds, exact by dynamic programming. Each is the highest code of its class."""
    if min(ladder) < 1:
        raise ValueError("there must be a threshold.")
    histogram = np.bincount(reference.ravel())
    codes, counts = np.flatnonzero(histogram), histogram[histogram > 0]
    sizes, sums = (np.r_[0.0, np.cumsum(values)] for values in (counts, counts * codes))
    size, total = sizes - sizes[:, None], sums - sums[:, None]  # of the class from code i up to code j
    merit = np.divide(total**2, size, out=np.full(size.shape, -np.inf), where=size > 0)
    best = merit[0]
    cuts: list[list[int]] = [[] for _ in best]  # the best thresholds for the codes below each
    thresholds = [cuts[-1]]
    for _ in range(min(round(max(ladder)), len(codes) - 1)):
        candidates = best[:, None] + merit
        best = candidates.max(axis=0)
        cuts = [[*cuts[start], int(codes[start - 1])] for start in candidates.argmax(axis=0)]
        thresholds.append(cuts[-1])
    return reference, thresholds


@impairment("quantization", ladder=range(56, 6, -1), parameter="thresholds", prepare=_with_thresholds)
def quantization(prepared: tuple[Pixels, list[list[int]]], count: float) -> Pixels:
    """Banding: each sample rises to the next of a few thresholds, and the darkest fall to the lowest value."""
    reference, thresholds = prepared
    cuts = thresholds[: round(count) + 1][-1]
    values = np.array([reference.min(), *cuts[1:], reference.max()], np.uint8)
    return cv2.LUT(reference, values[np.searchsorted(cuts, np.arange(256))])
