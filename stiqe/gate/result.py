"""What the gate finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from stiqe.stress.findings import Finding
from stiqe.words import counted

RUN = "run"  # the subject of a check that blames no estimator


class Topic(IntEnum):
    """What a check or a change is about, in the order in which they are told."""

    COMPLETENESS = 0
    FIXED = 1
    NEW = 2
    DRIFT = 3
    FIGURES = 4


@dataclass(frozen=True)
class Check:
    """One question about one estimator. It passes if there are no problems."""

    subject: str
    title: str
    problems: Sequence[str] = ()  # the worst first
    skipped: str = ""  # why it was not asked
    topic: Topic = Topic.COMPLETENESS
    findings: Sequence[Finding] = ()  # those that fail it, and that an accepted file could pass over


@dataclass(frozen=True)
class Change:
    """A difference from the baseline or from the accepted file that does not fail the gate."""

    subject: str
    topic: Topic
    text: str
    cause: str = ""  # of the finding that it tells


@dataclass(frozen=True)
class GateResult:
    checks: Sequence[Check]
    notes: Sequence[str] = ()
    changes: Sequence[Change] = ()

    def __add__(self, other: "GateResult") -> "GateResult":
        return GateResult(
            [*self.checks, *other.checks], [*self.notes, *other.notes], [*self.changes, *other.changes]
        )

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if check.problems]

    @property
    def skipped(self) -> list[Check]:
        return [check for check in self.checks if check.skipped]

    def headline(self) -> str:
        asked = counted(len(self.checks) - len(self.skipped), "check")
        if self.failed:
            return f"The gate failed: {len(self.failed)} of {asked}."
        return f"The gate passed: {asked}."
