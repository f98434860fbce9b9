"""The two answers for an estimator: is its code right, and what are its method's limits?"""

from typing import NamedTuple

from stiqe.reports import Tone
from stiqe.stress.analysis import Analysis
from stiqe.stress.findings import Finding, grouped
from stiqe.words import counted

NO_RANKING = (
    "Fewer limits do not make a better estimator: a plain error measure has few, and agrees poorly with people. "
    "To compare agreement with people, run the preset full for a forecast, or stiqe evaluate."
)
APART = "Its sight differs from people's in the following ways, as that of most estimators does."


class Answers(NamedTuple):
    estimator: str
    code: str  # such as "2 bugs", "no bug found" or "matches ssim"
    tone: Tone  # of the code
    bugs: list[list[Finding]]  # by cause
    limits: list[list[Finding]]
    apart: list[list[Finding]]  # the limits of tests in which nearly every estimator has some

    def limit_names(self, most: int | None = None) -> str:
        """Return the limits in a few words each, or only the first of them."""
        names = [group[0].name for group in self.limits]
        if most and len(names) > most + 1:
            names[most:] = [f"and {len(names) - most} more"]
        return "; ".join(names) or ("none found" if self.tone else "not tested")


def answers(analysis: Analysis, estimator: str, size: str = "") -> Answers:
    """Only a finished run says that no bug was found."""
    groups = grouped(analysis.findings_of(estimator, size))
    bugs, limits = (
        [each for each in groups if (each[0].severity == "fault") == bug] for bug in (True, False)
    )
    tone: Tone
    if bugs:
        code, tone = counted(len(bugs), "bug"), "poor"
    elif estimator in analysis.unfinished:
        code, tone = "unfinished", ""
    elif method := analysis.matched(estimator):
        code, tone = f"matches {method}", "good"
    elif all(analysis.tests[name].apart for name in analysis.judged_by(estimator)):
        code, tone = "not tested", ""
    else:
        code, tone = "no bug found", "good"
    causes = {group[0].cause for group in groups}
    apart = grouped(
        each for each in analysis.findings_of(estimator, size, apart=True) if each.cause not in causes
    )
    return Answers(estimator, code, tone, bugs, limits, apart)


def all_answers(analysis: Analysis) -> list[Answers]:
    """Estimators with bugs come first, and then the user's own."""
    found, records = (
        [answers(analysis, name) for name in analysis.run.estimators],
        analysis.run.results.estimators,
    )
    return sorted(found, key=lambda each: (-len(each.bugs), bool(records[each.estimator].built_in)))
