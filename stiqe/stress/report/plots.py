"""Plots with a panel for each estimator, over as many files as keep the panels readable."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from stiqe.reports import Plot, style
from stiqe.stress.run import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

MOST_PANELS = 16
FADED = 0.25


def ladder_style(run: Run, estimator: str, ladder: str) -> dict[str, Any]:
    """A ladder has one colour in all plots, and fades where it is outside the estimator's scope."""
    look = style.line_style(list(run.results.ladders).index(ladder))
    return look | {"alpha": 1.0 if run.in_scope(estimator, ladder) else FADED}


def outside_note(run: Run) -> str:
    faded = not all(run.in_scope(name, ladder) for name in run.estimators for ladder in run.results.ladders)
    return "What is faded lies outside the estimator's scope. " * faded


def estimator_plots(
    name: str,
    title: str,
    note: str,
    estimators: Sequence[str],
    labels: tuple[str, str],
    draw_panel: Callable[["Axes", str], None],
) -> list[Plot]:
    """``labels`` are those of the x and y axes. ``draw_panel`` is given an estimator's panel and its name."""

    def draw(names: Sequence[str], canvas: "Canvas") -> None:
        for axes, estimator in zip(style.panels(canvas, names), names, strict=True):
            draw_panel(axes, estimator)
        canvas.supxlabel(labels[0])
        canvas.supylabel(labels[1])
        style.legend(canvas)

    count = math.ceil(len(estimators) / MOST_PANELS)
    plots = []
    for page in range(count):
        names = estimators[page * len(estimators) // count : (page + 1) * len(estimators) // count]
        file, part = (f"{name}-{page + 1}", f" ({page + 1} of {count})") if count > 1 else (name, "")
        plots.append(Plot(file, title + part, partial(draw, names), note, style.grid_size(len(names))))
    return plots
