"""What one test measured in a run, from which it makes its findings and its section of the report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import nan
from typing import Generic, TypeAlias, TypeVar

from stiqe.analysis.figures import ALL, Figure, Row
from stiqe.analysis.scores import Scores
from stiqe.stress.findings import Case
from stiqe.stress.findings.phrases import Card
from stiqe.stress.run import Run

Details = TypeVar("Details")
# Finds the worst case behind a figure, from the run, one estimator's scores, the ladders to look in, and the figure.
Worst: TypeAlias = Callable[[Run, Scores, Sequence[str], str], Case | None]


@dataclass(frozen=True)
class Measurements(Generic[Details]):
    """A test's rows of the figures table, and whatever else its findings and its section need."""

    rows: Sequence[Row]
    details: Details


@dataclass(frozen=True, eq=False)
class Measured(Generic[Details]):
    run: Run
    rows: Sequence[Row]
    details: Details
    figures: Mapping[str, Figure]
    find_worst: Worst | None = None

    @cached_property
    def _cards(self) -> dict[tuple[str, str], dict[str, dict[str, float]]]:
        cards: dict[tuple[str, str], dict[str, dict[str, float]]] = {}
        for estimator, _, impairment, size, figure, value in self.rows:
            cards.setdefault((estimator, size), {}).setdefault(impairment, {})[figure] = value
        return cards

    def _card(self, estimator: str, size: str) -> Card:
        return self._cards.get((estimator, ""), {}) | self._cards.get((estimator, size), {})

    def card(self, estimator: str, size: str) -> Card:
        """Return its figures within its scope: those at this size, and those that have no size."""
        card = self._card(estimator, size)
        return {name: values for name, values in card.items() if self.run.in_scope(estimator, name)}

    def value(self, estimator: str, size: str, figure: str, impairment: str = ALL) -> float:
        card = self._card(estimator, size)
        return card.get(impairment, card.get("", {})).get(figure, nan)

    def worst(self, estimator: str, size: str, figure: str = "", impairment: str = ALL) -> Case | None:
        """Return the worst case behind a figure, if one image is to blame."""
        run = self.run
        ladders = [
            name
            for name in run.results.ladders
            if name == impairment or (impairment == ALL and run.in_scope(estimator, name))
        ]
        if not (self.find_worst and ladders and size in run.size_names):
            return None
        return self.find_worst(run, run.at_size(size).only(estimator), ladders, figure)
