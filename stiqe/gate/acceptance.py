"""Which of a run's findings an accepted file covers, and which of its entries no longer apply."""

import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.gate.accepted_file import AcceptedFile, Entry
from stiqe.gate.result import Change, GateResult, Topic
from stiqe.gate.review import described
from stiqe.plugin.options import parse_spec, write_spec
from stiqe.stress.analysis import Analysis, causes
from stiqe.stress.definition import defined_tests
from stiqe.stress.failures import RAISES, RETURNS_NAN, failure_cause
from stiqe.stress.findings import Finding
from stiqe.words import counted, listed

_EXCEPTION = re.compile(r"(?:^|message: )(\w+)(?::|\.?$)|\b(crashed|Timed out)\b")


class Acceptance:
    """An entry is one cause in one estimator. It covers that cause on any photo or probe, up to its severity.

    A failure is narrower, because two that have nothing in common are both told as an exception or as NaN. Its entry
    also lists the tests or the awkward images in which it is accepted, each with the type of the exception.

    A diagnosis may explain the signs of a second bug as well, so an entry lists the causes that it explains. Only ties
    on every photo count there, because one more photo does not bring such a finding about.
    """

    def __init__(self, analysis: Analysis, file: AcceptedFile) -> None:
        self._analysis, self.file = analysis, file
        short = {name: _portable(name) for name in analysis.run.estimators}
        self._names = {
            name: each if [*short.values()].count(each) == 1 else name for name, each in short.items()
        }
        self._by_check = {_check(finding): finding for finding in reversed(analysis.findings)}
        self._found: dict[tuple[str, str], list[Finding]] = {}
        for finding in analysis.findings:
            if finding.severity != "declared":
                self._found.setdefault((finding.estimator, finding.cause), []).append(finding)
        self._entries: dict[tuple[str, str], Entry] = {}
        for entry in file.entries:
            first = self._entries.setdefault((self._estimator(entry), entry.cause), entry)
            if first is not entry:
                raise StiqeError(
                    f"{self._where(entry)} repeats the entry at line {first.line}. Join the two."
                )

    def covers(self, finding: Finding) -> bool:
        finding = self._as_in_run(finding)
        entry = self._entries.get((finding.estimator, finding.cause))
        if entry is None or (finding.severity == "fault" and entry.severity != "fault"):
            return False
        return (entry.on is None or self._places([finding]) <= entry.on) and _explained(
            [finding]
        ) <= entry.explains

    def described(self, group: Sequence[Finding]) -> str:
        """Tell findings of one cause that are not covered, and how they go beyond their entry if they have one."""
        entry, text = self._entries.get((group[0].estimator, group[0].cause)), described(group)
        if entry is None:
            return text
        if entry.on is not None and (places := sorted(self._places(group) - entry.on)):
            return f"{text} {self._where(entry)} does not accept it on {', '.join(places)}."
        if (further := sorted(_explained(group) - entry.explains)) and entry.severity == "fault":
            return (
                f"{text} It now also shows the signs of {listed(further)}, which may be a second bug. "
                f"{self._where(entry)} does not list that under explains."
            )
        return f"{text} {self._where(entry)} accepts it only as a weakness."

    def review(self) -> GateResult:
        """Tell the entries that are fixed, and those that this run cannot judge. Neither fails the gate."""
        changes, notes, applying = [], [], 0
        for key, entry in self._entries.items():
            if doubt := self._doubt(key[0], entry):
                notes.append(f"{self._where(entry)}: {doubt}")
                continue
            applying += key in self._found
            if progress := self._progress(entry, self._found.get(key, [])):
                text = (
                    f"{entry.cause} {progress}. {self._where(entry)} accepts this: {_statement(entry.cause)}"
                )
                changes.append(Change(key[0], Topic.FIXED, text.removesuffix(": "), entry.cause))
        if applying:
            notes.append(f"{self.file.path} accepts {counted(applying, 'finding')} of this run.")
        if changes:
            notes.append("Run with --update-accepted, so that the gate fails if what was fixed comes back.")
        return GateResult([], notes, changes)

    def update(self, failing: Iterable[Finding]) -> GateResult:
        """Write the file with every fault of the run, and the weaknesses that fail the gate. Tell what changed."""
        faults = [finding for finding in self._analysis.findings if finding.severity == "fault"]
        entries = list(self._updated([*faults, *failing]))
        self.file.write(entries)
        texts = {entry.text for entry in self.file.entries}
        added = [f"{entry.cause} in {entry.estimator}" for entry in entries if entry.text not in texts]
        notes = (
            [f"{self.file.path} has new or changed entries. Give their reasons: {listed(sorted(added))}."]
            if added
            else []
        )
        return GateResult([], notes, self.review().changes)

    def _updated(self, wanted: Iterable[Finding]) -> Iterator[Entry]:
        """Yield the entries that still apply or cannot be judged, and new ones for the wanted findings."""
        keys = {(each.estimator, each.cause) for each in map(self._as_in_run, wanted)} | self._entries.keys()
        for key in keys:
            entry, found = self._entries.get(key), self._found.get(key, [])
            if entry and self._doubt(key[0], entry):
                yield entry
            elif entry and found:
                on = entry.on and (self._places(found) | self._untested(entry))
                explains = _explained(found) | (entry.explains & {each.follows for each in found})
                yield entry.changed(severity=_severity(found), on=on, explains=explains)
            elif found:
                name, on = self._names[key[0]], self._places(found) or None
                yield Entry.new(name, key[1], _severity(found), on, _explained(found), _statement(key[1]))

    def _as_in_run(self, finding: Finding) -> Finding:
        """A comparison analyses only what the baseline has too, and so may give a finding another cause."""
        return finding if finding in self._analysis.findings else self._by_check.get(_check(finding), finding)

    def _estimator(self, entry: Entry) -> str:
        """The name in the run, whatever its letter case in the file."""
        exact = [name for name, portable in self._names.items() if entry.estimator in (name, portable)]
        alike = [
            name for name, portable in self._names.items() if entry.estimator.lower() == portable.lower()
        ]
        return next(iter(exact + alike), entry.estimator)

    def _doubt(self, estimator: str, entry: Entry) -> str:
        """Why the run cannot tell whether an entry still applies."""
        if estimator not in self._names:
            return f"the run has no estimator {estimator!r}. {_remedy(estimator, self._names.values())}"
        if entry.cause not in causes():
            return f"no finding has the cause {entry.cause!r}. {_remedy(entry.cause, causes())}"
        if (estimator, entry.cause) in self._found:
            return ""
        tests = {name for name, test in defined_tests().items() if entry.cause in test.wording}
        if self._untested(entry) or (tests and tests.isdisjoint(self._analysis.tests)):
            return f"the run lacks the test that finds {entry.cause}."
        return f"the run of {estimator} is unfinished." if estimator in self._analysis.unfinished else ""

    def _progress(self, entry: Entry, found: Sequence[Finding]) -> str:
        if not found:
            return "is no longer found"
        if (entry.severity, _severity(found)) == ("fault", "weakness"):
            return "is now only a weakness"
        gone = (entry.on or frozenset()) - self._places(found) - self._untested(entry)
        return f"is no longer found on {', '.join(sorted(gone))}" if gone else ""

    def _places(self, findings: Iterable[Finding]) -> frozenset[str]:
        """Where failures happen, in words that depend on no photo. Other findings have no places."""
        places = set()
        for finding in findings:
            if finding.kind == "fails":
                other = {RAISES: RETURNS_NAN, RETURNS_NAN: RAISES}.get(finding.cause)
                places |= {
                    _with_exception(failure.image.step.test.partition(":")[0], failure.message)
                    for failure in self._analysis.failures[finding.estimator]
                    if failure.test == finding.test
                    and not failure.excuse
                    and failure_cause(failure.message) != other
                }
            elif finding.in_any_code and self._analysis.tests[finding.test].exact:
                places.add(_with_exception(f"{finding.test}/{finding.probe}".rstrip("/"), finding.evidence))
            elif finding.cause in (RAISES, RETURNS_NAN):
                places.add(_with_exception(finding.test, finding.evidence))
        return frozenset(places)

    def _untested(self, entry: Entry) -> frozenset[str]:
        """Those of an entry's places that are in a test that the run did not take."""
        untaken = defined_tests().keys() - self._analysis.tests.keys()
        return frozenset(place for place in entry.on or () if re.split(r"[/:]", place)[0] in untaken)

    def _where(self, entry: Entry) -> str:
        return f"{self.file.path}, line {entry.line}"


