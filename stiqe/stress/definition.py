"""What a stress test declares."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from stiqe.analysis.figures import Figure, Row
from stiqe.analysis.scores import Scores
from stiqe.reports import Block
from stiqe.stress.findings import Case, Finding, ImagePair
from stiqe.stress.run import Run
from stiqe.stress.search import Search
from stiqe.stress.trial import Setup, Trial

if TYPE_CHECKING:
    from stiqe.stress.analysis import Analysis


class Measurements(NamedTuple):
    """A test's rows of the figures table, and whatever else its findings and its section need."""

    rows: Sequence[Row]
    details: Any = None


@dataclass(frozen=True, kw_only=True)
class StressTest:
    name: str  # the ``test`` of its steps, which may go on after a colon
    purpose: str  # a paragraph that opens its section of the report
    order: int = 100  # its place among the tests

    trials: Callable[[Setup], Sequence[Trial]] = lambda _: ()
    searches: Callable[[Setup], Sequence[Search]] = lambda _: ()
    options: Mapping[str, int] = field(default_factory=dict)  # defaults; ``photos`` is the most that it takes
    whole_photos: bool = (
        False  # it takes each photo once, uncropped, and stores that under the photo's first size
    )
    # Its images count in the run's span, failures and time. Otherwise a failure on one is this test's finding.
    pooled: bool = False

    figures: tuple[Figure, ...]  # each has a name that no other test uses
    measure: Callable[[Run], Measurements]
    headline: str = ""  # the figure that stands for it on the scorecard
    headline_label: str = ""  # a few words that say what that is

    # An estimator's findings at one size, the worst first; None if the test cannot judge it.
    find: Callable[["Analysis", str, str], Sequence[Finding] | None] = lambda *_: None
    # The worst case behind a figure, from the run, one estimator's scores, the ladders to look in, and the figure.
    worst: Callable[[Run, Scores, Sequence[str], str], Case | None] | None = None
    apart: bool = False  # its findings are listed apart, and count in no verdict
    exact: bool = (
        False  # no rounding can cause its findings, so the gate compares them in place of its figures
    )

    # A sentence on an estimator that is told beside its findings, whatever its verdict.
    summary: Callable[["Analysis", str], str] | None = None
    notices: Callable[["Analysis"], Iterable[str]] = lambda _: ()  # what limits the test in this run
    # Or else a plain table of its figures:
    section: Callable[["Analysis"], Sequence[Block | Case]] | None = None
    pairs: Callable[[Run], Iterable[ImagePair]] | None = None  # for ``study design --found-by``

    @property
    def title(self) -> str:
        return self.name.replace("-", " ").capitalize()
