"""One estimator's scores of some images, beside people's."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stiqe.analysis.scores import Floats


@dataclass(frozen=True, eq=False)
class RatedScores:
    """Each array has a value for each image. No statistic compares images of different blocks."""

    score: Floats  # never NaN, and turned so that higher is better
    human: Floats  # turned likewise
    mapped: Floats  # the score on the human scale, rising with the score; NaN if the mapping leaves it out
    error: Floats  # the standard error of the human score; NaN if unknown
    block: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.score)

    def __getitem__(self, picks: NDArray[Any]) -> "RatedScores":
        return RatedScores(*(getattr(self, field.name)[picks] for field in fields(self)))

    @property
    def has_errors(self) -> bool:
        return len(self) > 0 and not np.isnan(self.error).any()

    def blocks(self) -> Iterator["RatedScores"]:
        order = np.argsort(self.block, kind="stable")
        return (self[places] for places in np.split(order, np.flatnonzero(np.diff(self.block[order])) + 1))

    def pair_count(self) -> int:
        sizes = np.bincount(self.block)
        return int((sizes * (sizes - 1) // 2).sum())
