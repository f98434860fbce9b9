"""The plots of an evaluation. Estimators run from the best."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stiqe.analysis.figures import ALL, HIGH, LOW, number_text
from stiqe.evaluation.definitions import CONFIDENCES, CORRELATIONS, DECISIONS
from stiqe.evaluation.result import EvaluationResult
from stiqe.reports import Plot, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

CURVE_POINTS = 200


def correlations(result: EvaluationResult) -> Plot:
    def draw(canvas: "Canvas") -> None:
        names = result.ranked
        for axes, figure in zip(
            canvas.subplots(1, len(CORRELATIONS), sharey=True), CORRELATIONS, strict=True
        ):
            value, low, high = (result.by_group(figure.name + end)[ALL][names] for end in ("", LOW, HIGH))
            axes.hlines(range(len(names)), low, high, color=style.COLOURS[0])
            axes.plot(value.to_numpy(), range(len(names)), "o", color=style.COLOURS[0])
            axes.set_yticks(range(len(names)), map(style.short, names))
            axes.set(title=figure.name, ylim=(len(names) - 0.5, -0.5))

    note = "Over all images, with 95% confidence intervals."
    return Plot("correlations", "Correlations with people", draw, note, (9, 1 + 0.24 * len(result.ranked)))


def distortions(result: EvaluationResult) -> Plot:
    table = result.by_group("srocc")[list(result.groups)].loc[result.ranked].T

    def draw(canvas: "Canvas") -> None:
        colouring = {"cmap": "RdBu", "vmin": -1, "vmax": 1} if (table < 0).any(axis=None) else {"vmax": 1}
        image = style.heat_map(
            canvas.subplots(),
            table,
            list(table.index),
            list(table.columns),
            ".2f",
            aspect="auto",
            **colouring,
        )
        canvas.colorbar(image, label="srocc")

    size = 3.5 + 0.45 * table.shape[1], 1.4 + 0.26 * len(table)
    return Plot("distortions", "Rank correlation by distortion", draw, size=size)


def significance(result: EvaluationResult) -> Plot:
    names = result.ranked

    def draw(canvas: "Canvas") -> None:
        matrix = result.significance[ALL].loc[names, names]
        style.heat_map(canvas.subplots(), matrix, names, names, ".0f", cmap="RdBu", vmin=-1.6, vmax=1.6)

    note = "1: the row's estimator is better than the column's. -1: it is worse. 0: the test cannot tell."
    return Plot("significance", "Significant differences", draw, note, style.heat_map_size(len(names)))


def mappings(result: EvaluationResult) -> list[Plot]:
    """The thesis's Figure 2.1, once for each human scale."""
    scales = result.images.groupby("scale", sort=False)
    note = "Each point is an image, and the line is the mapping. Quality rises to the right and upwards."
    return [
        _grid(
            "mappings" if len(scales) == 1 else f"mappings-{scale}",
            f"Scores against {scale}",
            note,
            result,
            partial(_mapping, images=images),
            ("score", str(scale)),
        )
        for scale, images in scales
    ]


def resolving_power(result: EvaluationResult) -> Plot:
    """The thesis's Figure 2.2."""
    note = "Each point is a pair of images, of a sample. The line is the mean of all pairs in 19 overlapping bins."
    labels = "difference in score", "confidence that people agree"
    return _grid("resolving-power", "Resolving power", note, result, _resolving, labels)


def misclassification(result: EvaluationResult) -> Plot:
    note = "The estimator ties a pair whose scores differ by no more than the threshold."
    return _grid(
        "misclassification", "Decisions by threshold", note, result, _sweep, ("threshold", "share of pairs")
    )


