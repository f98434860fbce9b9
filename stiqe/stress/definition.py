"""What a stress test declares."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic

from stiqe.analysis.figures import Figure
from stiqe.reports import Block
from stiqe.stress.findings import Case, Diagnosis, Finding, ImagePair, Wording
from stiqe.stress.measured import Details, Measured, Measurements, Worst
from stiqe.stress.plan import PlannedTest, stress_tests
from stiqe.stress.run import Run

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class StressTest(PlannedTest, Generic[Details]):
    purpose: str  # a paragraph that opens its section of the report
    applies: Callable[[Run], bool] = lambda _: True  # or else it has nothing to run on, and is left out
    needs: str = ""  # what it then lacks, if the terminal should say that it was skipped
    suggested: bool = False  # a run that it applies to, and that does not include it, is told of it

    figures: tuple[Figure, ...]  # each has a name that no other test uses
    measure: Callable[[Run], Measurements[Details]]
    worst: Worst | None = None
    headline: str = ""  # the figure that stands for it on the scorecard
    headline_label: str = ""  # a few words that say what that is

    # An estimator's failed checks at one size, the most telling first; None if the test cannot judge it.
    find: Callable[[Measured[Details], str, str], Sequence[Finding] | None] = lambda *_: None
    diagnoses: Sequence[Diagnosis] = ()
    wording: Mapping[str, Wording] = field(default_factory=dict)  # by cause; no other test words the same one
    # The published method whose scores an estimator gives, or nothing.
    matches: Callable[[Measured[Details], str], str] = lambda *_: ""
    # Whether it gives such a method's scores, or nearly so. Its findings are then that method's limits.
    follows: Callable[[Measured[Details], str], bool] = lambda *_: False
    apart: bool = False  # nearly every estimator has its limits, so they are listed apart and not counted
    exact: bool = (
        False  # no rounding can cause its findings, so the gate compares them in place of its figures
    )

    # A sentence on an estimator, which is told below its findings.
    summary: Callable[[Measured[Details], str], str] = lambda *_: ""
    # Sentences on the whole run, which stand with the answers.
    conclusions: Callable[[Measured[Details]], Iterable[str]] = lambda _: ()
    notices: Callable[[Measured[Details]], Iterable[str]] = lambda _: ()  # what limits the test in this run
    # Its part of the report. Without one it gets a plain table of its figures.
    section: Callable[[Measured[Details]], Sequence[Block | Case]] | None = None
    # Further CSV files of the report, by their names.
    tables: Callable[[Measured[Details]], Mapping[str, "pd.DataFrame"]] = lambda _: {}
    pairs: Callable[[Run], Iterable[ImagePair]] | None = None  # for ``study design --found-by``

    @property
    def title(self) -> str:
        return self.name.replace("-", " ").capitalize()

    def measured(self, run: Run) -> Measured[Details]:
        found, figures = self.measure(run), {figure.name: figure for figure in self.figures}
        return Measured(run, found.rows, found.details, figures, self.worst)


def defined_tests(run: Run | None = None) -> dict[str, StressTest[Any]]:
    """Return all tests, or those of a run that have anything to run on."""
    tests = run.plan.tests if run else stress_tests()
    return {
        name: test
        for name, test in tests.items()
        if isinstance(test, StressTest) and (run is None or test.applies(run))
    }
