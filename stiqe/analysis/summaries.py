"""Summaries along an array's last axis. NaN is left out, and a summary of no values is NaN."""

import numpy as np
from numpy.typing import ArrayLike

from stiqe.analysis.scores import Floats


def lowest(values: Floats) -> Floats:
    return np.fmin.reduce(values, axis=-1, initial=np.nan)


def highest(values: Floats) -> Floats:
    return np.fmax.reduce(values, axis=-1, initial=np.nan)


def count(values: Floats) -> Floats:
    return np.count_nonzero(~np.isnan(values), axis=-1) * 1.0


def mean(values: Floats) -> Floats:
    return ratio(np.nansum(values, axis=-1), count(values))


def percentile(values: Floats, percent: float) -> Floats:
    """With linear interpolation, as NumPy's default."""
    if not values.shape[-1]:
        return np.full(values.shape[:-1], np.nan)
    ordered = np.sort(values, axis=-1)
    place = np.maximum(count(values) - 1, 0) * percent / 100
    below, above = (
        np.take_along_axis(ordered, np.asarray(rounded(place), dtype=int)[..., None], axis=-1)[..., 0]
        for rounded in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(below), below, below + (above - below) * (place % 1))


def difference(first: Floats, second: Floats) -> Floats:
    """``first - second``, where equal infinities differ by nothing."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(first == second, 0.0, first - second)


def spread(values: Floats) -> Floats:
    """The largest less the smallest, which needs two values."""
    return np.where(count(values) > 1, difference(highest(values), lowest(values)), np.nan)


def largest_at(values: Floats) -> tuple[int, ...]:
    """Where the largest value of the whole array is; empty if it has none."""
    places = np.argwhere(values == highest(values.ravel()))
    return tuple(map(int, places[0])) if len(places) else ()


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """The quotient, or NaN where the denominator is zero or either is infinite."""
    with np.errstate(all="ignore"):
        quotient = np.true_divide(numerator, denominator)
    return np.where(np.isfinite(quotient) & np.isfinite(denominator), quotient, np.nan)
