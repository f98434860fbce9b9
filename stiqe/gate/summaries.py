"""A verdict as text, Markdown and JUnit XML. Names and messages stay plain text in each."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from stiqe.gate.result import Check, GateResult, Topic
from stiqe.reports.document import printable

MOST_LINES = 6  # of one check; JUnit has them all
_CHANGE_HEADINGS = {
    Topic.FIXED: "Fixed in {}",
    Topic.NEW: "New in {}, without failing the gate",
    Topic.DRIFT: "{} drifted, as is allowed",
}


class _Section(NamedTuple):
    topic: Topic
    failed: bool
    heading: str
    lines: list[str]


def as_text(verdict: GateResult) -> str:
    lines = []
    for section in _sections(verdict):
        heading = f"FAILED {section.heading}" if section.failed else f"{section.heading}:"
        lines += [heading, *(f"  {line}" for line in section.lines)]
    for subject, checks in _by_subject(verdict).items():
        if not any(check.problems for check in checks) and (
            asked := [each for each in checks if not each.skipped]
        ):
            lines.append(f"passed {subject}: {', '.join(check.title for check in asked)}")
    lines += [*(f"Note: {note}" for note in _notes(verdict)), verdict.headline()]
    return "\n".join(printable(line.replace("\n", " ")) for line in lines)


def as_markdown(verdict: GateResult) -> str:
    lines = [f"## {'❌' if verdict.failed else '✅'} STIQE: {verdict.headline()}", ""]
    lines += ["| | subject | passed | failed |", "|---|---|--:|--:|"]
    for subject, checks in _by_subject(verdict).items():
        failed = sum(bool(check.problems) for check in checks)
        passed = sum(not (check.problems or check.skipped) for check in checks)
        lines.append(f"| {'❌' if failed else '✅'} | {_escaped(subject)} | {passed} | {failed} |")
    lists = [(f"{'❌ ' * each.failed}{each.heading}", each.lines) for each in _sections(verdict)]
    for heading, items in [*lists, ("Notes", _notes(verdict))]:
        if items:
            lines += ["", f"### {_escaped(heading)}", "", *(f"- {_escaped(item)}" for item in items)]
    return "\n".join(lines) + "\n"


def as_junit(verdict: GateResult) -> str:
    totals = {"tests": len(verdict.checks), "failures": len(verdict.failed), "skipped": len(verdict.skipped)}
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        {name: str(total) for name, total in totals.items()},
        name="stiqe check",
        errors="0",
    )
    for check in verdict.checks:
        names = {"classname": printable(check.subject), "name": printable(check.title)}
        case = ElementTree.SubElement(suite, "testcase", names)
        if check.problems:
            failure = ElementTree.SubElement(case, "failure", message=printable(check.problems[0]))
            failure.text = printable("\n".join(check.problems))
        elif check.skipped:
            ElementTree.SubElement(case, "skipped", message=printable(check.skipped))
    changes = [
        f"{each.heading}: {line}" for each in _sections(verdict) if not each.failed for line in each.lines
    ]
    ElementTree.SubElement(suite, "system-out").text = printable("\n".join([*changes, *verdict.notes]))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _sections(verdict: GateResult) -> list[_Section]:
    """The failed checks and the changes, by topic. A change tells no cause that is told already."""
    told = {(each.estimator, Topic.NEW, each.cause) for check in verdict.failed for each in check.findings}
    changed: dict[tuple[Topic, str], list[str]] = {}
    for change in verdict.changes:
        if not change.cause or (change.subject, change.topic, change.cause) not in told:
            told.add((change.subject, change.topic, change.cause))
            changed.setdefault((change.topic, change.subject), []).append(change.text)
    sections = [
        *(
            _Section(each.topic, True, f"{each.subject}: {each.title}", _first(each.problems))
            for each in verdict.failed
        ),
        *(
            _Section(topic, False, _CHANGE_HEADINGS[topic].format(subject), lines)
            for (topic, subject), lines in changed.items()
        ),
    ]
    return sorted(sections, key=lambda section: section.topic)


def _by_subject(verdict: GateResult) -> dict[str, list[Check]]:
    groups: dict[str, list[Check]] = {}
    for check in verdict.checks:
        groups.setdefault(check.subject, []).append(check)
    return groups


def _notes(verdict: GateResult) -> list[str]:
    return [*verdict.notes, *(f"Skipped {check.title}: {check.skipped}" for check in verdict.skipped)]


def _first(problems: Sequence[str]) -> list[str]:
    if len(problems) <= MOST_LINES + 1:
        return list(problems)
    return [*problems[:MOST_LINES], f"And {len(problems) - MOST_LINES} more."]


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$#@])", r"\\\1", " ".join(printable(text).split()))
