"""The score of an estimator at a given human score, such as one just-noticeable difference."""

import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.stats import t as student

from stiqe.analysis.figures import interval
from stiqe.analysis.scores import Floats
from stiqe.evaluation.definitions import SCORE_AT
from stiqe.evaluation.mappings import FittedMapping, fit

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
    refits = (fit(refit_as, scores[folds != fold], human[folds != fold]) for fold in np.unique(folds))
    values = np.array([_inverse(each, target, scores) if each else math.nan for each in refits])
    freedom = len(values) - 1
    reach = student.ppf(0.975, freedom) * math.sqrt(freedom * values.var())
    low, high = np.clip([value - reach, value + reach], scores.min(), scores.max())
    return {SCORE_AT.name: value, **interval(SCORE_AT.name, low, high)}


def _inverse(mapping: FittedMapping, target: float, scores: Floats) -> float:
    """NaN unless the mapping crosses the target exactly once within the range of the scores."""
    knots = np.unique(scores)
    (crossings,) = np.nonzero(np.diff(mapping(knots) > target))
    if len(crossings) != 1:
        return math.nan
    low, high = knots[crossings[0] : crossings[0] + 2]
    share = brentq(lambda share: mapping(np.array([np.interp(share, (0, 1), (low, high))]))[0] - target, 0, 1)
    return float(low + share * (high - low))
