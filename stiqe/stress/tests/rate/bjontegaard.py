"""The Bjøntegaard difference in rate: how many more bytes one encoder needs than another for the same score.

G. Bjøntegaard, "Calculation of average PSNR differences between RD-curves", VCEG-M33, 2001, with the piecewise cubic
interpolation that has since replaced its single cubic.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stiqe.analysis.bootstrap import estimate_mean
from stiqe.analysis.scores import Floats
from stiqe.stress.tests.rate.curves import Curve, Curves

FIGURE = "bd_rate"


class NoDifferenceError(ValueError):
    """Two curves cannot be compared. The message says why, as a clause."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """An encoder against the first, by one estimator."""

    by_photo: Floats  # NaN for those that are left out
    left_out: dict[str, list[str]]  # the photos, by reason

    def estimate(self, rows: NDArray[np.intp]) -> dict[str, float]:
        """Return the mean over these photos, with its interval."""
        return estimate_mean(FIGURE, self.by_photo[rows, None])


def compare(curves: Curves, curve: Curve, estimator: str) -> Comparison:
    by_photo, left_out = np.full(len(curves.photos), np.nan), dict[str, list[str]]()
    for row, photo in enumerate(curves.photos):
        try:
            first, second = (
                rising_points(
                    each.encoder,
                    each.coded_bytes[row],
                    curves.quality(estimator, each.scores[estimator][row]),
                )
                for each in (curves.first, curve)
            )
            by_photo[row] = bd_rate(first, second)
        except NoDifferenceError as error:
            left_out.setdefault(str(error), []).append(photo)
    return Comparison(by_photo, left_out)


def rising_points(encoder: str, coded_bytes: Floats, quality: Floats) -> Floats:
    """Return the rows of quality and of log bytes, without repeated points and those with no finite score."""
    points = np.stack([quality, np.log(coded_bytes)])
    points = np.unique(points[:, np.isfinite(points).all(axis=0)], axis=1)
    if points.shape[1] < 2:
        raise NoDifferenceError(f"{encoder} has fewer than two different files with a finite score")
    if (np.diff(points) <= 0).any():
        raise NoDifferenceError(f"the curve of {encoder} does not rise with the bytes")
    return points


def bd_rate(first: Floats, second: Floats) -> float:
    """Return the mean ratio of the second curve's bytes to the first's, less 1, over the scores that both reach."""
    from scipy.interpolate import PchipInterpolator

    low, high = max(first[0, 0], second[0, 0]), min(first[0, -1], second[0, -1])
    if low >= high:
        raise NoDifferenceError("the two curves do not overlap")
    areas = [float(PchipInterpolator(*points).integrate(low, high)) for points in (first, second)]
    return math.expm1((areas[1] - areas[0]) / (high - low))
