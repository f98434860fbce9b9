"""A run's scores as one array for each size, in an order that does not depend on how the run was made."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from stiqe.store.records import ScoredImage, Step, Subject

Floats: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Scores:
    """All scores at one size. Arrays run over estimator, photo and step; a failed or untried score is NaN."""

    size: str
    estimators: tuple[str, ...]
    photos: tuple[str, ...]
    position: dict[Step, int]
    values: Floats
    signs: Floats  # for each estimator, 1 if lower is better and -1 if higher is

    def only(self, estimator: str) -> "Scores":
        row = slice(index := self.estimators.index(estimator), index + 1)
        return replace(self, estimators=(estimator,), values=self.values[row], signs=self.signs[row])

    def at(self, steps: Sequence[Step]) -> Floats:
        values = self.values[..., [self.position.get(step, 0) for step in steps]]
        values[..., [step not in self.position for step in steps]] = np.nan
        return values

    def image(self, photo: int, step: Step) -> ScoredImage:
        return ScoredImage(Subject(self.photos[photo], self.size), step)

    def badness(self, steps: Sequence[Step]) -> Floats:
        """The scores, turned so that lower is better."""
        return self.at(steps) * self.signs[:, None, None]
