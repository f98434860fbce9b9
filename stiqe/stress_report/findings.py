"""Each estimator's findings, worst first: on the page, in the workbook, and for a terminal."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace

from stiqe.reports import Block, Remark, Table
from stiqe.reports.document import printable
from stiqe.stress.analysis import RATINGS, TONES, Analysis
from stiqe.stress.findings import Case, Finding, grouped, told
from stiqe.stress.wording import counted

TEXT_WIDTH = 100
MOST_SHOWN = 6  # of an estimator's findings, in a terminal
INTRODUCTION = (
    "A fault is something that no sound estimator of its kind does. A weakness is something that a sound one may do, "
    "and that its user should know. The images are the very ones that were scored: click one to see it at full size. "
    "Run in this report's folder, the commands under them make and score them again."
)


def findings_table(analysis: Analysis) -> Table:
    table = analysis.findings_table()
    tones = {"severity": [TONES[finding.severity] for finding in analysis.findings]}
    return Table("Findings", table, "The same table as findings.csv.", tones=tones, page_rows=0)


def estimator_parts(analysis: Analysis) -> dict[str, list[Block | Case]]:
    """By title. The estimator with the most faults comes first."""

    def counts(name: str) -> list[int]:
        groups = grouped(analysis.findings_of(name))
        return [sum(group[0].severity == severity for group in groups) for severity in ("fault", "weakness")]

    parts = {}
    for name in sorted(analysis.run.estimators, key=counts, reverse=True):
        faults, weaknesses = counts(name)
        found = [counted(faults, "fault")] * bool(faults) + [counted(weaknesses, "weakness")] * bool(
            weaknesses
        )
        apart = len(grouped(analysis.findings_of(name, apart=True)))
        also = f"; {counted(apart, 'finding')} apart from its verdict" * bool(apart)
        parts[f"{name}: {', '.join(found) or 'no fault or weakness found'}{also}"] = list(
            _part(analysis, name)
        )
    return parts


def _part(analysis: Analysis, estimator: str) -> Iterator[Block | Case]:
    found = analysis.findings_of(estimator)
    groups = grouped(found)
    yield from _shown(groups)
    if following := len(found) - sum(map(len, groups)):
        yield f"{counted(following, 'more finding')} may follow from that: see findings.csv."
    for size in analysis.sizes:
        verdict = analysis.verdict(estimator, size)
        if verdict.tone in ("good", "") or estimator in analysis.unfinished:
            yield Remark(RATINGS[verdict.tone] + analysis.at_size(size), verdict.words, verdict.tone)
    yield from analysis.summaries(estimator)
    if apart := analysis.findings_of(estimator, apart=True):
        yield "These say how it differs from people's sight. They do not count in its verdict."
        yield from _shown(grouped(apart))
    quiet = [name for name in analysis.tests if name not in {finding.test for finding in found}]
    cases = [analysis.worst(estimator, test, analysis.sizes[0]) for test in quiet if not following]
    if wrong := [case for case in cases if case and case.wrong]:
        yield "These are its worst cases in the tests that it passes."
        yield from wrong


def _shown(groups: list[list[Finding]]) -> Iterator[Block | Case]:
    for group in groups:
        first = group[0]
        yield Remark(
            ", ".join(filter(None, (first.severity, first.test))), told(group), TONES[first.severity]
        )
        if first.case:
            yield replace(first.case, title="", text="")


def verdicts_text(analysis: Analysis) -> str:
    """For a terminal: a line for each estimator, and its findings under it."""
    names = [printable(name + analysis.at_size(size)) for name, size in analysis.entries]
    verdicts = [analysis.verdict(*entry) for entry in analysis.entries]
    name_width, rating_width = max(map(len, names)), max(len(RATINGS[each.tone]) for each in verdicts)
    lines = []
    for (estimator, size), name, verdict in zip(analysis.entries, names, verdicts, strict=True):
        head = f"{name:<{name_width}}  {RATINGS[verdict.tone]:<{rating_width}}  "
        groups = grouped(
            each for each in analysis.findings_of(estimator, size) if each.severity != "declared"
        )
        texts = [f"{group[0].severity.capitalize()}: {told(group)}" for group in groups[:MOST_SHOWN]]
        texts += [f"And {len(groups) - MOST_SHOWN} more, in the report."] * (len(groups) > MOST_SHOWN)
        texts = texts or [verdict.words]
        apart = [group[0] for group in grouped(analysis.findings_of(estimator, size, apart=True))]
        for test in dict.fromkeys(each.test for each in apart):
            causes = " ".join(each.cause for each in apart if each.test == test)
            texts.append(f"Apart from the verdict ({test}): {causes}")
        texts += analysis.summaries(estimator) if size == analysis.sizes[-1] else []
        width = max(TEXT_WIDTH - len(head), 60)
        wrapped = [
            line
            for text in texts
            for line in textwrap.wrap(printable(text), width, subsequent_indent="  ", break_on_hyphens=False)
        ]
        lines.append(head + ("\n" + " " * len(head)).join(wrapped))
    return "\n".join(lines)
