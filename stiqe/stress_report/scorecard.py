"""The scorecard: each estimator's headline figures beside its verdict, as a table and as a plot."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stiqe.analysis.figures import COUNT, HIGH, LOW
from stiqe.reports import Block, Plot, Table, Tone, style
from stiqe.stress.analysis import RATINGS, Analysis, definitions
from stiqe.stress.definition import StressTest
from stiqe.stress.tables import labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_COLOURS: dict[Tone, str] = {"good": "#4daf8f", "fair": "#f0b93f", "poor": "#c9451b", "": style.FAINT}
ROW_INCHES, PANEL_INCHES, LETTER_INCHES = 0.24, 1.95, 0.065


def scorecard(analysis: Analysis) -> list[Block]:
    return [*_tables(analysis), *(plot for size in analysis.sizes for plot in _plots(analysis, size))]


def _tables(analysis: Analysis) -> list[Table]:
    """One sheet, which the page shows in two parts so that each fits its width."""
    entries, data, formats = analysis.entries, labels(analysis), {}
    overall = [analysis.verdict(*entry) for entry in entries]
    data["", "Rating"] = [RATINGS[verdict.tone] for verdict in overall]
    data["", "Verdict"] = [verdict.words for verdict in overall]
    tones = {("", "Rating"): [verdict.tone for verdict in overall]}
    for test in (test for test in analysis.tests.values() if test.headline):
        column = test.title, test.headline_label
        data[column] = [analysis.value(name, test.name, size, test.headline) for name, size in entries]
        formats[column] = definitions()[test.headline].format
        tones[column] = [analysis.tone(name, test.name, size) for name, size in entries]
    if any(failures := [int(analysis.value(name, "", size, "failures")) for name, size in entries]):
        data["", "Failed scores"] = failures
        tones["", "Failed scores"] = ["poor" if count else "" for count in failures]
    note = (
        "Green is sound, amber mixed and red weak, and the rating is that of an estimator's worst finding. A ladder is "
        "one photo under ever harsher levels of one impairment. An estimator's span runs from its lowest score in "
        "this run to its highest. These tests find faults: only the forecast estimates agreement with people."
    )
    frame, rows = pd.DataFrame(data), len(entries)
    figures = frame.drop(columns=[("", "Rating"), ("", "Verdict")])
    return [
        Table("Scorecard", frame, note, formats, tones, "Summary", page_rows=0),
        Table(
            "Verdicts", frame.iloc[:, : len(labels(analysis)) + 2], "", {}, tones, sheet=None, page_rows=rows
        ),
        Table("Scorecard", figures, note, formats, tones, sheet=None, page_rows=rows),
    ]


def _values(analysis: Analysis, test: StressTest, size: str, end: str = "") -> np.ndarray:
    names = analysis.run.estimators
    return np.array([analysis.value(name, test.name, size, test.headline + end) for name in names])


def _plots(analysis: Analysis, size: str) -> list[Plot]:
    names = analysis.run.estimators
    shares = [
        test
        for test in analysis.tests.values()
        if test.headline and definitions()[test.headline].format != COUNT
    ]
    tests = [test for test in shares if np.isfinite(_values(analysis, test, size)).any()]
    if not tests:
        return []
    width = 0.4 + LETTER_INCHES * max(len(style.short(name)) for name in names) + PANEL_INCHES * len(tests)
    return [
        Plot(
            f"scorecard-{size}",
            f"Headline figures{analysis.at_size(size)}",
            partial(_draw, analysis, tests, size),
            "Whiskers are 95% confidence intervals, mostly by bootstrap over photos.",
            (max(width, 4), 1.35 + ROW_INCHES * len(names)),
        )
    ]


def _draw(analysis: Analysis, tests: list[StressTest], size: str, canvas: "Canvas") -> None:
    names = analysis.run.estimators
    grid = canvas.subplots(1, len(tests), sharey=True, squeeze=False)[0]
    grid[0].set_yticks(range(len(names)), map(style.short, names), fontsize=9)
    grid[0].set_ylim(len(names) - 0.4, -0.6)
    for tone in ("good", "fair", "poor"):
        grid[0].scatter([], [], marker="s", s=50, color=_COLOURS[tone], label=RATINGS[tone])
    for axes, test in zip(grid, tests, strict=True):
        _draw_bars(analysis, test, size, axes)
    style.legend(canvas)


def _draw_bars(analysis: Analysis, test: StressTest, size: str, axes: "Axes") -> None:
    figure = definitions()[test.headline]
    values, low, high = (_values(analysis, test, size, end) for end in ("", LOW, HIGH))
    rows, lengths = np.arange(len(values)), np.nan_to_num(values, posinf=0)
    colours = [_COLOURS[analysis.tone(name, test.name, size)] for name in analysis.run.estimators]
    axes.barh(rows, lengths, 0.68, color=colours)
    axes.hlines(rows, low, high, color=style.INK, linewidth=0.9)
    tips = np.fmax(lengths, high)
    for row, tip, value in zip(rows, tips, values, strict=True):
        axes.annotate(
            figure.text(value), (tip, row), (3, 0), textcoords="offset points", va="center", size=7.5
        )
    longest = max(tips.max(), 0.05)
    axes.locator_params(axis="x", nbins=3, steps=[1, 2, 5, 10])
    axes.set_xlim(0, longest * 1.36)
    axes.set_xticks([tick for tick in axes.get_xticks() if tick <= min(longest * 1.36, 1)])
    axes.xaxis.set_major_formatter("{x:.0%}")
    axes.set_title(test.title)
    axes.set_xlabel(
        f"{test.headline_label}" + f"\n({figure.better} is better)" * bool(figure.better), size=8.5
    )
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")
