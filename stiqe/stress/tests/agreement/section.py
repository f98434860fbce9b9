"""The section on agreement: Table 3.5 and Figure 3.8 of the thesis, and the estimator × estimator matrices."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stiqe.analysis.figures import SHARE
from stiqe.reports import Block, Plot, Table, style
from stiqe.stress.measured import Measured
from stiqe.stress.report.tables import Column, figure_table, with_interval
from stiqe.stress.run import Run
from stiqe.stress.tests.agreement.figures import POOLS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure as Canvas

_HEADINGS = {
    "11": ("Same photo", "same impairment (11)"),
    "10": ("Same photo", "other impairment (10)"),
    "01": ("Other photo", "same impairment (01)"),
    "00": ("Other photo", "other impairment (00)"),
}


def section(measured: Measured["pd.DataFrame"]) -> list[Block]:
    import pandas as pd

    if len(measured.run.estimators) < 2:
        return ["This test needs at least two estimators."]
    table = figure_table(
        measured,
        "Disagreement with the other estimators",
        [
            *with_interval("All pairs", "disputed", "disagreement_all"),
            Column("All pairs", "tied", "ties_all"),
            Column("All pairs", "screened", "disagreement_screened"),
            *(Column(*heading, f"disagreement_{pool}") for pool, heading in _HEADINGS.items()),
        ],
        "The share of pairs of distorted images, averaged over the other estimators. Every pair is counted, and a "
        "tie is not a disagreement. The screened share leaves out those others that do not follow the ladders, and "
        "decides the finding. After Table 3.5 of Liu (2016).",
        sheet="3.5 Agreement",
    )
    found: list[Block] = [table]
    for size in measured.run.size_names:
        matrices = _matrices(measured.run, measured.details, size)
        found += _plots(measured, matrices, size)
        for pool, matrix in matrices.items():
            frame = pd.concat([matrix.index.to_series(name="Estimator"), matrix], axis=1)
            title = f"Disagreement on pairs of {POOLS[pool]}{measured.run.size_words(size)}"
            found.append(Table(title, frame, formats=SHARE, sheet=f"Matrix {pool} {size}", page_rows=0))
    return found


def _matrices(run: Run, table: "pd.DataFrame", size: str) -> dict[str, "pd.DataFrame"]:
    """For each pool that has any pairs."""
    matrices = {}
    for pool in ("all", *_HEADINGS):
        entries = table[(table["size"] == size) & (table["pool"] == pool)]
        if entries["pairs"].any():
            matrix = entries.pivot(index="estimator", columns="other", values="share")
            matrices[pool] = matrix.reindex(index=run.estimators, columns=run.estimators)
    return matrices


def _plots(measured: Measured["pd.DataFrame"], matrices: dict[str, "pd.DataFrame"], size: str) -> list[Plot]:
    if not matrices:
        return []
    count, pool = len(measured.run.estimators), "00" if "00" in matrices else "all"
    heat_map = Plot(
        f"agreement-{size}",
        f"Disagreement between each two estimators{measured.run.size_words(size)}",
        partial(_draw_heat_map, matrices["all"]),
        "The workbook has this matrix for each pool of pairs.",
        style.heat_map_size(count),
    )
    distributions = Plot(
        f"disagreement-{size}",
        f"Each estimator against the others{measured.run.size_words(size)}",
        partial(_draw_distributions, measured.run, matrices[pool], pool),
        "A line further left agrees with more of the others. Dashed lines are no-reference estimators. "
        "After Figure 3.8 of Liu (2016).",
        (7.6, 4.2) if count <= 16 else (10.5, 6.2),
    )
    return [heat_map, distributions]


def _draw_heat_map(matrix: "pd.DataFrame", canvas: "Canvas") -> None:
    axes, names = canvas.subplots(), list(matrix.index)
    top = 100 * np.nanmax(matrix.to_numpy(float), initial=0.01)
    image = style.heat_map(axes, 100 * matrix, names, names, ".1f", vmin=0, vmax=top)
    canvas.colorbar(image, label="Pairs in opposite order (%)", shrink=0.8, aspect=25).outline.set_visible(
        False
    )


def _draw_distributions(run: Run, matrix: "pd.DataFrame", pool: str, canvas: "Canvas") -> None:
    axes = canvas.subplots()
    for index, name in enumerate(run.estimators):
        blind = run.results.estimators[name].kind == "no-reference"
        look = {
            **style.point_style(index),
            "linestyle": "--" if blind else "-",
            "linewidth": 1.2,
            "markersize": 3.5,
        }
        style.cdf(axes, 100 * matrix.loc[name], label=name, markevery=(1, max(len(matrix) // 6, 1)), **look)
    axes.set(xlabel=f"Pairs in opposite order (%), of {POOLS[pool]}", ylabel="Share of the other estimators")
    axes.set_xlim(left=0)
    style.legend(canvas, beside=True)
