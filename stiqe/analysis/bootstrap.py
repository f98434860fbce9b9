"""Confidence intervals by resampling photos, each with all of its images."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from stiqe.analysis.figures import interval
from stiqe.analysis.scores import Floats
from stiqe.analysis.summaries import count, percentile, ratio

RESAMPLES = 1000
BLOCK = 100_000  # resampled values that are held at once, or those of one resample
PERCENTILES = (2.5, 97.5)


def estimate(name: str, statistic: Callable[[Floats], Floats], values: Floats) -> dict[str, float]:
    """A figure and the ends of its 95% interval, which needs two photos.

    ``values`` has a row for each photo. ``statistic`` is given such arrays stacked along a first axis,
    and returns a number for each.
    """
    value = float(statistic(values[None])[0])
    if np.isnan(value) or np.count_nonzero(count(values)) < 2:
        return {name: value, **interval(name, np.nan, np.nan)}
    blocks = np.array_split(_draws(len(values)), min(RESAMPLES * values.size // BLOCK + 1, RESAMPLES))
    resampled = np.concatenate([statistic(values.take(block, axis=0)) for block in blocks])
    return {name: value, **interval(name, *(float(percentile(resampled, end)) for end in PERCENTILES))}


def estimate_mean(name: str, values: Floats) -> dict[str, float]:
    """``estimate`` for the mean of all values."""
    totals = np.stack([np.nansum(values, axis=-1), count(values)], axis=-1)
    totals[totals[:, 1] == 0] = np.nan
    return estimate(
        name, lambda both: ratio(np.nansum(both[..., 0], -1), np.nansum(both[..., 1], -1)), totals
    )


@lru_cache(maxsize=4)
def _draws(photos: int) -> NDArray[np.int64]:
    """The same for every estimator and every analysis, so that intervals repeat and can be compared."""
    return np.random.default_rng(0).integers(photos, size=(RESAMPLES, photos))
