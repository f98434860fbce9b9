"""From the set of failed checks to their causes, so that one slip is told once."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import NamedTuple

from stiqe.stress.findings.finding import SEVERITIES, Finding


class Diagnosis(NamedTuple):
    """A cause, and the findings that go with it.

    Findings are named by patterns, as a shell names files: ``cause``, or ``cause/probe``. Spaces part the patterns.
    """

    cause: str
    signs: str  # each of these must be among the findings
    explains: str = ""  # those that then follow from it, in any test


def diagnosed(findings: Iterable[Finding], diagnoses: Iterable[Diagnosis]) -> list[Finding]:
    """Return the same findings, with the cause of the first diagnosis that explains each. Its signs come first.

    A limit never explains a fault, and what is declared keeps its own cause.
    """
    rest, explained = list(findings), []
    for cause, signs, explains in diagnoses:
        found = [_matching(rest, sign) for sign in signs.split()]
        if all(found):
            shown = [each for group in found for each in group]
            worst = min(SEVERITIES.index(each.severity) for each in shown)
            following = [each for pattern in explains.split() for each in _matching(rest, pattern)]
            taken = {id(each): each for each in shown + following if SEVERITIES.index(each.severity) >= worst}
            explained += [
                replace(each, cause=cause, follows="" if each in shown or each.cause == cause else each.cause)
                for each in taken.values()
            ]
            rest = [each for each in rest if id(each) not in taken]
    return explained + rest


def _matching(findings: Sequence[Finding], pattern: str) -> list[Finding]:
    cause, _, probe = pattern.partition("/")
    return [
        each
        for each in findings
        if each.severity != "declared"
        and fnmatchcase(each.cause, cause)
        and fnmatchcase(each.probe, probe or "*")
    ]
