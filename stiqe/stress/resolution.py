"""Resolution: does the score of a half-size image depend on how it is resampled? (The MIQE paper, §II.)"""

from collections.abc import Iterator, Sequence

import numpy as np

from stiqe.analysis.figures import ALL, Figure, Row, rows
from stiqe.analysis.scores import Floats, Run, Scores
from stiqe.analysis.summaries import difference, percentile, ratio
from stiqe.plugin.pixels import Pixels
from stiqe.plugin.resampling import DEFAULT_FILTERS, Direction, Filter, Resampling, decimate
from stiqe.store.records import Step
from stiqe.stress.definition import Card, Findings, StressTest, Verdict
from stiqe.stress.invariance import spread
from stiqe.stress.trial import Levels, Trial, rungs
from stiqe.stress.wording import percent

NAME = "resolution"
FILTERS: dict[Direction, tuple[Filter, ...]] = {
    "down": ("sinc", "raised-cosine", "9/7"),
    "up": ("bilinear", "9/7"),
}
MOST_LEVELS = 5  # of each ladder
GOOD_SHARE = 0.05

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


def trials(levels: Levels) -> list[Trial]:
    wanted = [(ladder, level) for ladder in levels for level in chosen_levels(levels[ladder])]
    return rungs(levels) + [
        Trial(
            step(ladder, level, direction, filter),
            ladder,
            options=(("resample", Resampling(direction, filter, only_if_needed=True)),),
            photo_view=halve,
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


def analyze(run: Run) -> Findings:
    return Findings(
        [
            row
            for scores in run.sizes
            for estimator in taking_part(run)
            for row in _rows(run, scores.only(estimator))
        ]
    )


def judge(card: Card) -> Verdict | None:
    largest = np.fmax.reduce([card[ALL][f"{name}_share"] for name in _MEANINGS])
    if np.isnan(largest):
        return None
    if largest <= GOOD_SHARE:
        return Verdict("good")
    return Verdict("fair", f"moves by {percent(largest)} of its span with how a half-size image is resampled")


TEST = StressTest(
    NAME,
    "Each photo is halved, impaired, and scored against the full-size photo. Most estimators need one of the two "
    "resampled: down decimates the reference, and up interpolates the image. Neither that choice nor the filter "
    "changes what a viewer sees, so neither should change the score. An estimator that takes half-size images, "
    "such as miqe, gets them as they are.",
    FIGURES,
    trials,
    analyze,
    headline="down_up_gap_share",
    headline_label="gap between down and up",
    judge=judge,
    order=6,
    optional=True,
)
