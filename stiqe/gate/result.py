"""What the gate finds."""

from collections.abc import Sequence
from dataclasses import dataclass

from stiqe.stress.findings.phrases import counted

RUN = "run"  # the subject of a check that blames no estimator


@dataclass(frozen=True)
class Check:
    """One question about one estimator. It passes if there are no problems."""

    subject: str
    title: str
    problems: Sequence[str] = ()  # the worst first
    skipped: str = ""  # why it was not asked


@dataclass(frozen=True)
class GateResult:
    checks: Sequence[Check]
    notes: Sequence[str] = ()  # changes that fail nothing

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
