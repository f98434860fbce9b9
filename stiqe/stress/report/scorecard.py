"""The scorecard: each estimator's headline figures as a table and as a plot."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stiqe.analysis.figures import COUNT, HIGH, LOW
from stiqe.reports import Block, Plot, Table, Tone, style
from stiqe.stress.analysis import Analysis, definitions
from stiqe.stress.answers import answers
from stiqe.stress.definition import StressTest
from stiqe.stress.report.tables import labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_COLOURS: dict[Tone, str] = {"good": "#6f8fb5", "poor": "#c9451b", "": style.FAINT}
ROW_INCHES, PANEL_INCHES, LETTER_INCHES = 0.24, 1.95, 0.065


def scorecard(analysis: Analysis) -> list[Block]:
    return [
        *_tables(analysis),
        *(plot for size in analysis.run.size_names for plot in _plots(analysis, size)),
    ]


def _tables(analysis: Analysis) -> list[Table]:
    """The workbook's sheet also has the answers, under the names of its columns in every release."""
    entries, data, formats = analysis.run.entries, labels(analysis.run), {}
    found = [answers(analysis, *entry) for entry in entries]
    data["", "Rating"] = [each.code for each in found]
    data["", "Verdict"] = [
        " ".join(first.statement for first, *_ in each.bugs + each.limits) for each in found
    ]
    for test in (test for test in analysis.tests.values() if test.headline):
        column, measured = (test.title, test.headline_label), analysis.measured[test.name]
        data[column] = [measured.value(*entry, test.headline) for entry in entries]
        formats[column] = measured.figures[test.headline].format
    failed = [sum(each.counts_at(size) for each in analysis.failures[name]) for name, size in entries]
    if any(failed):
        data["", "Failed scores"] = failed
    note = (
        "Each test's chief figure. A ladder is one photo under ever harsher levels of one impairment. An estimator's "
        "span runs from its lowest score in this run to its highest."
    )
    frame, tones = pd.DataFrame(data), {("", "Rating"): [each.tone for each in found]}
    figures = frame.drop(columns=[("", "Rating"), ("", "Verdict")])
    return [
        Table("Scorecard", frame, note, formats, tones, "Summary", page_rows=0),
        Table("Scorecard", figures, note, formats, sheet=None, page_rows=len(entries)),
    ]


def _values(analysis: Analysis, test: StressTest[Any], size: str, end: str = "") -> np.ndarray:
    measured = analysis.measured[test.name]
    return np.array([measured.value(name, size, test.headline + end) for name in analysis.run.estimators])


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
    width = 0.9 + LETTER_INCHES * max(len(style.short(name)) for name in names) + PANEL_INCHES * len(tests)
    return [
        Plot(
            f"scorecard-{size}",
            f"Headline figures{analysis.run.size_words(size)}",
            partial(_draw, analysis, tests, size),
            "Whiskers are 95% confidence intervals over photos. Red marks an estimator with a bug.",
            (max(width, 4), 1.35 + ROW_INCHES * len(names)),
        )
    ]


def _draw(analysis: Analysis, tests: list[StressTest[Any]], size: str, canvas: "Canvas") -> None:
    names = analysis.run.estimators
    grid = canvas.subplots(1, len(tests), sharey=True, squeeze=False)[0]
    found = [answers(analysis, name, size) for name in names]
    grid[0].set_yticks(
        range(len(names)),
        [
            f"{style.short(each.estimator)} ({each.code})" if each.bugs else style.short(each.estimator)
            for each in found
        ],
        fontsize=9,
    )
    for label, each in zip(grid[0].get_yticklabels(), found, strict=True):
        label.set_color(_COLOURS["poor"] if each.bugs else style.INK)
    grid[0].set_ylim(len(names) - 0.4, -0.6)
    for axes, test in zip(grid, tests, strict=True):
        _draw_bars(analysis, test, size, axes, [_COLOURS[each.tone] for each in found])


def _draw_bars(
    analysis: Analysis, test: StressTest[Any], size: str, axes: "Axes", colours: list[str]
) -> None:
    figure = definitions()[test.headline]
    values, low, high = (_values(analysis, test, size, end) for end in ("", LOW, HIGH))
    rows, lengths = np.arange(len(values)), np.nan_to_num(values, posinf=0)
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
