"""Figures that got worse since a baseline."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import count

import pandas as pd

from stiqe.analysis.figures import COUNT, Figure, Row
from stiqe.gate.result import Check, Topic
from stiqe.gate.source import KEYS, GateInput, definitions, named
from stiqe.gate.summaries import MOST_LINES
from stiqe.words import counted, listed

TITLE = "no figure is worse"


def _where(figures: pd.DataFrame, attribute: str) -> "pd.Series[bool]":
    return figures["figure"].isin(
        [name for name, figure in definitions().items() if getattr(figure, attribute)]
    )


def paired(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The baseline's figures that have a direction, each with its ``old`` and present ``value``."""
    old = old[_where(old, "better") & old["value"].notna()].rename(columns={"value": "old"})
    if set(old["estimator"]) != set(new["estimator"]):
        old = old[~_where(old, "relative")]
    return old.merge(new, on=KEYS, how="left")


def scale_free(figures: pd.DataFrame) -> pd.DataFrame:
    return figures[~_where(figures, "in_score_units")]


def check_figures(
    estimator: str,
    figures: pd.DataFrame,
    source: GateInput,
    tolerance: float,
    apart: Container[str] | None = None,
) -> Check:
    """``figures`` are some rows of ``paired``.

    With ``apart``, only the figures of those tests get a line each. The rest follow from the drift, and share one.
    """
    own = figures[figures["estimator"] == estimator]
    absolute = own[~_where(own, "relative")]
    if (absolute["old"] == absolute["value"]).all():
        return Check(estimator, TITLE)
    problems, blamed, following = [], set(), []
    for old, row in _varied(list(_worse(own, tolerance))):
        if apart is not None and row.test not in apart:
            following.append((old, row))
            continue
        blame = "" if row.test in blamed else "".join(source.behind(row)[:1])
        blamed.add(row.test)
        problems.append(f"{_move(old, row)} {blame}".strip())
    if following:
        better = len(list(_worse(own.rename(columns={"old": "value", "value": "old"}).dropna(), tolerance)))
        problems.insert(MOST_LINES - 1, _folded(following, better))  # the last line that is sure to be shown
    return Check(estimator, TITLE, problems, topic=Topic.FIGURES)


def _move(old: float, row: Row) -> str:
    new = "undefined or missing" if math.isnan(row.value) else f"{row.value:.5g}"
    return f"{named(row)} went from {old:.5g} to {new}."


def _folded(changes: list[tuple[float, Row]], better: int) -> str:
    tests = listed(list(dict.fromkeys(row.test for _, row in changes)))
    largest = max(
        changes, key=lambda change: _loss(definitions()[change[1].figure], change[0], change[1].value)
    )
    return (
        f"With the drift, {counted(len(changes), 'figure')} of {tests} got worse with no new finding, and "
        f"{counted(better, 'figure')} got better. Of the worse ones, {_move(*largest)}"
    )


def _worse(figures: pd.DataFrame, tolerance: float) -> Iterator[tuple[float, Row]]:
    for old, *fields in figures[["old", *Row._fields]].to_numpy():
        row = Row(*fields)
        figure = definitions()[row.figure]
        if _loss(figure, old, row.value) > (0 if figure.format == COUNT else tolerance):
            yield old, row


def _varied(changes: list[tuple[float, Row]]) -> list[tuple[float, Row]]:
    """The tests take turns, so that the few lines that are shown tell different things."""
    turns: dict[str, Iterator[int]] = defaultdict(count)
    return sorted(changes, key=lambda change: next(turns[change[1].test]))


def _loss(figure: Figure, old: float, new: float) -> float:
    """Absolute for shares and correlations, and relative for figures above 1."""
    if math.isnan(new):
        return math.inf
    return figure.worsening(old, new) / (max(1, abs(old)) if math.isfinite(old) else 1)
