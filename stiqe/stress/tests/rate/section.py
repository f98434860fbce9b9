"""The section on rate: the curves, the Bjøntegaard differences, and the table of thresholds."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from stiqe.analysis.figures import ALL, COUNT, HIGH, LOW, number_text
from stiqe.analysis.summaries import count, mean
from stiqe.reports import Block, Table, style
from stiqe.stress.findings import Case
from stiqe.stress.measured import Measured
from stiqe.stress.report.plots import estimator_plots, ladder_style
from stiqe.stress.tests.rate.bjontegaard import FIGURE
from stiqe.stress.tests.rate.curves import EVERY_PHOTO, Curves
from stiqe.stress.tests.rate.figures import BD_RATE, Rates
from stiqe.stress.tests.rate.thresholds import Threshold
from stiqe.words import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_THIN_LINES = 24  # photos whose own curves are drawn
MOST_PLOTTED_GROUPS = 3
BITS = "Bits per pixel"


def section(measured: Measured[dict[str, Rates]]) -> list[Block | Case]:
    blocks: list[Block | Case] = []
    for size, rates in measured.details.items():
        words = measured.run.size_words(size)
        blocks += estimator_plots(
            f"rate-{size}",
            f"Score against file size{words}",
            "Each marked line is an encoder's mean over photos at each of its settings. Thin lines are single photos. "
            "Infinite scores are left out.",
            measured.run.estimators,
            (BITS, "Score"),
            partial(_draw_curves, rates.curves),
        )
        blocks += [*_difference_tables(rates, words), *_threshold_tables(rates, words)]
    return blocks


def _draw_curves(curves: Curves, axes: "Axes", estimator: str) -> None:
    from matplotlib.ticker import LogLocator

    plotted = (
        curves.groups
        if 0 < len(curves.groups) <= MOST_PLOTTED_GROUPS
        else {EVERY_PHOTO: curves.selections[EVERY_PHOTO]}
    )
    for curve in curves.by_encoder.values():
        scores = np.where(np.isfinite(curve.scores[estimator]), curve.scores[estimator], np.nan)
        log_bits = np.where(np.isnan(scores), np.nan, np.log(curve.bits_per_pixel))
        colour = ladder_style(curves.run, estimator, curve.encoder)["color"]
        few = slice(MOST_THIN_LINES)
        axes.plot(np.exp(log_bits[few].T), scores[few].T, color=colour, alpha=0.15, linewidth=0.6)
        for index, (group, rows) in enumerate(plotted.items()):
            look: dict[str, Any] = {
                "linestyle": style.DASHES[index],
                "marker": style.MARKERS[index],
                "markersize": 3,
            }
            label = f"{curve.encoder}, {group}" if group else curve.encoder
            axes.plot(np.exp(mean(log_bits[rows].T)), mean(scores[rows].T), color=colour, label=label, **look)
    if not any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
        return style.remark(axes, "No finite scores")
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    return style.aside(axes, f"{curves.run.results.estimators[estimator].better} is better")


def _difference_tables(rates: Rates, words: str) -> Iterator[Table]:
    import pandas as pd

    curves, found, left_out = rates.curves, [], []
    for curve, comparisons in rates.comparisons.items():
        for group, rows in curves.selections.items():
            for name, comparison in comparisons.items():
                values = comparison.estimate(rows)
                figures = [values[FIGURE + end] for end in ("", LOW, HIGH)]
                found.append((name, curve.encoder, group or ALL, *figures, count(comparison.by_photo[rows])))
        for name, comparison in comparisons.items():
            remarks = {
                photo: f"None, as {why}." for why, photos in comparison.left_out.items() for photo in photos
            }
            remarks |= {photo: f"{listed(files)}." for photo, files in comparison.shortened.items()}
            left_out += [(name, curve.encoder, *each) for each in sorted(remarks.items())]
    if found:
        columns = ["Estimator", "Encoder", "Group", FIGURE, "95% from", "to", "Photos counted"]
        formats = dict.fromkeys(columns[3:6], BD_RATE.format) | {columns[-1]: COUNT}
        note = f"{BD_RATE.meaning} Only the scores that both encoders reach on a photo count."
        title = f"Bytes against {curves.first.encoder} at equal scores{words}"
        yield Table(title, pd.DataFrame(found, columns=columns), note, formats, sheet=f"BD rate{words}")
    if left_out:
        frame = pd.DataFrame(left_out, columns=["Estimator", "Encoder", "Photo", "Files that count"])
        note = "A file counts only if it scores better than all smaller ones. Nothing is extrapolated or smoothed."
        yield Table(f"Left out of bd_rate{words}", frame, note, folded=True)


def _threshold_tables(rates: Rates, words: str) -> Iterator[Table]:
    """The workbook has one sheet of numbers. The page has a table for each estimator, with ranges as text."""
    import pandas as pd

    note = (
        "For each photo, the smallest file of the ladder that reaches the score is taken. Each entry is the median "
        "over those photos, with the 10th and the 90th percentile. The scores are the estimator's quartiles."
    )
    sheet = []
    for estimator, thresholds in rates.thresholds.items():
        page = []
        for threshold in sorted(
            thresholds, key=lambda each: list(rates.curves.by_encoder).index(each.curve.encoder)
        ):
            for group in rates.curves.selections:
                photos, spreads = threshold.photos(group), _spreads(threshold, group)
                reached = int(threshold.reached[photos].sum())
                labels = {
                    "Encoder": threshold.curve.encoder,
                    "Score": threshold.score,
                    "Group": group or ALL,
                }
                texts = {
                    name: _range_text(*each)
                    for name, each in spreads.items()
                    if name not in (BITS, f"{estimator} score")
                }
                page.append(labels | {"Reached on": f"{reached} of {len(photos)}"} | texts)
                numbers = {
                    (name, end): value
                    for name, each in spreads.items()
                    for end, value in zip(("10%", "median", "90%"), each, strict=True)
                }
                names = {"Estimator": estimator, **labels, "Scored": len(photos), "Reached": reached}
                sheet.append({("", name): value for name, value in names.items()} | numbers)
        if page:
            title = f"Thresholds of {estimator}{words}"
            yield Table(title, pd.DataFrame(page), note, {"Score": ".10g"}, sheet=None, folded=True)
    if sheet:
        yield Table(f"Thresholds{words}", pd.DataFrame(sheet), note, page_rows=0)


def _spreads(threshold: Threshold, group: str) -> dict[str, Any]:
    curve = threshold.curve
    scores = {f"{name} score": each for name, each in curve.scores.items()}
    columns = {
        "Setting": curve.values,
        "Bytes": curve.coded_bytes,
        BITS: curve.bits_per_pixel,
        **scores,
    }
    return {name: threshold.there(values, group) for name, values in columns.items()}


def _range_text(low: float, median: float, high: float) -> str:
    texts = [number_text(value, COUNT if abs(value) >= 1000 else ".4g") for value in (low, median, high)]
    return texts[1] if texts[0] == texts[2] else f"{texts[1]} ({texts[0]} to {texts[2]})"
