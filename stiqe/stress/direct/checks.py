"""The outcomes of a test's named checks, and the figure, findings and table that are made of them."""

from collections.abc import Callable
from dataclasses import dataclass
from math import nan
from typing import NamedTuple, TypeAlias

from stiqe.analysis.figures import rows
from stiqe.reports import Block, Table, Tone
from stiqe.store.records import NO_PHOTO, EstimatorRecord, ScoredImage, Step
from stiqe.stress.failures import RAISES, RETURNS_NAN, failure_cause
from stiqe.stress.findings import Case, Finding, Severity
from stiqe.stress.measured import Measured, Measurements
from stiqe.stress.run import Run
from stiqe.workers.loaded import CallError, Fault

PASSED, REFUSED, NOT_TESTED = "passed", "refused", "not tested"
ORDINARY = "an ordinary pair"


class Outcome(NamedTuple):
    result: str  # PASSED, REFUSED, NOT_TESTED or the cause of a finding
    evidence: str = ""
    moved: float | None = None  # how far the score moved, as a share of the spread of the test's scores
    side: int = 0  # of the images


Outcomes: TypeAlias = dict[str, Outcome]  # by the name of the check


def raised(error: CallError, cause: str = "") -> Outcome:
    """Return the outcome of a check that ended in an error. A refusal or a timeout is no finding.

    Without a ``cause``, the error is told as the other tests tell a failed score.
    """
    attempt = error.attempt
    if attempt.fault is Fault.TIMEOUT:
        return Outcome(NOT_TESTED, attempt.message)
    return Outcome(
        (cause or failure_cause(attempt.message)) if attempt.is_breakdown else REFUSED,
        f"The message is: {attempt.message.rstrip('.')}.",
    )


@dataclass(frozen=True)
class Checks:
    """The analysis of a test whose one search returns ``Outcomes``."""

    name: str
    applies_to: Callable[[EstimatorRecord], bool]
    own_faults: tuple[str, ...]  # the causes with each severity
    weaknesses: tuple[str, ...]
    shows_images: bool = False  # the search can make the image of each check again

    @property
    def step(self) -> Step:
        return Step(self.name)

    @property
    def faults(self) -> tuple[str, ...]:
        return *self.own_faults, RAISES, RETURNS_NAN

    @property
    def severities(self) -> dict[str, Severity]:
        return {
            cause: "fault" if cause in self.faults else "weakness" for cause in self.faults + self.weaknesses
        }

    def met_fault(self, found: Outcomes) -> bool:
        """A resumed run repeats such a search, as it does a failed score."""
        return any(result in self.faults for result, *_ in found.values())

    def applies(self, run: Run) -> bool:
        return any(map(self.applies_to, run.results.estimators.values()))

    def measure(self, run: Run) -> Measurements[dict[str, Outcomes]]:
        """The details are the outcomes of each estimator that has any."""
        found, details = [], {}
        for estimator in filter(lambda name: self.applies_to(run.results.estimators[name]), run.estimators):
            stored = run.results.searches.get((estimator, NO_PHOTO, self.step), {})
            if stored:
                details[estimator] = {check: Outcome(*outcome) for check, outcome in stored.items()}
            faults = sum(result in self.faults for result, *_ in stored.values())
            found += rows(estimator, self.name, "", "", {f"{self.name}_faults": faults if stored else nan})
        return Measurements(found, details)

    def find(self, measured: Measured[dict[str, Outcomes]], estimator: str, _: str) -> list[Finding] | None:
        if estimator not in measured.details:
            return None
        return [
            Finding(result, severity, result, evidence, check, case if side else None, in_any_code=True)
            for check, (result, evidence, _, side) in measured.details[estimator].items()
            if (severity := self.severities.get(result))
            for case in [self._case(estimator, check)]
        ]

    def _case(self, estimator: str, check: str) -> Case | None:
        image = ScoredImage(NO_PHOTO, self.step, estimator, check)
        return (
            Case("The input", "", [image], [estimator], [check.capitalize()]) if self.shows_images else None
        )

    def section(self, measured: Measured[dict[str, Outcomes]]) -> list[Block]:
        import pandas as pd

        entries = [(name, *each) for name, own in measured.details.items() for each in own.items()]
        if not entries:
            return [
                "The results hold none of its checks. The run did not finish, or is one shard of several."
            ]
        frame = pd.DataFrame(
            [(name, check, each.result.replace("-", " "), each.evidence) for name, check, each in entries],
            columns=["Estimator", "Check", "Result", "Details"],
        )
        looks: dict[str, Tone] = {PASSED: "good", "fault": "poor", "weakness": "fair"}
        tones = [looks.get(self.severities.get(each.result, each.result), "muted") for *_, each in entries]
        return [Table("Every check", frame, "", tones={"Result": tones}, sheet=self.name.capitalize())]
