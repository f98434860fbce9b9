"""What a comparison found."""

from dataclasses import dataclass, field

import pandas as pd

from stiqe.comparison.pairs import Pair


@dataclass(frozen=True, eq=False)
class ComparisonResult:
    """``scores`` has ``photo, size, impairment, level, first, second, difference`` for each image."""

    first: str
    second: str
    same: bool
    largest_difference: float
    explained_by: str | None  # a built-in with options that gives the first one's scores
    sentences: tuple[str, ...]
    scores: pd.DataFrame = field(repr=False)
    worst_case: Pair = field(repr=False)

    def __str__(self) -> str:
        return "\n".join(self.sentences)
