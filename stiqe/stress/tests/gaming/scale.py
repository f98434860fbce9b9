"""One estimator's scores of a photo's JPEG images, on which its other scores are placed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stiqe.stress.yardsticks import equal_quality

QUALITIES = (95, 90, 75, 60, 40, 20, 10, 5)


class Scale(NamedTuple):
    sign: int  # 1 if higher is better, and else -1
    scores: Sequence[float]  # at QUALITIES

    def at(self, quality: int) -> float:
        return self.scores[QUALITIES.index(quality)]

    @property
    def span(self) -> float:
        finite = [score for score in self.scores if math.isfinite(score)]
        return max(finite, default=0) - min(finite, default=0)

    def lead(self, score: float, other: float) -> float:
        """By what share of the span the score is better than the other."""
        return (
            0.0
            if score == other
            else self.sign * (score - other) * (1 / self.span if self.span else math.inf)
        )

    def quality(self, score: float) -> float:
        """The JPEG quality that scores the same. NaN if the worst JPEG scores as well as the best."""
        return float(equal_quality(-self.sign * score, -self.sign * np.array(self.scores), QUALITIES))
