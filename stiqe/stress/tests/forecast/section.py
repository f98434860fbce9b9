"""The forecast's tables and plots."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stiqe.analysis.figures import number_text
from stiqe.analysis.summaries import percentile
from stiqe.reports import Block, Plot, Table, style
from stiqe.stress.findings import Case, grouped
from stiqe.stress.tests.forecast.figures import CALIBRATED, RAW, Details, is_blind
from stiqe.stress.tests.forecast.kadid import ANCHORS, FAMILIES, FAMILY_OF, LABELS, NAME
from stiqe.stress.tests.forecast.trust import BLIND
from stiqe.stress.wording import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

    from stiqe.stress.analysis import Analysis

MORE_CASES = 3  # of each estimator, beyond those that stand under its findings
ROW_INCHES = 0.26


def section(analysis: "Analysis") -> list[Block | Case]:
    count, photos = len(analysis.run.estimators), counted(len(analysis.details(NAME).subjects), "photo")
    return [
        *_tables(analysis),
        Plot(
            "forecast",
            "Forecast of each estimator's agreement with people",
            partial(_draw_places, analysis),
            "Whiskers are 95% intervals. Dotted lines are the anchors' published figures on KADID-10k.",
            (7.0, 1.5 + ROW_INCHES * count),
        ),
        Plot(
            "forecast-scores",
            "Scores against the proxy labels",
            partial(_draw_scores, analysis),
            f"A point is one distortion at one level, with its median score over {photos}. Better scores are to the "
            "right, so the estimator is kinder than people to points below the trend. Infinite scores are left out.",
            style.grid_size(count),
        ),
        *(case for name in analysis.run.estimators for case in _more_cases(analysis, name)),
    ]


def _tables(analysis: "Analysis") -> list[Table]:
    from stiqe.stress.tables import Column, figure_table, with_interval

    details: Details = analysis.details(NAME)

    def remark(name: str) -> str:
        left_out = details.forecasts[name].left_out
        return (
            BLIND
            if is_blind(analysis.run, name)
            else f"Calibrated without {left_out[0]}."
            if left_out
            else ""
        )

    overall = figure_table(
        analysis,
        NAME,
        "Forecast of the SROCC with people on KADID-10k",
        [*with_interval("Forecast", "SROCC", CALIBRATED), Column("", "Uncalibrated", RAW)],
        "The interval covers the method's own error and the photos'. The proxy labels are means of the human scores "
        "of Lin, Hosu and Saupe.",
        sheet="Forecast",
    )
    overall.frame["", "Remark"] = [remark(name) for name, _ in analysis.entries]
    by_family = figure_table(
        analysis,
        NAME,
        "SROCC with the proxy labels, by family of distortion",
        [Column("", family, RAW, family) for family in FAMILIES],
        "Uncalibrated, so compare estimators with each other, and not with published figures.",
        sheet="Forecast by family",
    )
    return [overall, by_family]


def _more_cases(analysis: "Analysis", estimator: str) -> list[Case]:
    groups = grouped(each for each in analysis.findings_of(estimator) if each.test == NAME)
    return [each.case for group in groups for each in group[1:] if each.case][:MORE_CASES]


def _draw_places(analysis: "Analysis", canvas: "Canvas") -> None:
    forecasts = analysis.details(NAME).forecasts
    names = sorted(forecasts, key=lambda name: -np.nan_to_num(forecasts[name].value, nan=-2))
    axes = canvas.subplots()
    for row, name in enumerate(names):
        value, low, high, _ = forecasts[name]
        blind = is_blind(analysis.run, name)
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


def _draw_scores(analysis: "Analysis", canvas: "Canvas") -> None:
    names = analysis.run.estimators
    for axes, name in zip(style.panels(canvas, names, sharey=True), names, strict=True):
        medians = percentile(analysis.details(NAME).scores[name].T, 50)
        if analysis.run.results.estimators[name].better == "lower":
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
