"""The section on monotonicity: Table 3.4 and Figure 3.7 of the thesis."""

from functools import partial
from math import isnan
from typing import TYPE_CHECKING

import numpy as np

from stiqe.analysis.summaries import (
    count,
)
from stiqe.reports import Block, Plot, style
from stiqe.stress.measured import Measured
from stiqe.stress.report.plots import estimator_plots, ladder_style, outside_note
from stiqe.stress.report.tables import Column, figure_table, with_interval

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

GUIDE_PERCENT = 80


def section(measured: Measured["pd.DataFrame"]) -> list[Block]:
    run = measured.run
    ladders = run.results.ladders
    if all(len(ladder.levels) < 2 for ladder in ladders.values()):
        return ["This test needs at least two levels of a ladder. Compute more with --levels."]
    steps = [step for name in ladders for step in run.rungs(name)]
    photos = {
        (estimator, scores.size): np.count_nonzero(count(values))
        for scores in run.sizes
        for estimator, values in zip(run.estimators, scores.at(steps), strict=True)
    }
    counts = figure_table(
        measured,
        "Photos with no violation",
        [
            *(Column("Monotonic photos", name, "monotonic_count", name) for name in ladders),
            *with_interval("Monotonic share", "all", "monotonic_share"),
            *with_interval("L-test", "all", "l_test"),
            Column("", "Tied levels", "tie_share"),
            Column("", "Clean photo first", "clean_first_share"),
        ],
        "The L-test is the mean rank correlation of level and worsening score: 1 is perfect. An estimator that "
        "ties many levels has few violations, and little use. After Table 3.4 of Liu (2016).",
        {("", "Photos"): [photos[entry] for entry in measured.run.entries]},
        sheet="3.4 Monotonicity",
    )
    groups = {"ΔQE, 95th percentile": "delta_qe_p95", "Δlevel, 95th percentile": "delta_level_p95"}
    sizes = figure_table(
        measured,
        "Size of the violations",
        [
            *(Column(group, name, figure, name) for group, figure in groups.items() for name in ladders),
            Column("Share of the span", "all", "delta_qe_observed_share"),
        ],
        "For a photo, ΔQE is the largest gain in score that a violation makes, and Δlevel the most levels that "
        "one spans. Both are 0 if it has none.",
        sheet="3.4 Violations",
        folded=True,
    )
    violations = measured.details
    plots = [
        plot
        for size in measured.run.size_names
        for plot in _plots(measured, violations[violations["size"] == size], size)
    ]
    return [counts, sizes, *plots]


def _plots(measured: Measured["pd.DataFrame"], violations: "pd.DataFrame", size: str) -> list[Plot]:
    run, violators = measured.run, set(violations["estimator"])
    shown = [name for name in run.estimators if name in violators] or run.estimators
    left_out = "Estimators with no violation are left out. " * (len(shown) < len(run.estimators))
    return estimator_plots(
        f"monotonicity-{size}",
        f"Violations{measured.run.size_words(size)}",
        f"Each point is a photo and ladder with a violation. The dashed lines are the {GUIDE_PERCENT}th percentiles. "
        "Far to the right, a small step in damage makes a false difference in score; high up, a large step makes a "
        f"false tie. {left_out}{outside_note(run)}After Figure 3.7 of Liu (2016).",
        shown,
        ("ΔQE: largest gain in score", "Δlevel: most levels spanned"),
        partial(_draw, measured, violations, size),
    )


def _draw(
    measured: Measured["pd.DataFrame"], violations: "pd.DataFrame", size: str, axes: "Axes", estimator: str
) -> None:
    own = violations[violations["estimator"] == estimator]
    finite = own[np.isfinite(own["delta_qe"])]
    if finite.empty:
        untested = isnan(measured.value(estimator, size, "monotonic_share"))
        style.remark(
            axes, "Only infinite gains" if len(own) else "No scores" if untested else "No violations"
        )
        return
    ladders = measured.run.results.ladders
    for index, name in enumerate(ladders):
        points = finite[finite["impairment"] == name]
        alpha = 0.8 * ladder_style(measured.run, estimator, name)["alpha"]
        look = {"s": 22 if len(finite) < 300 else 6, "alpha": alpha, "linewidths": 0, "clip_on": False}
        axes.scatter(
            points["delta_qe"], points["delta_level"], label=name, **look, **style.point_style(index)
        )
    for guide, column in ((axes.axvline, "delta_qe"), (axes.axhline, "delta_level")):
        guide(
            float(np.percentile(finite[column], GUIDE_PERCENT)),
            color=style.INK,
            linewidth=0.7,
            linestyle="--",
        )
    axes.set(
        xlim=(0, finite["delta_qe"].max() * 1.06),
        ylim=(0, max(max(each.levels) for each in ladders.values())),
    )
    axes.locator_params(axis="x", nbins=4)
    axes.locator_params(axis="y", integer=True, nbins=5)
