"""From an estimator's and the anchors' scores to a forecast of its SROCC on KADID-10k, with an interval.

Scores run over photo and cell, and are turned so that higher is better. A missing one is NaN.
"""

from typing import NamedTuple

import numpy as np

from stiqe.analysis.scores import Floats
from stiqe.stress.tests.forecast.kadid import ANCHORS, LABELS

# Standard deviations of a forecast's error: the method's own, and that which one photo adds.
# See docs/reference/full-tests.md.
METHOD_ERROR, PHOTO_ERROR = 0.025, 0.02
Z_95 = 1.96
SAME_ORDER = 0.9999  # the SROCC with an anchor above which an estimator is that anchor, whatever its name
KNEE = 2 / 3  # of the lowest anchor's raw figure; below it the line bends to pass through zero
FEWEST_CELLS = len(LABELS) // 2


class Forecast(NamedTuple):
    value: float = np.nan
    low: float = np.nan
    high: float = np.nan
    left_out: tuple[str, ...] = ()  # the anchor that the estimator is, if any


def srocc(first: Floats, second: Floats) -> float:
    """Over the places where both have a value. NaN if either is constant there."""
    from scipy.stats import rankdata

    both = np.reshape(np.broadcast_arrays(first, second), (2, -1))
    ranks = rankdata(both[:, ~np.isnan(both).any(axis=0)], axis=1)
    return float(np.corrcoef(ranks).flat[1]) if ranks.size and np.ptp(ranks, axis=1).all() else np.nan


def forecast(scores: Floats, anchors: Floats, method_error: float = METHOD_ERROR) -> Forecast:
    """``anchors`` has the scores of each of ``ANCHORS``. Only the images that all have scored count."""
    same = np.array([srocc(scores, each) > SAME_ORDER for each in anchors])
    same &= same.sum() == 1  # on so few images that anchors agree, it says nothing
    published = np.array(list(ANCHORS.values()))[~same]
    stacked = np.array([scores, *anchors[~same]])
    scored = np.asarray(~np.isnan(stacked).any(axis=0))
    stacked = np.where(scored, stacked, np.nan)[:, scored.any(axis=1)]
    if scored.any(axis=0).sum() < FEWEST_CELLS:
        return Forecast()

    def fit(of_photos: Floats) -> tuple[float, float]:
        raw, *raw_anchors = (srocc(each, LABELS) for each in of_photos)
        return _calibrated(raw, np.array(raw_anchors), published, method_error)

    value, variance = fit(stacked)
    photos = stacked.shape[1]
    jackknife = (photos - 1) * np.var([fit(np.delete(stacked, photo, axis=1))[0] for photo in range(photos)])
    # A few photos may agree by chance, and one has no spread at all.
    reach = Z_95 * np.sqrt(variance + np.fmax(jackknife, PHOTO_ERROR**2 / photos))
    value, low, high = np.clip([value, value - reach, value + reach], -1, 1).tolist()
    return Forecast(value, low, high, tuple(name for name, out in zip(ANCHORS, same, strict=True) if out))


def _calibrated(raw: float, anchors: Floats, published: Floats, method_error: float) -> tuple[float, float]:
    """A raw figure on the least-squares line through the anchors, and the variance of that prediction."""
    centred = anchors - anchors.mean()
    if not (anchors.min() > 0 and centred @ published > 0):  # the images do not tell good anchors from poor
        return np.nan, np.nan
    slope = centred @ published / (centred @ centred)
    residuals = published - published.mean() - slope * centred
    # Followed all the way down, the line would credit random scores with up to 0.3.
    size = np.maximum(abs(raw), KNEE * anchors.min())
    value = max(published.mean() + slope * (size - anchors.mean()), 0) * raw / size
    leverage = 1 / len(anchors) + (size - anchors.mean()) ** 2 / (centred @ centred)
    return value, max(method_error**2, residuals @ residuals / (len(anchors) - 2)) * (1 + leverage)
