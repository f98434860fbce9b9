"""The page, plot and workbook of a comparison."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stiqe.comparison.result import ComparisonResult
from stiqe.reports import Gallery, Panel, Plot, Report, Section, Table
from stiqe.reports.style import legend, point_style, short

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

PLOT = "differences"


def comparison_report(result: ComparisonResult) -> Report:
    worst = result.scores.nlargest(1, "difference").iloc[0]
    case = result.worst_case
    scores = f"{result.first}: {worst['first']:.6g}\n{result.second}: {worst['second']:.6g}"
    panels = [
        Panel(case.reference, f"Reference\n{case.size}"),
        Panel(case.image, f"Image\n{case}\n{scores}"),
    ]
    table = result.scores.sort_values("difference", ascending=False).rename(
        columns={"first": "A", "second": "B"}
    )
    note = f"A is {result.first}, and B is {result.second}."
    return Report(
        "The estimators agree" if result.same else "The estimators differ",
        note,
        [
            Section(
                "Result", [*result.sentences, Plot(PLOT, "Scores", partial(_draw, result), note, (9, 4))]
            ),
            Section("Largest difference", [Gallery("The image on which they differ most", panels)]),
            Section("All images", [Table("Scores", table, note, formats={"A": ".6g", "B": ".6g"})]),
        ],
    )


def _draw(result: ComparisonResult, canvas: "Canvas") -> None:
    scores = result.scores.loc[np.isfinite(result.scores[["first", "second"]].to_numpy()).all(axis=1)]
    both, gaps = canvas.subplots(1, 2)
    for index, (size, rows) in enumerate(scores.groupby("size", sort=False)):
        both.plot(rows["second"], rows["first"], label=size, linestyle="", **point_style(index))
        gaps.plot(rows["second"], rows["first"] - rows["second"], linestyle="", **point_style(index))
    line = {"color": "grey", "linewidth": 0.8, "zorder": 0}
    ends = scores["second"].min(), scores["second"].max()
    both.plot(ends, ends, label="A = B", **line)
    gaps.axhline(0, **line)
    second = f"B: {short(result.second, 45)}"
    both.set(xlabel=second, ylabel=f"A: {short(result.first, 45)}")
    gaps.set(xlabel=second, ylabel="A − B")
    legend(canvas)
