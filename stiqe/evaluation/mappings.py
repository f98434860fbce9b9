"""Mappings from an estimator's scores to the human scale: the thesis's equations 2.1 to 2.4, and a monotonic one.

Each acts on standardised scores, so that the fit is the same for any scale. Every logistic is a weighted sum of a
sigmoid, a constant and perhaps a line. The weights follow by linear least squares, so that only the sigmoid's slope
and middle are searched for: on a grid, and then from its best points.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression, leastsq
from scipy.special import expit

from stiqe.analysis.scores import Floats

MONOTONIC = "monotonic"
SLOPES = 8  # on the grid
# Limits of the slope. Beyond them a fit follows the noise, with a step along or against the trend.
GENTLEST = 0.05  # per standard deviation
STEEPEST = 30.0  # per interquartile range, since a few outlying scores inflate the standard deviation
STEEPEST_AGAINST = 1.5  # per standard deviation
MIDDLES = np.linspace(0, 1, 15)  # as quantiles of the scores
REACH = 5.0  # standard deviations by which the middle may lie outside the scores
STARTS = 2
DIGITS = 8
LEAST_SIGMOID = (
    1e-7  # a sigmoid that adds less than this to the line would get a weight that only fits rounding errors
)
MOST_EXPONENT = 700.0  # whose exponential is finite


class Logistic(NamedTuple):
    curve: Callable[..., Floats]  # of x and the parameters t, as the thesis writes it
    # The parameters t of: constant + weight · expit(slope · (x − middle)) + tilt · x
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
    parameters = _monotonic(x, human) if mapping == MONOTONIC else _logistic(LOGISTICS[mapping], x, human)
    return FittedMapping(mapping, centre, scale, tuple(map(float, parameters)))


def _monotonic(x: Floats, y: Floats) -> Sequence[float]:
    knots, places, counts = np.unique(x, return_inverse=True, return_counts=True)
    means = np.bincount(places, y) / counts
    both_ways = [isotonic_regression(means, weights=counts, increasing=way).x for way in (True, False)]
    values = min(both_ways, key=lambda values: counts @ (values - means) ** 2)
    steps = np.diff(values) != 0
    corners = np.append(True, steps) | np.append(steps, True)
    return [*knots[corners], *values[corners]]


def _logistic(form: Logistic, x: Floats, y: Floats) -> Sequence[float]:
    # A search can turn on a rounding error. So it is given the same numbers for every scale, direction and order.
    skew_sign = 1 if np.mean(x**3) >= 0 else -1
    u, v = (np.round(each, DIGITS) for each in (skew_sign * x, (y - y.mean()) / (y.std() or 1)))
    order = np.lexsort((v, u))
    slope, middle = _sigmoid(form, u[order], v[order])
    middle *= skew_sign

    basis = _Basis(form, x, y)
    weight = basis.solved(slope, middle)[0]
    constant, tilt = np.append((y - weight * expit(slope * (x - middle))) @ basis.plain / np.sqrt(len(x)), 0)[
        :2
    ]
    return form.parameters(constant, weight, slope, middle, tilt)


class _Basis:
    """The constant and the line. As x is standardised they are orthonormal, and two products project them out."""

    def __init__(self, form: Logistic, x: Floats, y: Floats) -> None:
        self.plain = np.column_stack([np.ones_like(x), x][: form.freedom - 3]) / np.sqrt(len(x))
        self._x, self._rest = x, y - self.plain @ (y @ self.plain)

    def solved(self, slope: float, middle: float, sign: float = 0) -> tuple[float, Floats]:
        """A sigmoid's best weight, which may be held to a sign, and the residuals."""
        sigmoid = expit(slope * (self._x - middle))
        sigmoid -= self.plain @ (sigmoid @ self.plain)
        energy, overlap = sigmoid @ sigmoid, sigmoid @ self._rest
        weight = overlap / energy if energy > LEAST_SIGMOID**2 * len(sigmoid) and overlap * sign >= 0 else 0.0
        return weight, self._rest - weight * sigmoid

    def residuals(self, slope: float, middle: float, sign: float) -> Floats:
        return self.solved(slope, middle, sign)[1]


def _sigmoid(form: Logistic, x: Floats, y: Floats) -> tuple[float, float]:
    """The best slope and middle. ``x`` is in ascending order."""
    basis, trend = _Basis(form, x, y), math.copysign(1, y @ np.searchsorted(x, x))
    quartiles = np.ptp(np.quantile(x, [0.25, 0.75])) or 1.0
    found = [
        (np.square(basis.residuals(*point, sign)).sum(), point)
        for sign, steepest in ((trend, STEEPEST / quartiles), (-trend, STEEPEST_AGAINST))
        for point in _searched(partial(basis.residuals, sign=sign), x, (GENTLEST, steepest), form.sloped)
    ]
    return min(found)[1]


def _searched(
    residuals: Callable[..., Floats], x: Floats, slopes: tuple[float, float], sloped: bool
) -> list[tuple[float, float]]:
    """Some local optima of the slope and the middle. The search is over angles, whose sines keep both in bounds."""
    centre, reach = (x[0] + x[-1]) / 2, (x[-1] - x[0]) / 2 + REACH

    def point(angles: Sequence[float] | Floats) -> tuple[float, float]:
        slope = slopes[0] * (slopes[1] / slopes[0]) ** ((1 + math.sin(angles[0])) / 2)
        return slope if sloped else 1.0, centre + reach * math.sin(angles[1])

    def errors(angles: Sequence[float] | Floats) -> Floats:
        return residuals(*point(angles))

    def cost(angles: Sequence[float]) -> float:
        return float(np.square(errors(angles)).sum())

    middles = np.arcsin(
        (np.array([x[0] - 1, *np.unique(np.quantile(x, MIDDLES)), x[-1] + 1]) - centre) / reach
    )
    steepnesses = np.arcsin(np.linspace(-0.6, 0.95, SLOPES if sloped else 1))
    starts = sorted((min(((each, middle) for middle in middles), key=cost) for each in steepnesses), key=cost)
    # MINPACK's steps are relative to the angle, so a whole turn keeps them from vanishing near zero.
    # With full_output it does not warn when it runs out of steps on a valley floor that is all but level.
    found = [
        leastsq(
            errors, np.add(start, math.tau), ftol=1e-12, xtol=1e-10, maxfev=200, factor=0.01, full_output=True
        )
        for start in starts[:STARTS]
    ]
    return [point(result[0]) for result in found]
