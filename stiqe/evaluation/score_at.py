"""The score of an estimator at a given human score, such as one just-noticeable difference."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.stats import t as student

from stiqe.analysis.figures import interval
from stiqe.analysis.scores import Floats
from stiqe.evaluation.definitions import SCORE_AT
from stiqe.evaluation.mappings import MONOTONIC, FittedMapping, fit

FEWEST_REFERENCES = 3  # with fewer, the interval treats the images as independent
MOST_FOLDS = 10  # each costs a fit


def score_at(
    target: float, fitted: FittedMapping, scores: Floats, images: pd.DataFrame, refit_as: str | None
) -> dict[str, float]:
    """The score that ``fitted`` maps to ``target``, with a 95% interval if ``refit_as`` names a mapping to fit again.

    The interval is a jackknife that leaves out whole references, since the images of one reference err together.
    """
    finite = np.isfinite(scores)
    scores, images = scores[finite], images[finite]
    human = images["human"].to_numpy(float)
    if not (len(human) and human.min() <= target <= human.max()):
        return {}
    value = _inverse(fitted, target, scores)
    if math.isnan(value) or refit_as is None:
        return {SCORE_AT.name: value}
    references = pd.factorize(images["reference"], sort=True)[0]
    units = (
        references
        if references.max() + 1 >= FEWEST_REFERENCES
        else np.argsort(np.argsort(human, kind="stable"))
    )
    folds = units % MOST_FOLDS

    def refitted(kept: NDArray[np.bool_]) -> float:
        mapping = fit(refit_as, scores[kept], human[kept])
        return _inverse(mapping, target, scores) if mapping else math.nan

    ends = _jackknife(value, refitted, folds)
    if refit_as == MONOTONIC:
        # A fit of steps often stays put when a reference is left out, and the jackknife then understates its error.
        # A line through the nearest images responds smoothly, so the interval is widened to hold the line's too.
        distances = np.abs(scores - value)
        near = distances <= np.quantile(distances, len(scores) ** -0.2)  # the usual width of a local fit

        def on_line(kept: NDArray[np.bool_]) -> float:
            return _inverse_of_line(target, scores[kept & near], human[kept & near])

        ends += filter(math.isfinite, _jackknife(on_line(near), on_line, folds))
    low, high = np.clip([np.min(ends), np.max(ends)], scores.min(), scores.max())
    return {SCORE_AT.name: value, **interval(SCORE_AT.name, low, high)}


def _jackknife(
    value: float, estimate: Callable[[NDArray[np.bool_]], float], folds: NDArray[np.intp]
) -> list[float]:
    """Return the ends of the 95% interval around ``value``, from the estimates that each leave out one fold."""
    values = np.array([estimate(folds != fold) for fold in np.unique(folds)])
    freedom = len(values) - 1
    reach = student.ppf(0.975, freedom) * math.sqrt(freedom * values.var())
    return [value - reach, value + reach]


def _inverse_of_line(target: float, scores: Floats, human: Floats) -> float:
    """Return the score at which the least-squares line meets the target, or NaN if it has no slope."""
    if len(np.unique(scores)) < 2:
        return math.nan
    x = (scores - scores.mean()) / np.ptp(scores)
    slope = x @ (human - human.mean()) / (x @ x)
    return float(scores.mean() + np.ptp(scores) * (target - human.mean()) / slope) if slope else math.nan


def _inverse(mapping: FittedMapping, target: float, scores: Floats) -> float:
    """NaN unless the mapping crosses the target exactly once within the range of the scores."""
    knots = np.unique(scores)
    (crossings,) = np.nonzero(np.diff(mapping(knots) > target))
    if len(crossings) != 1:
        return math.nan
    low, high = knots[crossings[0] : crossings[0] + 2]
    share = brentq(lambda share: mapping(np.array([np.interp(share, (0, 1), (low, high))]))[0] - target, 0, 1)
    return float(low + share * (high - low))
