"""The least-squares logistic: a weighted sum of a sigmoid, a constant and perhaps a line.

The weights follow by linear least squares, so that only the sigmoid's slope and middle are searched for: on a grid,
and then from its best points.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import leastsq
from scipy.special import expit

from stiqe.analysis.scores import Floats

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
MARGIN = (
    1e-6  # by which a monotonic logistic stays clear of level, so that rounding cannot reverse two scores
)


class LogisticCurve(NamedTuple):
    """constant + weight · expit(slope · (x − middle)) + tilt · x"""

    constant: float
    weight: float
    slope: float
    middle: float
    tilt: float

    def turns(self, x: Floats) -> bool:
        """Whether it both rises and falls within these scores."""
        least, most = _gradients(self.slope, self.middle, x.min(), x.max())
        return bool(np.sign(self.weight * least + self.tilt) * np.sign(self.weight * most + self.tilt) < 0)


def fit_logistic(x: Floats, y: Floats, *, line: bool, sloped: bool, monotonic: bool = False) -> LogisticCurve:
    """``x`` is standardised. Without ``line`` the tilt is 0, and unless it is ``sloped`` the slope is 1."""
    basis = partial(_MonotonicBasis if monotonic else _Basis, line=line)
    # A search can turn on a rounding error. So it is given the same numbers for every scale, direction and order.
    skew_sign = 1 if np.mean(x**3) >= 0 else -1
    u, v = (np.round(each, DIGITS) for each in (skew_sign * x, (y - y.mean()) / (y.std() or 1)))
    order = np.lexsort((v, u))
    slope, middle = _sigmoid(basis(u[order], v[order]), u[order], sloped)
    middle *= skew_sign

    constant, weight, tilt = basis(x, y).weights(slope, middle)
    return LogisticCurve(constant, weight, slope, middle, tilt)


def _gradients(slope: float, middle: float, low: float, high: float) -> tuple[float, float]:
    """The sigmoid's least and greatest gradient between two points."""
    exponents = slope * (np.array([low, high, min(max(middle, low), high)]) - middle)
    gradients = slope * expit(exponents) * expit(-exponents)
    return gradients.min(), gradients.max()


def _trend(x: Floats, y: Floats) -> float:
    return math.copysign(1, (y - y.mean()) @ np.searchsorted(np.sort(x), x))


class _Basis:
    """The constant and the line. As x is standardised they are orthonormal, and two products project them out."""

    def __init__(self, x: Floats, y: Floats, line: bool) -> None:
        self.plain = np.column_stack([np.ones_like(x), x][: 1 + line]) / np.sqrt(len(x))
        self.trend = _trend(x, y)
        self._x, self._y, self._rest = x, y, y - self.plain @ (y @ self.plain)

    def weights(self, slope: float, middle: float) -> tuple[float, float, float]:
        """Of the constant, the sigmoid and the line."""
        sigmoid = expit(slope * (self._x - middle))
        weight = self._weight(sigmoid - self.plain @ (sigmoid @ self.plain), self._rest, 0)
        constant, tilt = np.append((self._y - weight * sigmoid) @ self.plain / np.sqrt(len(sigmoid)), 0)[:2]
        return constant, weight, tilt

    def residuals(self, slope: float, middle: float, sign: float) -> Floats:
        """With the sigmoid's weight held to a sign."""
        sigmoid = expit(slope * (self._x - middle))
        sigmoid -= self.plain @ (sigmoid @ self.plain)
        return self._rest - self._weight(sigmoid, self._rest, sign) * sigmoid

    @staticmethod
    def _weight(curve: Floats, target: Floats, sign: float) -> float:
        energy, overlap = float(curve @ curve), float(curve @ target)
        return overlap / energy if energy > LEAST_SIGMOID**2 * len(curve) and overlap * sign >= 0 else 0.0


class _MonotonicBasis(_Basis):
    """The line must not turn the curve against the trend anywhere within the scores.

    The gradient is linear in the sigmoid's weight and the tilt. So if the free fit turns, the best one that does not
    is level at one point: where the sigmoid is gentlest if it runs along the trend, and else where it is steepest.
    """

    def __init__(self, x: Floats, y: Floats, line: bool) -> None:
        super().__init__(x, y, line)
        self._centred, self._ends = y - y.mean(), (x.min(), x.max())

    def weights(self, slope: float, middle: float) -> tuple[float, float, float]:
        fits = [self._held(slope, middle, sign) for sign in (1, -1)]
        weight, tilt, _ = min(fits, key=lambda each: each[2] @ each[2])
        return float(np.mean(self._y - weight * expit(slope * (self._x - middle)))), weight, tilt

    def residuals(self, slope: float, middle: float, sign: float) -> Floats:
        return self._held(slope, middle, sign)[2]

    def _held(self, slope: float, middle: float, sign: float) -> tuple[float, float, Floats]:
        """The sigmoid's weight, the tilt and the residuals."""
        sigmoid = expit(slope * (self._x - middle))
        sigmoid -= sigmoid.mean()
        least, most = _gradients(slope, middle, *self._ends)
        level = least - MARGIN * (most - least) if sign == self.trend else most + MARGIN * (most - least)
        weight = self._weight(sigmoid - self.plain @ (sigmoid @ self.plain), self._rest, sign)
        tilt = (self._centred - weight * sigmoid) @ self._x / len(sigmoid)
        if self.trend * (weight * level + tilt) < 0:
            weight = self._weight(sigmoid - level * self._x, self._centred, sign)
            tilt = -weight * level
        return weight, tilt, self._centred - weight * sigmoid - tilt * self._x


def _sigmoid(basis: _Basis, x: Floats, sloped: bool) -> tuple[float, float]:
    """The best slope and middle. ``x`` is in ascending order."""
    quartiles = np.ptp(np.quantile(x, [0.25, 0.75])) or 1.0
    found = [
        (np.square(basis.residuals(*point, sign)).sum(), point)
        for sign, steepest in ((basis.trend, STEEPEST / quartiles), (-basis.trend, STEEPEST_AGAINST))
        for point in _searched(partial(basis.residuals, sign=sign), x, (GENTLEST, steepest), sloped)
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
