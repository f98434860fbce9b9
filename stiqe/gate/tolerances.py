"""How far a run may depart from its baseline."""

import math
from dataclasses import dataclass

from stiqe.errors import StiqeError

SCORES, FIGURES = 1e-4, 1e-3
# Shares of an estimator's span.
ROUNDING = 1e-6  # what a harmless edit gives in single precision
OTHER_PROCESSOR = 9.5e-4  # the most that is put down to the machine: just under a change of 0.1%
ROUNDED_IMAGE = 1e-2  # the most that is put down to a few pixels' being rounded the other way
# Another processor moves at most this share of an estimator's scores past the tolerance. A real change moves more.
MOST_MOVED = 0.2
FEWEST_ROUNDED = 5  # images whose median move tells a real change from one threshold's being crossed


@dataclass(frozen=True)
class Tolerances:
    scores: float = SCORES  # a share of the span of the estimator's scores in the baseline
    figures: float = FIGURES
    allow_drift: bool = False

    def __post_init__(self) -> None:
        for tolerance in (self.scores, self.figures):
            if not 0 <= tolerance < math.inf:
                raise StiqeError(f"A tolerance must be a finite number, 0 or more, and not {tolerance}.")