def _check(finding: Finding) -> tuple[str, ...]:
    return finding.estimator, finding.test, finding.kind, finding.probe


def _explained(findings: Iterable[Finding]) -> frozenset[str]:
    return frozenset(
        each.follows for each in findings if each.follows and each.always_ties and each.severity == "fault"
    )


def _statement(cause: str) -> str:
    """The sentence that tells a cause, unless it depends on the probes that showed it."""
    statement = causes()[cause].statement
    return statement if isinstance(statement, str) else ""


def _severity(findings: Sequence[Finding]) -> str:
    return "fault" if any(finding.severity == "fault" for finding in findings) else "weakness"


def _with_exception(place: str, message: str) -> str:
    found = _EXCEPTION.search(message)
    return f"{place}: {(found[1] or found[2].lower())}" if found else place


def _remedy(name: str, known: Iterable[str]) -> str:
    nearest = get_close_matches(name, list(known), n=1)
    return f"Did you mean {nearest[0]!r}?" if nearest else "Remove the entry if it is no longer needed."


def _portable(estimator: str) -> str:
    """Its name with no folders in it, so that the file is the same in every checkout."""
    name, options = parse_spec(estimator)
    short = {key: Path(value).name if Path(value).is_absolute() else value for key, value in options.items()}
    portable = write_spec(Path(name).name if Path(name).is_absolute() else name, short)
    return estimator if portable == write_spec(name, options) else portable
