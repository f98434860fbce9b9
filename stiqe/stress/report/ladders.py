"""The section on what was tested: the estimators (Table 3.1) and the ladders (Figures 3.3 and 3.4)."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stiqe.analysis.scores import Scores
from stiqe.analysis.summaries import mean, percentile
from stiqe.images.files import centre_crop
from stiqe.plugin.pixels import Pixels
from stiqe.reports import Block, Plot, Table, style
from stiqe.store.records import ScoredImage, Subject
from stiqe.stress.analysis import Analysis
from stiqe.stress.report.images import ReportImages
from stiqe.stress.report.plots import estimator_plots, ladder_style, outside_note
from stiqe.stress.report.tables import best_and_worst
from stiqe.stress.run import Run
from stiqe.stress.trial import UNDISTORTED, rung

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

SHOWN_LEVELS = 5
DETAIL = 128  # pixels on a side of the part of an image that is shown
TILE_INCHES, GAP_INCHES, TITLE_INCHES, LABEL_INCHES = 1.34, 0.06, 0.2, 0.45


def estimators_table(analysis: Analysis) -> Table:
    run = analysis.run
    records = [run.results.estimators[name] for name in run.estimators]
    data: dict[tuple[str, str], Any] = {
        ("", "Estimator"): run.estimators,
        ("", "Kind"): [record.kind for record in records],
        ("", "Better"): [record.better for record in records],
        **best_and_worst(run, "Declared", [record.range for record in records], run.estimators),
        **best_and_worst(run, "Observed", run.observed, run.estimators),
    }
    times = {
        ("ms per image", size): [
            1000 * analysis.general.value(name, size, "seconds_per_image") for name in run.estimators
        ]
        for size in run.size_names
    }
    optional = {
        ("", "Scope"): [", ".join(record.scope) for record in records],
        ("", "Model"): [record.model for record in records],
        ("", "Model digest"): [record.model_digest for record in records],
        ("", "Version"): [record.version for record in records],
    }
    data |= times | {column: values for column, values in optional.items() if any(values)}
    note = (
        "The observed ends are the furthest finite scores of this run. Times are for one thread. "
        "After Table 3.1 of Liu (2016)."
    )
    return Table("Estimators", pd.DataFrame(data), note, dict.fromkeys(times, ",.1f"), sheet="3.1 Estimators")


def ladder_plots(run: Run, remade: ReportImages) -> list[Block]:
    if not has_ladders(run):
        return []
    plots: list[Block] = [*_example_plots(run, remade)]
    for scores in run.sizes:
        plots += estimator_plots(
            f"levels-{scores.size}",
            f"Mean score at each level{run.size_words(scores.size)}",
            "Lines are means over photos, and bands hold the middle half of the photos. Infinite scores are left out. "
            f"{outside_note(run)}After Figure 3.3 of Liu (2016), which shows VIF.",
            run.estimators,
            ("Level", "Score"),
            partial(_draw_levels, run, scores),
        )
    return plots


def _draw_levels(run: Run, scores: Scores, axes: "Axes", estimator: str) -> None:
    own = scores.only(estimator)
    if not np.isfinite(own.values).any():
        return style.remark(axes, "No finite scores")
    for index, (name, ladder) in enumerate(run.results.ladders.items()):
        values = own.at(run.rungs(name))[0].T
        values = np.where(np.isfinite(values), values, np.nan)
        look = style.point_style(index) | ladder_style(run, estimator, name)
        axes.plot(ladder.levels, mean(values), label=name, markevery=max(len(values) // 5, 1), **look)
        quartiles = percentile(values, 25), percentile(values, 75)
        axes.fill_between(
            ladder.levels, *quartiles, color=look["color"], alpha=0.12 * look["alpha"], linewidth=0
        )
    axes.set_xlim(left=0)
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    style.aside(axes, f"{run.results.estimators[estimator].better} is better")
    return None


def examples(run: Run) -> dict[str, dict[str, ScoredImage]]:
    """The images that show the ladders, by the label of their row and their title."""
    if not has_ladders(run):
        return {}
    subject, rows = _example_subject(run), {}
    for name, ladder in run.results.ladders.items():
        count = len(ladder.levels)
        picks = sorted(
            {ladder.levels[-(-part * count // SHOWN_LEVELS) - 1] for part in range(1, SHOWN_LEVELS + 1)}
        )
        steps = {"undistorted": UNDISTORTED.step}
        for level in picks:
            steps[f"level {level} ({ladder.values[level - 1]:.3g})"] = rung(name, level).step
        label = f"{style.short(name, 18)}\n({style.short(ladder.parameter, 18)})"
        rows[label] = {title: ScoredImage(subject, step) for title, step in steps.items()}
    return rows


def has_ladders(run: Run) -> bool:
    return all(step in run.results.position for ladder in run.results.ladders for step in run.rungs(ladder))


def _example_subject(run: Run) -> Subject:
    return Subject(min(run.sizes[0].photos), run.sizes[0].size)


def _example_plots(run: Run, remade: ReportImages) -> list[Plot]:
    subject = _example_subject(run)
    rows = {
        label: {title: centre_crop(crop, DETAIL, DETAIL) for title, crop in crops.items() if crop is not None}
        for label, images in examples(run).items()
        for crops in [{title: remade.centre(image) for title, image in images.items()}]
        if all(crop is not None for crop in crops.values())
    }
    if not rows:
        return []
    size = LABEL_INCHES + TILE_INCHES * max(map(len, rows.values())), (TILE_INCHES + TITLE_INCHES) * len(rows)
    note = f"The centre of {subject.photo} at size {subject.size}, enlarged. After Figure 3.4 of Liu (2016)."
    return [Plot("ladders", "The ladders", partial(_draw_examples, rows), note, size)]


def _draw_examples(rows: dict[str, dict[str, Pixels]], canvas: "Canvas") -> None:
    """On one axes that measures in inches: an axes for each image takes several times as long."""
    canvas.set_layout_engine(None)
    width, height = canvas.get_size_inches()
    axes, side = canvas.add_axes((0, 0, 1, 1)), TILE_INCHES - GAP_INCHES
    for row, (label, images) in enumerate(rows.items()):
        top = row * (TILE_INCHES + TITLE_INCHES) + TITLE_INCHES
        axes.text(LABEL_INCHES / 2, top + side / 2, label, rotation=90, ha="center", va="center")
        for column, (title, image) in enumerate(images.items()):
            left = LABEL_INCHES + column * TILE_INCHES
            down, across = np.array(image.shape[:2]) * side / max(image.shape[:2])
            extent = left, left + across, top + down, top
            axes.imshow(image, cmap="gray", vmin=0, vmax=255, interpolation="nearest", extent=extent)
            axes.text(left, top - GAP_INCHES, title, size=8.5)
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
