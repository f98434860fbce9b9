"""A report's tables, cut from the figures."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stiqe.analysis.figures import ALL, HIGH, LOW
from stiqe.reports import Table, Tone
from stiqe.stress.analysis import Analysis, definitions
from stiqe.stress.run import Run

SCOPE_NOTE = " Grey cells are outside the estimator's scope, and do not count towards its verdict or 'all'."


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


def labels(analysis: Analysis) -> dict[tuple[str, str], Sequence[Any]]:
    """The columns that name the analysis's ``entries``."""
    estimators, sizes = zip(*analysis.entries, strict=True)
    return {("", "Estimator"): estimators} | ({("", "Size"): sizes} if len(analysis.sizes) > 1 else {})


def figure_table(
    analysis: Analysis,
    test: str,
    title: str,
    columns: Sequence[Column],
    note: str,
    before: Mapping[tuple[str, str], Sequence[Any]] | None = None,
    **layout: Any,
) -> Table:
    """A test's figures, with a row for each estimator and size. ``before`` holds other columns."""
    import pandas as pd

    def tone(estimator: str, size: str, column: Column) -> Tone:
        if not analysis.run.in_scope(estimator, column.impairment):
            return "muted"
        headline = (column.figure, column.impairment) == (analysis.tests[test].headline, ALL)
        return analysis.tone(estimator, test, size) if headline else ""

    data, known, entries = {**labels(analysis), **(before or {})}, definitions(), analysis.entries
    data |= {
        each[:2]: [analysis.value(name, test, size, *each[2:]) for name, size in entries] for each in columns
    }
    tones = {each[:2]: [tone(*entry, each) for entry in entries] for each in columns}
    formats = {each[:2]: known[each.figure].format for each in columns}
    scope = SCOPE_NOTE if any("muted" in column for column in tones.values()) else ""
    return Table(title, pd.DataFrame(data), note + scope, formats, tones, **layout)


def best_and_worst(
    run: Run, group: str, ranges: ArrayLike, names: Sequence[str]
) -> dict[tuple[str, str], Any]:
    """Two columns with a row for each of ``names``, from the lowest and highest score of each estimator."""
    ends = dict(zip(run.estimators, np.asarray(ranges), strict=True))
    turned = [ends[name][:: -1 if run.results.estimators[name].better == "higher" else 1] for name in names]
    return dict(zip(((group, "best"), (group, "worst")), np.transpose(turned), strict=True))
