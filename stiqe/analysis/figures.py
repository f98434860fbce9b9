"""The figures table, which every report and the gate read, and what a figure declares about itself."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:  # worker processes import this module, and have no use for pandas
    import pandas as pd

ALL = "all"  # the impairment of a row over all impairments
LOW, HIGH = "_low", "_high"  # added to a figure's name for the ends of its 95% confidence interval
SHARE, COUNT = ".1%", ",.0f"  # number formats


@dataclass(frozen=True)
class Figure:
    """The definition of a number in the figures table."""

    name: str
    meaning: str
    better: Literal["higher", "lower"] | None = None  # None if it only describes, and so cannot get worse
    format: str = ".3f"  # as ``format`` takes it
    in_score_units: bool = False  # so it cannot be compared once the estimator's scale has changed
    relative: bool = False  # it moves when another estimator does
    since: int = 1  # the gate leaves it out with a baseline of an earlier format version

    def with_interval(self) -> tuple["Figure", ...]:
        """This figure and the two ends of its confidence interval."""
        meaning = f"end of the 95% confidence interval of {self.name}."
        low = Figure(self.name + LOW, f"The lower {meaning}", None, self.format)
        return self, low, Figure(self.name + HIGH, f"The upper {meaning}", None, self.format)

    def worsening(self, old: float, new: float) -> float:
        """By how much ``new`` is worse than ``old``: negative if it is better, NaN if either is undefined."""
        if self.better is None or old == new:
            return 0.0
        return old - new if self.better == "higher" else new - old

    def text(self, value: float) -> str:
        return number_text(value, self.format)


class Row(NamedTuple):
    """One row of the figures table. What does not apply is empty; an undefined value is NaN."""

    estimator: str
    test: str
    impairment: str
    size: str
    figure: str
    value: float


COLUMNS = Row._fields


def rows(estimator: str, test: str, impairment: str, size: str, values: Mapping[str, float]) -> list[Row]:
    """A row for each figure in ``values``."""
    return [Row(estimator, test, impairment, size, name, float(value)) for name, value in values.items()]


def interval(name: str, low: float, high: float) -> dict[str, float]:
    """The values for ``rows`` that give a figure its confidence interval."""
    return {name + LOW: low, name + HIGH: high}


def figures_table(all_rows: Iterable[Row]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(all_rows), columns=list(COLUMNS)).astype({"value": float})


def number_text(value: float, spec: str = ".4g") -> str:
    """A number as reports show it."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    return format(value + 0.0, spec)  # adding zero turns -0.0 into 0.0
