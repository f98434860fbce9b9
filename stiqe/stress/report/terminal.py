"""The two answers for each estimator, as text for a terminal."""

import textwrap

from stiqe.reports.document import printable
from stiqe.stress.analysis import Analysis
from stiqe.stress.answers import NO_RANKING, Answers, all_answers
from stiqe.stress.findings import told
from stiqe.words import listed

WIDTH = 100
MOST_LIMITS = 5  # that are told in sentences. Every bug is.


def answers_text(analysis: Analysis) -> str:
    found = all_answers(analysis)
    parts = ["\n".join(_lines(analysis, each)) for each in found]
    closing = [*analysis.conclusions(), *[NO_RANKING] * (len(found) > 1)]
    return "\n\n".join([*parts, *(_wrapped(text, "") for text in closing)])


def _lines(analysis: Analysis, answers: Answers) -> list[str]:
    limits = [f"{first.statement} {first.advice}".strip() for first, *_ in answers.limits]
    if len(limits) > MOST_LIMITS + 1:
        names = [first.name for first, *_ in answers.limits[MOST_LIMITS:]]
        limits[MOST_LIMITS:] = [f"It also {listed(names)}."]
    notes = analysis.summaries(answers.estimator)
    if answers.apart:
        notes.append(f"Unlike people, it {listed([first.name for first, *_ in answers.apart])}.")
    return [
        printable(answers.estimator),
        f"  Code: {printable(answers.code)}",
        *(_wrapped(told(group), "    - ") for group in answers.bugs),
        "  Limits:" + ("" if limits else f" {answers.limit_names()}"),
        *(_wrapped(text, "    - ") for text in limits),
        *(_wrapped(text, "  ") for text in notes),
    ]


def _wrapped(text: str, start: str) -> str:
    rest = " " * len(start)
    return textwrap.fill(
        printable(text), WIDTH, initial_indent=start, subsequent_indent=rest, break_on_hyphens=False
    )
