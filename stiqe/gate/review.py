"""The findings that a change fixed or brought, for whoever reviews it. Telling them fails nothing."""

from collections.abc import Iterator, Sequence

from stiqe.gate.result import Change, Topic
from stiqe.stress.findings import SEVERITIES, Finding, grouped, told


def described(group: Sequence[Finding]) -> str:
    """Tell the findings of one cause, beginning with the name that an accepted file knows it by."""
    return f"{group[0].cause} ({group[0].severity}): {told(group)}"


def finding_changes(before: Sequence[Finding], after: Sequence[Finding]) -> Iterator[Change]:
    """Compare one estimator's findings by their causes."""
    for first, *_ in _lacking(after, before):
        remains = any(each.cause == first.cause and each.severity == "weakness" for each in after)
        state = "is now only a weakness" if remains else "is no longer found"
        text = f"{first.cause} {state}. The baseline has this {first.severity}: {first.statement}"
        yield Change(first.estimator, Topic.FIXED, text, first.cause)
    for group in _lacking(before, after):
        yield Change(group[0].estimator, Topic.NEW, described(group), group[0].cause)


def _lacking(findings: Sequence[Finding], others: Sequence[Finding]) -> list[list[Finding]]:
    """The causes of ``others`` that ``findings`` do not have, or have with a lesser severity."""
    worst = {group[0].cause: group[0].severity for group in grouped(findings)}
    return [
        group
        for group in grouped(others)
        if SEVERITIES.index(group[0].severity) < SEVERITIES.index(worst.get(group[0].cause, "declared"))
    ]
