"""The one rule for a tie between two scores, and the one vote over photos."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stiqe.analysis.scores import Floats
from stiqe.analysis.summaries import difference, highest, lowest
from stiqe.words import counted

ROUNDING = 1e-6  # of a score: a few roundings in single precision
OF_A_STEP = 1e-3


def lead(badness: Floats, other: Floats, yardsticks: ArrayLike = ()) -> Floats:
    """Return 1 where the first is the better score, -1 where it is the worse, 0 for a tie and NaN for no score.

    Only the order counts, so a rising function of the score changes nothing. Scores tie if they differ by rounding
    alone, which is judged by the estimator's scores of some ``yardsticks``, along their last axis. A score near zero
    may be rounded as 1 is, or the largest yardstick if that is less. Rounding is far less than a step between them.
    """
    marks = np.where(np.isinf(yardsticks), np.nan, yardsticks)
    steps = abs(marks - marks[..., :1])
    size = np.fmax(np.minimum(abs(badness), abs(other)), np.fmin(highest(abs(marks)), 1))
    rounding = np.fmin(ROUNDING * size, OF_A_STEP * lowest(np.where(steps > 0, steps, np.nan)))
    gaps = difference(other, badness)
    return np.where(np.isfinite(gaps) & (abs(gaps) <= rounding), 0, np.sign(gaps))


class Vote(NamedTuple):
    """The photos that show something. It is true if they are most of those that could."""

    photos: list[int]
    tried: int

    def __bool__(self) -> bool:
        return 2 * len(self.photos) > self.tried

    def __str__(self) -> str:
        return f"on {len(self.photos)} of {counted(self.tried, 'photo')}"


def vote(shows: ArrayLike, measured: ArrayLike = 0.0) -> Vote:
    """Count the photos for which ``shows`` is true. Those whose ``measured`` value is NaN have no vote."""
    tried = np.broadcast_to(~np.isnan(measured), np.shape(shows))
    return Vote(np.flatnonzero(np.asarray(shows, bool) & tried).tolist(), int(tried.sum()))
