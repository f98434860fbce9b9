"""Mappings from an estimator's scores to the human scale: the thesis's equations 2.1 to 2.4, and a monotonic one.

Each acts on standardised scores, so that the fit is the same for any scale.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import expit

from stiqe.analysis.scores import Floats
from stiqe.evaluation.definitions import DEFAULT_MAPPING
from stiqe.evaluation.logistic_search import fit_logistic

MONOTONIC = "monotonic"
MOST_EXPONENT = 700.0  # whose exponential is finite


class Logistic(NamedTuple):
    curve: Callable[..., Floats]  # of x and the parameters t, as the thesis writes it
    # The parameters t, from the fields of a LogisticCurve.
    parameters: Callable[[float, float, float, float, float], tuple[float, ...]]
    freedom: int  # the number of parameters
    sloped: bool = True  # equations 2.2 and 2.3 have no parameter for the slope


def _step(x: Floats, t2: float, t3: float) -> Floats:
    return 1 / (1 + t2 * np.exp(np.minimum(x + t3, MOST_EXPONENT)))


LOGISTICS = {
    "logistic5": Logistic(
        lambda x, t0, t1, t2, t3, t4: t0 * (0.5 - expit(-t1 * (x - t2))) + t3 * x + t4,
        lambda constant, weight, slope, middle, tilt: (weight, slope, middle, tilt, constant + weight / 2),
        freedom=5,
    ),
    "logistic4-1": Logistic(
        lambda x, t0, t1, t2, t3: t0 + t1 * _step(x, t2, t3),
        lambda constant, weight, _, middle, __: (constant + weight, -weight, 1.0, -middle),
        freedom=4,
        sloped=False,
    ),
    "logistic4-2": Logistic(
        lambda x, t0, t1, t2, t3: t0 + (t1 - t0) * _step(x, t2, t3),
        lambda constant, weight, _, middle, __: (constant + weight, constant, 1.0, -middle),
        freedom=4,
        sloped=False,
    ),
    "logistic4-3": Logistic(
        lambda x, t0, t1, t2, t3: t0 + (t1 - t0) * expit(t2 * (x - t3)),
        lambda constant, weight, slope, middle, _: (constant, constant + weight, slope, middle),
        freedom=4,
    ),
}


@dataclass(frozen=True)
class FittedMapping:
    mapping: str
    centre: float
    scale: float
    parameters: tuple[float, ...]  # for the monotonic mapping, the x of each knot and then the y of each

    def __call__(self, scores: Floats) -> Floats:
        """The scores on the human scale; NaN for those that are not finite."""
        x = (np.where(np.isfinite(scores), scores, np.nan) - self.centre) / self.scale
        if self.mapping == MONOTONIC:
            knots, values = np.reshape(self.parameters, (2, -1))
            return np.where(np.isnan(x), np.nan, np.interp(x, knots, values))
        return LOGISTICS[self.mapping].curve(x, *self.parameters)

    @property
    def freedom(self) -> int:
        """The degrees of freedom that it took: for a monotonic fit, its number of steps."""
        if self.mapping == MONOTONIC:
            return len(set(self.parameters[len(self.parameters) // 2 :]))
        return len(self.parameters)


def fit(mapping: str, scores: Floats, human: Floats) -> FittedMapping | None:
    """The least-squares fit to the finite scores, unless they are constant or too few."""
    held, mapping = (True, "logistic5") if mapping == DEFAULT_MAPPING else (False, mapping)
    finite = np.isfinite(scores)
    scores, human = scores[finite], human[finite]
    if (
        len(scores) <= (LOGISTICS[mapping].freedom if mapping in LOGISTICS else 4)
        or (scores == scores[0]).all()
    ):
        return None
    magnitude = np.abs(scores).max()  # squares of the scores themselves may overflow or vanish
    centre, scale = (float(magnitude * moment(scores / magnitude)) for moment in (np.mean, np.std))
    x = (scores - centre) / scale
    if mapping == MONOTONIC:
        parameters = _monotonic(x, human)
    else:
        form = LOGISTICS[mapping]
        search = partial(fit_logistic, x, human, line=form.freedom == 5, sloped=form.sloped)
        found = search()
        parameters = form.parameters(*(search(monotonic=True) if held and found.turns(x) else found))
    return FittedMapping(mapping, centre, scale, tuple(map(float, parameters)))


def _monotonic(x: Floats, y: Floats) -> Sequence[float]:
    knots, places, counts = np.unique(x, return_inverse=True, return_counts=True)
    means = np.bincount(places, y) / counts
    both_ways = [isotonic_regression(means, weights=counts, increasing=way).x for way in (True, False)]
    values = min(both_ways, key=lambda values: counts @ (values - means) ** 2)
    steps = np.diff(values) != 0
    corners = np.append(True, steps) | np.append(steps, True)
    return [*knots[corners], *values[corners]]
