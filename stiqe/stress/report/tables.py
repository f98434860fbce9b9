"""A report's tables, cut from the figures."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stiqe.analysis.figures import ALL, HIGH, LOW
from stiqe.reports import Table, Tone
from stiqe.stress.measured import Measured
from stiqe.stress.run import Run

SCOPE_NOTE = " Grey cells are outside the estimator's scope, and do not count towards its findings or 'all'."


class Column(NamedTuple):
    """A column that shows one figure."""

    group: str
    name: str
    figure: str
    impairment: str = ALL


def with_interval(group: str, name: str, figure: str) -> list[Column]:
    return [
        Column(group, name, figure),
        Column(group, "95% from", figure + LOW),
        Column(group, "to", figure + HIGH),
    ]


def labels(run: Run) -> dict[tuple[str, str], Sequence[Any]]:
    """Return the columns that name the run's ``entries``."""
    estimators, sizes = zip(*run.entries, strict=True)
    return {("", "Estimator"): estimators} | ({("", "Size"): sizes} if len(run.sizes) > 1 else {})


def figure_table(
    measured: Measured[Any],
    title: str,
    columns: Sequence[Column],
    note: str,
    before: Mapping[tuple[str, str], Sequence[Any]] | None = None,
    **layout: Any,
) -> Table:
    """Return a test's figures, with a row for each estimator and size. ``before`` holds other columns."""
    import pandas as pd

    run = measured.run
    data = {**labels(run), **(before or {})}
    data |= {each[:2]: [measured.value(*entry, *each[2:]) for entry in run.entries] for each in columns}
    tones: dict[Any, list[Tone]] = {
        each[:2]: ["" if run.in_scope(name, each.impairment) else "muted" for name, _ in run.entries]
        for each in columns
    }
    formats = {each[:2]: measured.figures[each.figure].format for each in columns}
    scope = SCOPE_NOTE if any("muted" in column for column in tones.values()) else ""
    return Table(title, pd.DataFrame(data), note + scope, formats, tones, **layout)


def best_and_worst(
    run: Run, group: str, ranges: ArrayLike, names: Sequence[str]
) -> dict[tuple[str, str], Any]:
    """Two columns with a row for each of ``names``, from the lowest and highest score of each estimator."""
    ends = dict(zip(run.estimators, np.asarray(ranges), strict=True))
    turned = [ends[name][:: -1 if run.results.estimators[name].better == "higher" else 1] for name in names]
    return dict(zip(((group, "best"), (group, "worst")), np.transpose(turned), strict=True))