def _grid(
    name: str,
    title: str,
    note: str,
    result: EvaluationResult,
    draw_panel: "Callable[[Axes, EvaluationResult, str], None]",
    labels: tuple[str, str],
) -> Plot:
    def draw(canvas: "Canvas") -> None:
        for axes, estimator in zip(style.panels(canvas, result.ranked), result.ranked, strict=True):
            axes.locator_params(nbins=5)
            draw_panel(axes, result, estimator)
        canvas.supxlabel(labels[0])
        canvas.supylabel(labels[1])
        style.legend(canvas)

    return Plot(name, title, draw, note, style.grid_size(len(result.ranked)))


def _dots(count: int) -> dict[str, Any]:
    """The more points, the smaller and fainter."""
    return {
        "linestyle": "",
        "markeredgewidth": 0,
        "markersize": 4 if count < 300 else 2,
        "alpha": 0.8 if count < 300 else 0.45,
    }


def _mapping(axes: "Axes", result: EvaluationResult, estimator: str, images: pd.DataFrame) -> None:
    estimates = result.estimates[estimator]
    images = images.assign(score=estimates.scores[images.index])
    shown = images[np.isfinite(images["score"])]
    if shown.empty:
        style.remark(axes, "no finite scores")
        return
    kinds = list(images["distortion"].unique())
    coloured = 1 < len(kinds) <= len(style.COLOURS)
    for index, kind in enumerate(kinds if coloured else [""]):
        part = shown[shown["distortion"] == kind] if coloured else shown
        look = style.point_style(index) | _dots(len(shown))
        axes.plot(part["score"], part["human"], label=kind, **look)
    blocks = dict(iter(shown.groupby("block")["score"]))
    for key, fit in result.statistics[estimator, ALL].fits.items():
        if key.block in blocks:
            x = np.linspace(blocks[key.block].min(), blocks[key.block].max(), CURVE_POINTS)
            axes.plot(x, fit(x), color=style.INK, linewidth=1.3 if len(blocks) == 1 else 0.5, scaley=False)
    axes.xaxis.set_inverted(estimates.better == "lower")
    axes.yaxis.set_inverted(images["sign"].iloc[0] < 0)
    if len(shown) < len(images):
        style.aside(axes, f"{len(images) - len(shown)} infinite or failed")


def _resolving(axes: "Axes", result: EvaluationResult, estimator: str) -> None:
    resolving = result.statistics[estimator, ALL].resolving
    if not resolving or np.isnan(resolving.raw.power(CONFIDENCES[-1])):
        style.remark(axes, "undefined")
        return
    gains, confidences = resolving.some_pairs()
    axes.plot(gains, confidences, marker="o", color=style.COLOURS[1], **_dots(len(gains)))
    axes.plot(*resolving.raw.curve(), "o-", color=style.COLOURS[0], markersize=3, label="mean of a bin")
    for percent, dashes in zip(CONFIDENCES, (":", "-"), strict=True):
        look: dict[str, Any] = {"color": style.COLOURS[2], "linestyle": dashes, "linewidth": 1}
        axes.axhline(percent / 100, label=f"{percent}%", **look)
        if np.isfinite(power := resolving.raw.power(percent)):
            axes.axvline(power, **look)
    style.aside(
        axes, ", ".join(f"{each}% at {number_text(resolving.raw.power(each), '.3g')}" for each in CONFIDENCES)
    )


def _sweep(axes: "Axes", result: EvaluationResult, estimator: str) -> None:
    sweep = result.statistics[estimator, ALL].sweep
    if sweep is None:
        style.remark(axes, "no pairs")
        return
    for index, figure in enumerate(DECISIONS):
        label = figure.name.replace("_", " ")
        marker = "o" if len(sweep) < 10 else ""
        axes.plot(
            sweep["threshold"], sweep[figure.name], label=label, marker=marker, **style.line_style(index)
        )
    axes.set_ylim(-0.03, 1.03)
    if len(sweep) > 10 and not result.options.thresholds:  # the largest differences would squeeze the rest
        axes.set_xlim(0, float(sweep["threshold"].quantile(0.9)))
