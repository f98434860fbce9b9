"""Figures that got worse since a baseline."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import pandas as pd

from stiqe.analysis.figures import COUNT, Figure, Row
from stiqe.analysis.scores import Run
from stiqe.gate.culprits import culprit, named
from stiqe.gate.result import Check
from stiqe.gate.source import KEYS, definitions

TITLE = "no figure is worse"

# These move when another estimator does.
_RELATIVE = ("disagreement_", "overall_rank", "significantly_")
# These are in the estimator's own units, and are compared only while its scores keep their scale.
_IN_SCORE_UNITS = ("delta_qe_", "resolution_p95", "resolution_share", "uncropped_distance_")


def paired(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The baseline's figures that have a direction, each with its ``old`` and present ``value``."""
    directed = [name for name, figure in definitions().items() if figure.better]
    old = old[old["figure"].isin(directed) & old["value"].notna()].rename(columns={"value": "old"})
    if set(old["estimator"]) != set(new["estimator"]):
        old = old[~old["figure"].str.startswith(_RELATIVE)]
    return old.merge(new, on=KEYS, how="left")


def scale_free(figures: pd.DataFrame) -> pd.DataFrame:
    return figures[~figures["figure"].str.startswith(_IN_SCORE_UNITS)]


def check_figures(estimator: str, figures: pd.DataFrame, run: Run | None, tolerance: float) -> Check:
    """``figures`` are some rows of ``paired``."""
    own = figures[figures["estimator"] == estimator]
    absolute = own[~own["figure"].str.startswith(_RELATIVE)]
    if (absolute["old"] == absolute["value"]).all():
        return Check(estimator, TITLE)
    problems, blamed = [], set()
    for old, row in _varied(list(_worse(own, tolerance))):
        new = "undefined or missing" if math.isnan(row.value) else f"{row.value:.5g}"
        blame = "" if row.test in blamed else culprit(run, row)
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
