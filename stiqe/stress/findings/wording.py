"""The sentences of a finding, which are looked up by the name of its cause."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from stiqe.stress.findings.finding import Finding


class Wording(NamedTuple):
    """How a cause is told. Its name, with spaces for hyphens, also stands for it in a list of limits."""

    # What the estimator does, with no numbers. A function is given the probes that show this cause.
    statement: str | Callable[[Sequence[str]], str]
    look_for: str = ""  # ends the sentence "Look for …", which only a fault is told
    consequence: str = ""  # what it means for a user, if it is a limit


def worded(findings: Sequence[Finding], wording: Mapping[str, Wording]) -> list[Finding]:
    bugs = {each.cause for each in findings if each.severity == "fault"}

    def with_words(finding: Finding) -> Finding:
        statement, look_for, consequence = wording[finding.cause]
        if callable(statement):
            statement = statement(
                list(
                    dict.fromkeys(
                        each.probe for each in findings if each.cause == finding.cause and not each.follows
                    )
                )
            )
        if finding.severity == "fault":
            advice = look_for and f"Look for {look_for}."
        else:
            advice = "" if finding.cause in bugs else consequence
        return replace(finding, statement=statement, advice=advice)

    return list(map(with_words, findings))
