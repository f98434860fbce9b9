"""Resolution: does the score of a half-size image depend on how it is resampled? (The MIQE paper, §II.)"""

from collections.abc import Iterator, Sequence
from functools import partial
from math import isnan
from typing import TYPE_CHECKING

import numpy as np

from stiqe.analysis.figures import Figure, Row, number_text, rows
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import difference, highest, largest_at, lowest, percentile, ratio, spread
from stiqe.plugin.pixels import Pixels
from stiqe.plugin.scoring.resampling import DEFAULT_FILTERS, Direction, Filter, Resampling, decimate
from stiqe.reports import Block, Plot, style
from stiqe.store.records import Step
from stiqe.stress.definition import StressTest
from stiqe.stress.findings import Case, Finding, Wording
from stiqe.stress.findings.phrases import percent
from stiqe.stress.measured import Measured, Measurements
from stiqe.stress.report.tables import Column, figure_table
from stiqe.stress.run import Run
from stiqe.stress.trial import FULL_REFERENCE, Setup, Trial, rung, rungs

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

NAME = "resolution"
FILTERS: dict[Direction, tuple[Filter, ...]] = {
    "down": ("sinc", "raised-cosine", "9/7"),
    "up": ("bilinear", "9/7"),
}
MOST_LEVELS = 5  # of each ladder
GOOD_SHARE = 0.05
CAUSE = "moves-with-resampling"
WORDING = Wording(
    "Its score of a half-size image depends on how that is resampled.",
    consequence="It cannot tell whether a lower resolution pays.",
)
CODEC = "jp2k"
HALF_SIZE_BYTES = 0.5  # that ladder's bytes grow with a photo's side, not its area

_GROUPS = {
    "Down better than up by": "down_up_gap",
    "Spread over down's filters": "down_filter_spread",
    "Spread over up's filters": "up_filter_spread",
}

_MEANINGS = {
    "down_up_gap": "how much better a half-size image scores with resample=down than with resample=up",
    "down_filter_spread": "the largest less the smallest score with resample=down, over its three filters",
    "up_filter_spread": "the distance between the scores with resample=up and its two filters",
}
FIGURES = tuple(
    figure
    for name, meaning in _MEANINGS.items()
    for figure in (
        Figure(name, f"The median over images of {meaning}.", None if "gap" in name else "lower", ".3g"),
        Figure(
            f"{name}_share",
            f"The size of {name}, as a share of the span of the full-size scores.",
            "lower",
            ".1%",
        ),
    )
)


def halve(photo: Pixels) -> Pixels:
    return decimate(photo, 2, "sinc")


def chosen_levels(levels: Sequence[int]) -> list[int]:
    """Evenly spaced, from the first to the last."""
    return [levels[round(place)] for place in np.linspace(0, len(levels) - 1, min(MOST_LEVELS, len(levels)))]


def step(ladder: str, level: int, direction: Direction, filter: Filter) -> Step:
    return Step(f"{NAME}:{direction}:{filter}", ladder, level)


def trials(setup: Setup) -> list[Trial]:
    levels = setup.levels
    wanted = [(ladder, level) for ladder in levels for level in chosen_levels(levels[ladder])]
    return rungs(setup) + [
        Trial(
            step(ladder, level, direction, filter),
            ladder,
            options=(("resample", Resampling(direction, filter, only_if_needed=True)),),
            photo_view=halve,
            kinds=FULL_REFERENCE,
            label=f"{ladder} level {level} at half size\nresampled {direction} with the {filter} filter",
        )
        for ladder, level in wanted
        for direction, filters in FILTERS.items()
        for filter in filters
    ]


def half_size_scores(run: Run, scores: Scores, ladder: str, direction: Direction) -> Floats:
    """By estimator, photo, level and filter."""
    levels = chosen_levels(run.results.ladders[ladder].levels)
    by_filter = [
        [step(ladder, level, direction, filter) for level in levels] for filter in FILTERS[direction]
    ]
    return np.stack([scores.at(steps) for steps in by_filter], axis=-1)


def taking_part(run: Run) -> list[str]:
    return [name for name in run.estimators if run.results.estimators[name].kind == "full-reference"]


def _per_image(run: Run, scores: Scores, ladder: str) -> dict[str, Floats]:
    """Of one estimator."""
    down, up = (half_size_scores(run, scores, ladder, direction)[0] for direction in FILTERS)
    usual_down, usual_up = (
        values[..., FILTERS[direction].index(DEFAULT_FILTERS[direction])]
        for values, direction in zip((down, up), FILTERS, strict=True)
    )
    gap = difference(usual_up, usual_down) * scores.signs[0]
    return dict(zip(_MEANINGS, (gap, spread(down), spread(up)), strict=True))


def _rows(run: Run, scores: Scores) -> Iterator[Row]:
    (estimator,), ladders = scores.estimators, list(run.results.ladders)
    found = [_per_image(run, scores, ladder) for ladder in ladders]
    for impairment, members in run.groups(estimator, ladders):
        values: dict[str, float] = {}
        for name in _MEANINGS:
            median = percentile(np.concatenate([[], *(found[index][name].ravel() for index in members)]), 50)
            values |= {name: float(median), f"{name}_share": float(ratio(abs(median), run.span(estimator)))}
        yield from rows(estimator, NAME, impairment, scores.size, values)


def measure(run: Run) -> Measurements[None]:
    return Measurements(
        [
            row
            for scores in run.sizes
            for estimator in taking_part(run)
            for row in _rows(run, scores.only(estimator))
        ],
        None,
    )


