"""All that the report is drawn from, and tables cut from its figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import nan
from typing import Any, NamedTuple

import pandas as pd

from stiqe.analysis.figures import ALL, HIGH, LOW
from stiqe.analysis.scores import Run
from stiqe.reports import Table, Tone
from stiqe.store.records import Step, Subject
from stiqe.stress import stress_tests
from stiqe.stress.definition import Card, StressTest, Verdict
from stiqe.stress.findings import definitions

SCOPE_NOTE = " Grey cells are outside the estimator's scope, and do not count towards its verdict or 'all'."


class Column(NamedTuple):
    """A column that shows one figure."""

    group: str
    name: str
    figure: str
    impairment: str = ALL


class Failures(NamedTuple):
    """An estimator's failed scores at one size: how many, on how many photos, and the first."""

    scores: int
    photos: int
    subject: Subject
    step: Step
    message: str


def with_interval(group: str, name: str, figure: str) -> list[Column]:
    return [
        Column(group, name, figure),
        Column(group, "95% from", figure + LOW),
        Column(group, "to", figure + HIGH),
    ]


@dataclass(frozen=True, eq=False)
class Dossier:
    run: Run
    figures: pd.DataFrame

    @cached_property
    def _cards(self) -> dict[tuple[str, str, str], dict[str, dict[str, float]]]:
        cards: dict[tuple[str, str, str], dict[str, dict[str, float]]] = {}
        for estimator, test, impairment, size, figure, value in self.figures.to_numpy():
            cards.setdefault((estimator, test, size), {}).setdefault(impairment, {})[figure] = value
        return cards

    @property
    def sizes(self) -> list[str]:
        return [scores.size for scores in self.run.sizes]

    @property
    def tests(self) -> list[StressTest]:
        return [test for name, test in stress_tests().items() if name in self.run.results.settings.tests]

    @property
    def entries(self) -> list[tuple[str, str]]:
        """The rows of most tables: each estimator at each size."""
        return [(estimator, size) for estimator in self.run.estimators for size in self.sizes]

    def card(self, estimator: str, test: str, size: str) -> Card:
        """Its figures at this size, or those that have no size."""
        return self._cards.get((estimator, test, size)) or self._cards.get((estimator, test, ""), {})

    def value(self, estimator: str, test: str, size: str, figure: str, impairment: str = ALL) -> float:
        card = self.card(estimator, test, size)
        return card.get(impairment, card.get("", {})).get(figure, nan)

    def verdict(self, estimator: str, test: str, size: str) -> Verdict | None:
        card, judge = self.card(estimator, test, size), stress_tests()[test].judge
        meant = {name: values for name, values in card.items() if self.run.in_scope(estimator, name)}
        return judge(meant) if judge and meant else None

    def tone(self, estimator: str, test: str, size: str) -> Tone:
        verdict = self.verdict(estimator, test, size)
        return verdict.tone if verdict else ""

    def failures(self, estimator: str, size: str) -> Failures | None:
        results = self.run.results
        sheets = {
            each: results.sheets.get((estimator, each)) for each in results.subjects() if each.size == size
        }
        failed = {subject: sheet.messages for subject, sheet in sheets.items() if sheet and sheet.messages}
        for subject, messages in failed.items():
            index, message = min(messages.items())
            return Failures(
                sum(map(len, failed.values())), len(failed), subject, results.steps[index], message
            )
        return None

    def at_size(self, size: str) -> str:
        """Words to end a title with, if there are several sizes."""
        return f", size {size}" if len(self.sizes) > 1 else ""

    def labels(self) -> dict[tuple[str, str], Sequence[Any]]:
        """The columns that name the ``entries``."""
        estimators, sizes = zip(*self.entries, strict=True)
        return {("", "Estimator"): estimators} | ({("", "Size"): sizes} if len(self.sizes) > 1 else {})

    def table(
        self,
        test: str,
        title: str,
        columns: Sequence[Column],
        note: str,
        before: Mapping[tuple[str, str], Sequence[Any]] | None = None,
        **layout: Any,
    ) -> Table:
        """A test's figures, with a row for each of the ``entries``. ``before`` holds other columns."""
        data, known = {**self.labels(), **(before or {})}, definitions()
        tones: dict[tuple[str, str], list[Tone]] = {}
        for column in columns:
            data[column[:2]] = [self.value(name, test, size, *column[2:]) for name, size in self.entries]
            tones[column[:2]] = [self._cell_tone(name, test, size, column) for name, size in self.entries]
        formats = {column[:2]: known[column.figure].format for column in columns}
        scope = SCOPE_NOTE if any("muted" in column for column in tones.values()) else ""
        return Table(title, pd.DataFrame(data), note + scope, formats, tones, **layout)

    def _cell_tone(self, estimator: str, test: str, size: str, column: Column) -> Tone:
        if not self.run.in_scope(estimator, column.impairment):
            return "muted"
        headline = (column.figure, column.impairment) == (stress_tests()[test].headline, ALL)
        return self.tone(estimator, test, size) if headline else ""
