"""An estimator's lines of equal score, with people's on top."""

from typing import TYPE_CHECKING

import numpy as np

from stiqe.reports import style
from stiqe.stress.tests.vision import matching
from stiqe.stress.tests.vision.experiments import EXPERIMENTS, Experiment
from stiqe.stress.tests.vision.figures import Sight
from stiqe.stress.tests.vision.findings import score_words
from stiqe.stress.tests.vision.responses import EvenScale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OWN, PEOPLE = style.COLOURS[:2]
CONTOURS, FINE = 5, 60  # lines, and points along a side of the interpolated grid
NOTHING = "no scores that differ"


def draw_contours(experiment: Experiment, axes: "Axes", sight: Sight) -> None:
    from scipy.ndimage import zoom

    responses, grid = sight.responses[experiment.name], experiment.blocks.grid
    scale = EvenScale.of(responses.grid, responses.copy)
    places = scale.place(responses.grid.T) if scale else np.zeros(1)
    if scale is None or not np.nanmax(places) > np.nanmin(places):
        style.remark(axes, NOTHING)
        return
    # Matplotlib would interpolate on linear axes; the grid is even on logarithmic ones.
    fine = zoom(places, np.divide(FINE, places.shape), order=1, mode="nearest")
    x, y = (np.geomspace(each[0], each[-1], FINE) for each in (grid.conditions, grid.contrasts[0]))
    levels = np.linspace(np.nanmin(places), np.nanmax(places), CONTOURS + 2)
    axes.set(
        xscale="log", yscale="log", xlim=x[[0, -1]], ylim=y[[0, -1]] if experiment.masked else y[[-1, 0]]
    )
    axes.grid(False)
    axes.contourf(x, y, fine, levels, cmap="Blues", alpha=0.45, extend="both")
    lines = axes.contour(x, y, fine, levels[1:-1], colors=OWN, linewidths=0.8, linestyles="solid")
    axes.clabel(
        lines, fmt=lambda place: score_words(sight, scale.badness(place)), fontsize=7, colors=style.INK
    )
    axes.plot([], [], color=OWN, linewidth=0.8, label="equal score")
    axes.plot(*experiment.measured, color=PEOPLE, linewidth=2, label="people's threshold")
    axes.set_xticks((0.01, 0.03, 0.1, 0.3) if experiment.masked else grid.conditions)
    noisy = any(each.responses is responses for each in sight.noise)
    limit = ", on rounding noise" if noisy else "" if sight.is_deep else ", at 8 bits"
    style.aside(axes, f"alignment {responses.alignment:.3f}{limit}".replace("nan", "undefined"))


def draw_matches(axes: "Axes", sight: Sight) -> None:
    if sight.matches is None or np.isnan(sight.matches.error):
        style.remark(axes, "no matches")
        return
    axes.plot(matching.FREQUENCIES, sight.matches.contrasts.T, color=OWN, linewidth=1.2, label="scores alike")
    axes.plot(
        matching.FREQUENCIES, matching.PEOPLE.T, "o:", color=PEOPLE, lw=0.8, ms=2.5, label="looks alike"
    )
    axes.set(xscale="log", yscale="log", ylim=(1.2, 0.0009))
    axes.set_xticks((0.25, 1, 5, 25))
    left_out = f", {sight.matches.unmatched} left out" * bool(sight.matches.unmatched)
    style.aside(axes, f"error {sight.matches.error:.3f}{left_out}")


def draw_spread(axes: "Axes", sight: Sight) -> None:
    patches = sight.invisibility
    scale = EvenScale.of(
        np.concatenate([each.badness for each in patches]), sight.responses["detection"].copy
    )
    if scale is None or scale.least >= scale.most:
        style.remark(axes, NOTHING)
        return
    for index, name in enumerate(sight.responses):
        own = [step.impairment == name for step in patches.at_threshold.steps]
        for column, each in enumerate(patches):
            places = scale.place(each.badness[own])
            across = column + np.full(len(places), (index - (len(sight.responses) - 1) / 2) * 0.15)
            look = style.point_style([each.name for each in EXPERIMENTS].index(name))
            axes.scatter(across, places, s=9, alpha=0.7, linewidths=0, label=name, **look)
    cut, errors = patches.best_cut
    axes.axhline(float(scale.place(cut)), color=style.INK, linewidth=0.8, linestyle="--", label="best cut")
    ticks = np.linspace(scale.place(scale.least), scale.place(scale.most), 4)
    axes.set_yticks(ticks, [score_words(sight, scale.badness(tick)) for tick in ticks])
    axes.set_xticks(range(3), ("half", "at it", "twice"))
    axes.invert_yaxis()
    style.aside(axes, f"the cut misjudges {errors:.0%}")
