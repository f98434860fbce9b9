"""What a stress test declares. A module of this package that has one as its ``TEST`` is found by itself."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from stiqe.analysis.figures import Figure, Row
from stiqe.analysis.scores import Run
from stiqe.reports import Tone
from stiqe.stress.trial import Levels, Trial

if TYPE_CHECKING:
    import pandas as pd

# One estimator's figures in one test at one size, by impairment and then by name.
Card: TypeAlias = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True, eq=False)
class Findings:
    """A test's rows of the figures table, and the tidy tables behind them, for the report to draw."""

    rows: Sequence[Row]
    tables: Mapping[str, "pd.DataFrame"] = field(default_factory=dict)


class Verdict(NamedTuple):
    tone: Tone
    words: str = ""  # follow the estimator's name: "returns NaN on awkward images"; none if all is well
    explains: bool = False  # it is the cause of what the other tests find, and so is said alone


@dataclass(frozen=True)
class StressTest:
    name: str
    purpose: str  # a paragraph that opens its section of the report
    figures: tuple[Figure, ...]  # each has a name that no other test uses
    trials: Callable[[Levels], Sequence[Trial]]  # the images that it needs of each photo
    analyze: Callable[[Run], Findings]
    # The figure that stands for it on the scorecard, and what to make of it. None means no verdict.
    headline: str = ""
    headline_label: str = ""  # a few words that say what it is
    judge: Callable[[Card], Verdict | None] | None = None
    order: int = 100  # its place among the tests
    optional: bool = False  # it runs only if it is asked for
