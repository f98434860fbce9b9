"""The forecast's tables and plots."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stiqe.analysis.figures import number_text
from stiqe.analysis.summaries import percentile
from stiqe.reports import Block, Plot, Table, style
from stiqe.stress.findings import Case
from stiqe.stress.measured import Measured
from stiqe.stress.report.tables import Column, figure_table, with_interval
from stiqe.stress.tests.forecast.figures import CALIBRATED, RAW, Details, is_blind
from stiqe.stress.tests.forecast.findings import find
from stiqe.stress.tests.forecast.kadid import ANCHORS, FAMILIES, FAMILY_OF, LABELS
from stiqe.stress.tests.forecast.trust import BLIND
from stiqe.words import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

MORE_CASES = 5  # of each estimator
ROW_INCHES = 0.26


def section(measured: Measured[Details]) -> list[Block | Case]:
    count, photos = len(measured.run.estimators), counted(len(measured.details.subjects), "photo")
    return [
        *_tables(measured),
        Plot(
            "forecast",
            "Forecast of each estimator's agreement with people",
            partial(_draw_places, measured),
            "Whiskers are 95% intervals. Dotted lines are the anchors' published figures on KADID-10k.",
            (7.0, 1.5 + ROW_INCHES * count),
        ),
        Plot(
            "forecast-scores",
            "Scores against the proxy labels",
            partial(_draw_scores, measured),
            f"A point is one distortion at one level, with its median score over {photos}. Better scores are to the "
            "right, so the estimator is kinder than people to points below the trend. Infinite scores are left out.",
            style.grid_size(count),
        ),
        *(case for name in measured.run.estimators for case in _more_cases(measured, name)),
    ]


def _tables(measured: Measured[Details]) -> list[Table]:
    details = measured.details

    def remark(name: str) -> str:
        left_out = details.forecasts[name].left_out
        return (
            BLIND
            if is_blind(measured.run, name)
            else f"Calibrated without {left_out[0]}."
            if left_out
            else ""
        )

    overall = figure_table(
        measured,
        "Forecast of the SROCC with people on KADID-10k",
        [*with_interval("Forecast", "SROCC", CALIBRATED), Column("", "Uncalibrated", RAW)],
        "The interval covers the method's own error and the photos'. The proxy labels are means of the human scores "
        "of Lin, Hosu and Saupe.",
        sheet="Forecast",
    )
    overall.frame["", "Remark"] = [remark(name) for name, _ in measured.run.entries]
    by_family = figure_table(
        measured,
        "SROCC with the proxy labels, by family of distortion",
        [Column("", family, RAW, family) for family in FAMILIES],
        "Uncalibrated, so compare estimators with each other, and not with published figures.",
        sheet="Forecast by family",
    )
    return [overall, by_family]


def _more_cases(measured: Measured[Details], estimator: str) -> list[Case]:
    return [each.case for each in find(measured, estimator, "") or () if each.case][:MORE_CASES]


def _draw_places(measured: Measured[Details], canvas: "Canvas") -> None:
    forecasts = measured.details.forecasts
    names = sorted(forecasts, key=lambda name: -np.nan_to_num(forecasts[name].value, nan=-2))
    axes = canvas.subplots()
    for row, name in enumerate(names):
        value, low, high, _ = forecasts[name]
        blind = is_blind(measured.run, name)
        look = {
            **style.point_style(blind),
            "label": "no-reference: not validated" if blind else "full-reference",
        }
        axes.errorbar(value, row, xerr=[[value - low], [high - value]], linestyle="", linewidth=1, **look)
        axes.text(1.01, row, number_text(value, ".2f"), transform=axes.get_yaxis_transform(), va="center")
    for published in ANCHORS.values():
        axes.axvline(published, color="#69727f", linestyle=":", linewidth=0.8, zorder=1)
    top = axes.secondary_xaxis("top")
    top.set_xticks(list(ANCHORS.values()), list(ANCHORS), rotation=90)
    top.spines[:].set_visible(False)
    axes.set_yticks(range(len(names)), map(style.short, names), fontsize=9)
    axes.set(xlim=(min(0.5, axes.get_xlim()[0]), 1), ylim=(len(names) - 0.4, -0.6))
    axes.set_xlabel("forecast of the SROCC on KADID-10k (higher is better)")
    axes.grid(False, axis="x")
    style.legend(canvas)


def _draw_scores(measured: Measured[Details], canvas: "Canvas") -> None:
    names = measured.run.estimators
    for axes, name in zip(style.panels(canvas, names, sharey=True), names, strict=True):
        medians = percentile(measured.details.scores[name].T, 50)
        if measured.run.results.estimators[name].better == "lower":
            medians = -medians
            axes.invert_xaxis()
        if not np.isfinite(medians).any():
            style.remark(axes, "no finite scores")
        for index, family in enumerate(FAMILIES):
            shown = (family == FAMILY_OF) & np.isfinite(medians)
            axes.scatter(
                medians[shown], LABELS[shown], s=11, linewidths=0, label=family, **style.point_style(index)
            )
    canvas.supxlabel("score")
    canvas.supylabel("proxy label (5 is best)")
    style.legend(canvas)
