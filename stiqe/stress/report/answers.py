"""The two answers for each estimator and the findings behind them, on the page and in the workbook."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from stiqe.reports import Block, Remark, Table, Tone
from stiqe.stress.analysis import Analysis
from stiqe.stress.answers import APART, NO_RANKING, Answers
from stiqe.stress.findings import Case, Finding, told
from stiqe.words import counted

MOST_NAMED = 2
INTRODUCTION = (
    "A bug means that the code is wrong. A limit belongs to the method, and its user should know it. The images are "
    "the very ones that were scored: click one to see it at full size. Run the commands under them in this "
    "report's folder."
)


def _tone(finding: Finding) -> Tone:
    return "poor" if finding.severity == "fault" else "fair"


def answers_table(found: Sequence[Answers], **layout: Any) -> Table:
    """The page names only the first limits of each estimator."""
    most = MOST_NAMED if layout.get("sheet", "") is None and len(found) > 1 else None
    rows = [(each.estimator, each.code, each.limit_names(most)) for each in found]
    tones = {"Code": [each.tone for each in found]}
    frame = pd.DataFrame(rows, columns=["Estimator", "Code", "Limits"])
    return Table("Answers", frame, NO_RANKING * (len(found) > 1), tones=tones, titled=False, **layout)


def findings_table(analysis: Analysis) -> Table:
    tones = {"severity": list(map(_tone, analysis.findings))}
    note = "The same table as findings.csv. A fault is a bug; a weakness and a declared finding are limits."
    return Table("Findings", analysis.findings_table(), note, tones=tones, page_rows=0)


def chief_finding(found: Sequence[Answers]) -> list[Finding] | None:
    """Return the worst bug that has a picture, or else the first limit that has one."""
    bugs = [group for each in found for group in each.bugs]
    limits = sorted(
        (group for each in found for group in each.limits), key=lambda group: group[0].severity != "weakness"
    )
    return next((group for group in bugs or limits if group[0].case), None)


def shown(group: Sequence[Finding], *, named: bool = False) -> list[Block | Case]:
    first = group[0]
    label = "Bug" if first.severity == "fault" else "Limit"
    label += f" {'in' if first.severity == 'fault' else 'of'} {first.estimator}" * named
    remark = Remark(label, told(group), _tone(first))
    return [remark, replace(first.case, title="", text="")] if first.case else [remark]


def part_title(answers: Answers) -> str:
    limits = counted(len(answers.limits), "limit") if answers.limits else "no limit found"
    return f"{answers.estimator}: {answers.code}, {limits}"


def estimator_part(analysis: Analysis, answers: Answers, broken: Container[str]) -> Iterator[Block | Case]:
    """No case is shown in which one of the ``broken`` estimators is the judge."""
    estimator = answers.estimator
    for group in answers.bugs:
        yield from shown(group)
    if answers.bugs and answers.limits:
        yield "Mend the code first. Some of the limits below may go away with it."
    for group in answers.limits:
        yield from shown(group)
    if estimator in analysis.unfinished:
        yield Remark("Unfinished", f"The run lacks {analysis.unfinished[estimator]}.", "muted")
    yield from analysis.summaries(estimator)
    if answers.apart:
        yield APART
    for group in answers.apart:
        yield from shown(group)
    failed = {finding.test for finding in analysis.findings_of(estimator)}
    quiet = [
        measured for name, measured in analysis.measured.items() if name not in failed and not answers.bugs
    ]
    cases = [measured.worst(estimator, analysis.run.size_names[0]) for measured in quiet]
    if wrong := [
        case for case in cases if case and case.wrong and not any(name in broken for name in case.estimators)
    ]:
        yield "These are its worst cases in the tests that it passes."
        yield from wrong
    elif not (answers.bugs or answers.limits or answers.apart):
        yield "No test found anything."