def worst(run: Run, scores: Scores, ladders: Sequence[str], _: str) -> Case | None:
    """The half-size image whose score depends most on the resampling, in its best and its worst way."""
    ways = [(direction, filter) for direction, filters in FILTERS.items() for filter in filters]
    images = [
        [step(ladder, level, *way) for way in ways]
        for ladder in ladders
        for level in chosen_levels(run.results.ladders[ladder].levels)
    ]
    badness = np.array([scores.badness(steps)[0] for steps in images])
    if not (where := largest_at(spreads := spread(badness))):
        return None
    steps, photo = [images[where[0]][largest_at(way * badness[where])[0]] for way in (-1, 1)], where[1]
    text = (
        f"{scores.photos[photo]} at {steps[0].impairment} level {steps[0].level}, whose score differs by "
        f"{number_text(spreads[where])} between {' and '.join(each.test.partition(':')[2] for each in steps)}."
    )
    shown = [scores.image(photo, each) for each in steps]
    return Case("Largest change with the resampling", text, shown, scores.estimators, wrong=False)


def find(measured: Measured[None], estimator: str, size: str) -> list[Finding] | None:
    run = measured.run
    ranks, chance = run.ranked(estimator, size)
    found = [
        _per_image(run, ranks, ladder) for ladder in run.results.ladders if run.in_scope(estimator, ladder)
    ]
    moves = [np.concatenate([[], *(each[name].ravel() for each in found)]) for name in _MEANINGS]
    share = float(highest(np.abs(percentile(np.array(moves), 50))))
    if not share > GOOD_SHARE + chance:
        return None if isnan(share) else []
    evidence = f"The choice moves a typical image past {percent(share)} of the full-size ones."
    return [Finding.shown_by(measured.worst(estimator, size), CAUSE, "weakness", CAUSE, evidence)]


def section(measured: Measured[None]) -> list[Block]:
    run = measured.run
    if not taking_part(run):
        return ["This test is for full-reference estimators, and the run has none."]
    table = figure_table(
        measured,
        "Half-size images",
        [
            column
            for group, figure in _GROUPS.items()
            for column in (Column(group, "score", figure), Column(group, "of the span", f"{figure}_share"))
        ],
        "Medians over photos, impairments and levels. The gap is between the sinc filter, which also halved the "
        "photos, and the bilinear one. Only full-reference estimators take part.",
        sheet="Resolution",
    )
    ladder = CODEC if CODEC in run.results.ladders else next(iter(run.results.ladders))
    plots = [
        Plot(
            f"resolution-{scores.size}",
            f"Full-size and half-size images under {ladder}{measured.run.size_words(scores.size)}",
            partial(_draw, run, scores, ladder),
            "Medians over photos; a band covers the filters. Where down and up lie either side of the full-size "
            "curve, they disagree on whether halving pays. After Figure 2 of the MIQE paper.",
            style.grid_size(len(taking_part(run))),
        )
        for scores in run.sizes
    ]
    return [table, *plots]


def _median(by_photo: Floats) -> Floats:
    medians = percentile(np.moveaxis(by_photo, 0, -1), 50)
    return np.where(np.isfinite(medians), medians, np.nan)


def _draw(run: Run, scores: Scores, ladder: str, canvas: "Canvas") -> None:
    record, names = run.results.ladders[ladder], taking_part(run)
    levels = chosen_levels(record.levels)
    by_bytes = record.impairment == CODEC
    full = np.array([record.values[level - 1] for level in levels] if by_bytes else levels)
    half = full * HALF_SIZE_BYTES if by_bytes else full
    for axes, name in zip(style.panels(canvas, names), names, strict=True):
        own = scores.only(name)
        whole = _median(own.at([rung(ladder, level).step for level in levels])[0])
        axes.plot(full, whole, "o-", color=style.INK, label="full size")
        curves = {way: _median(half_size_scores(run, own, ladder, way)[0]) for way in FILTERS}
        if np.isnan(curves["down"]).all() and np.isnan(curves["up"]).all():
            style.aside(axes, "no half-size scores")
        elif np.array_equal(curves["down"][:, 0], curves["up"][:, 0]):
            axes.plot(half, curves["down"][:, 0], "o-", color=style.COLOURS[2], label="half size, as it is")
        else:
            for colour, (way, curve) in zip(style.COLOURS, curves.items(), strict=False):
                axes.plot(half, curve[:, 0], "o-", color=colour, label=f"half size, {way}")
                axes.fill_between(half, lowest(curve), highest(curve), color=colour, alpha=0.2, linewidth=0)
        if by_bytes:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.tick_params(which="minor", labelbottom=False)
    canvas.supxlabel("File size, as bit/pixel of a 512×512 image" if by_bytes else "Level")
    canvas.supylabel("Score")
    style.legend(canvas)


TEST = StressTest(
    name=NAME,
    purpose="Each photo is halved, impaired, and scored against the full-size photo. Most estimators need one of the "
    "two resampled: down decimates the reference, and up interpolates the image. Neither that choice nor the filter "
    "changes what a viewer sees, so neither should change the score. An estimator that takes half-size images, "
    "such as miqe, gets them as they are.",
    headline="down_up_gap_share",
    headline_label="gap between down and up",
    order=6,
    trials=trials,
    pooled=True,
    figures=FIGURES,
    measure=measure,
    find=find,
    wording={CAUSE: WORDING},
    worst=worst,
    section=section,
)
