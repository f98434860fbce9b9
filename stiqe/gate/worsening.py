"""Figures that got worse since a baseline."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import pandas as pd

from stiqe.analysis.figures import COUNT, Figure, Row
from stiqe.gate.result import Check
from stiqe.gate.source import KEYS, GateInput, definitions, named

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


def check_figures(estimator: str, figures: pd.DataFrame, source: GateInput, tolerance: float) -> Check:
    """``figures`` are some rows of ``paired``."""
    own = figures[figures["estimator"] == estimator]
    absolute = own[~_where(own, "relative")]
    if (absolute["old"] == absolute["value"]).all():
        return Check(estimator, TITLE)
    problems, blamed = [], set()
    for old, row in _varied(list(_worse(own, tolerance))):
        new = "undefined or missing" if math.isnan(row.value) else f"{row.value:.5g}"
        blame = "" if row.test in blamed else "".join(source.behind(row)[:1])
        blamed.add(row.test)
        problems.append(f"{named(row)} went from {old:.5g} to {new}. {blame}".strip())
    return Check(estimator, TITLE, problems)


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
