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
MOST_FALLING = 1 / 3  # the share of a curve's files that may score worse than a smaller one


class NoDifferenceError(ValueError):
    """Two curves cannot be compared. The message says why, as a clause."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """An encoder against the first, by one estimator."""

    by_photo: Floats  # NaN for those that are left out
    left_out: dict[str, list[str]]  # the photos, by reason
    shortened: dict[str, list[str]]  # by photo, which files count of each curve that rises only in part

    def estimate(self, rows: NDArray[np.intp]) -> dict[str, float]:
        """Return the mean over these photos, with its interval."""
        return estimate_mean(FIGURE, self.by_photo[rows, None])


def compare(curves: Curves, curve: Curve, estimator: str) -> Comparison:
    found = Comparison(np.full(len(curves.photos), np.nan), {}, {})
    for row, photo in enumerate(curves.photos):
        points = {
            each.encoder: curve_points(
                each.coded_bytes[row], curves.quality(estimator, each.scores[estimator][row])
            )
            for each in (curves.first, curve)
        }
        try:
            rising = {encoder: rising_part(encoder, own) for encoder, own in points.items()}
            found.by_photo[row] = bd_rate(*rising.values())
        except NoDifferenceError as error:
            found.left_out.setdefault(str(error), []).append(photo)
            continue
        for encoder, own in points.items():
            if (kept := rising[encoder].shape[1]) < own.shape[1]:
                found.shortened.setdefault(photo, []).append(
                    f"{kept} of the {own.shape[1]} files of {encoder}"
                )
    return found


def curve_points(coded_bytes: Floats, quality: Floats) -> Floats:
    """Return the rows of quality and of log bytes, without repeated points and those with no finite score."""
    points = np.stack([quality, np.log(coded_bytes)])
    return np.unique(points[:, np.isfinite(points).all(axis=0)], axis=1)


def rising_part(encoder: str, points: Floats) -> Floats:
    """Keep each file that scores better than all smaller ones, as no one would choose another by this estimator.

    Files that tie at the best or the worst score are all passed over. The score is clipped there, and so does not
    tell at how many bytes the curve reaches it.
    """
    if points.shape[1] < 2:
        raise NoDifferenceError(f"{encoder} has fewer than two different files with a finite score")
    points = points[:, np.lexsort((-points[0], points[1]))]
    quality = points[0]
    best_before = np.maximum.accumulate(np.append(-np.inf, quality[:-1]))
    clipped = [end for end in (quality.min(), quality.max()) if (quality == end).sum() > 1]
    kept = (quality > best_before) & ~np.isin(quality, clipped)
    if kept.sum() < 2 or (quality < best_before).mean() > MOST_FALLING:
        raise NoDifferenceError(f"the curve of {encoder} does not rise with the bytes")
    return points[:, kept]


def bd_rate(first: Floats, second: Floats) -> float:
    """Return the mean ratio of the second curve's bytes to the first's, less 1, over the scores that both reach."""
    from scipy.interpolate import PchipInterpolator

    low, high = max(first[0, 0], second[0, 0]), min(first[0, -1], second[0, -1])
    if low >= high:
        raise NoDifferenceError("the two curves do not overlap")
    areas = [float(PchipInterpolator(*points).integrate(low, high)) for points in (first, second)]
    return math.expm1((areas[1] - areas[0]) / (high - low))
