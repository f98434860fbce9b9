"""Separability: do undistorted photos score better than badly distorted ones? (Thesis §3.3.2.)"""

import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations
from math import isnan
from typing import TYPE_CHECKING

import numpy as np

from stiqe.analysis.bootstrap import estimate
from stiqe.analysis.figures import ALL, SHARE, Figure, Row, rows
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import count, difference, highest, largest_at, lowest, ratio
from stiqe.reports import Block, Table, style
from stiqe.stress.definition import StressTest
from stiqe.stress.findings import Case, Finding, Wording
from stiqe.stress.findings.phrases import most_with, percent, score_text
from stiqe.stress.measured import Measured, Measurements
from stiqe.stress.report.plots import estimator_plots, ladder_style, outside_note
from stiqe.stress.report.tables import Column, figure_table, with_interval
from stiqe.stress.run import Run
from stiqe.stress.trial import UNDISTORTED, rungs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAME = "separability"
CAUSE = "confuses-good-and-bad-images"
WORDING = Wording(
    "Some badly distorted images score as well as some undistorted photos.",
    consequence="No one threshold tells good images from bad ones across photos.",
)
ALIKE = 0.05  # the p-value from which two sizes' scores count as alike

FIGURES = (
    *Figure(
        "overlap",
        "The gap from the worst undistorted score to the best badly distorted one, as a share of the span of "
        "both sets. It is negative if they overlap.",
        "higher",
        "+.1%",
    ).with_interval(),
    *Figure(
        "in_overlap",
        "The share of the undistorted and badly distorted images that score where the two sets overlap.",
        "lower",
        SHARE,
    ).with_interval(),
    Figure(
        "d_test",
        "The best balanced accuracy of one threshold between the undistorted and all distorted images. "
        "Chance is 0.5.",
        "higher",
    ),
    Figure(
        "ks_p",
        "The Kolmogorov-Smirnov p-value between the badly distorted scores at two sizes. It is small if they "
        "differ.",
    ),
)


def overlap(photos: Floats) -> Floats:
    """Equation 3.1. Each photo's row holds its undistorted badness, then its badly distorted ones."""
    good, bad = _sets(photos)
    # The span is negative for an inverted estimator, which would make its overlap look like a wide gap.
    span = np.abs(difference(highest(bad), lowest(good)))
    return ratio(difference(lowest(bad), highest(good)), span)


def in_overlap(photos: Floats) -> Floats:
    good, bad = _sets(photos)
    start, end = lowest(bad), highest(good)
    both = photos.reshape(len(photos), -1)
    inside = np.count_nonzero((both >= start[:, None]) & (both <= end[:, None]), axis=-1)
    return np.where(np.isnan(start) | np.isnan(end), np.nan, ratio(inside, count(both)))


def _sets(photos: Floats) -> tuple[Floats, Floats]:
    return photos[..., 0], photos[..., 1:].reshape(len(photos), -1)


def d_test(undistorted: Floats, distorted: Floats) -> float:
    """The best threshold lies at an undistorted score, or else below all scores."""
    good, bad = (np.sort(values[~np.isnan(values)]) for values in (undistorted, distorted))
    if not (good.size and bad.size):
        return np.nan
    accepted_good, accepted_bad = (
        np.searchsorted(values, good, "right") / values.size for values in (good, bad)
    )
    return (1 + max(float((accepted_good - accepted_bad).max()), 0)) / 2


def ks_p(first: Floats, second: Floats) -> float:
    from scipy.stats import ks_2samp

    first, second = first[~np.isnan(first)], second[~np.isnan(second)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "ks_2samp: Exact calculation")  # it then takes the asymptotic one
        return float(ks_2samp(first, second).pvalue) if first.size and second.size else np.nan


def extremes(run: Run, scores: Scores) -> Floats:
    """The badness of the undistorted photo, then of each ladder's last level, by estimator and photo."""
    return scores.badness([UNDISTORTED.step, *(run.rungs(ladder)[-1] for ladder in run.results.ladders)])


def _separation(run: Run, scores: Scores) -> Iterator[Row]:
    ladders = list(run.results.ladders)
    ends, levels = extremes(run, scores), [scores.badness(run.rungs(ladder)) for ladder in ladders]
    for index, estimator in enumerate(run.estimators):
        for impairment, members in run.groups(estimator, ladders):
            photos = ends[index][:, [0, *(member + 1 for member in members)]]
            distorted = np.concatenate([[], *(levels[member][index].ravel() for member in members)])
            values = estimate("overlap", overlap, photos) | estimate("in_overlap", in_overlap, photos)
            values["d_test"] = d_test(photos[:, 0], distorted)
            yield from rows(estimator, NAME, impairment, scores.size, values)


def _across_sizes(run: Run) -> Iterator[Row]:
    for smaller, larger in combinations(run.sizes, 2):
        for ladder in run.results.ladders:
            first, second = (scores.at(run.rungs(ladder)[-1:]) for scores in (smaller, larger))
            for estimator, *samples in zip(run.estimators, first, second, strict=True):
                yield Row(estimator, NAME, ladder, f"{smaller.size}-{larger.size}", "ks_p", ks_p(*samples))


def measure(run: Run) -> Measurements[None]:
    return Measurements(
        [*(row for scores in run.sizes for row in _separation(run, scores)), *_across_sizes(run)], None
    )


def worst(run: Run, scores: Scores, ladders: Sequence[str], _: str) -> Case | None:
    """The worst undistorted photo, and the best badly distorted image."""
    lasts = [run.rungs(ladder)[-1] for ladder in ladders]
    good, bad = scores.badness([UNDISTORTED.step])[0, :, 0], scores.badness(lasts)[0]
    if not (largest_at(good) and largest_at(bad)):
        return None
    (clean,), (photo, ladder), sign = largest_at(good), largest_at(-bad), scores.signs[0]
    text = (
        f"{scores.photos[photo]} at {ladders[ladder]} level {lasts[ladder].level} scores "
        f"{score_text(sign * bad[photo, ladder])}, against {score_text(sign * good[clean])} for undistorted "
        f"{scores.photos[clean]}."
    )
    images = [scores.image(clean, UNDISTORTED.step), scores.image(photo, lasts[ladder])]
    return Case(
        "Worst confusion", text, images, scores.estimators, wrong=bool(good[clean] >= bad[photo, ladder])
    )


def find(measured: Measured[None], estimator: str, size: str) -> list[Finding] | None:
    card = measured.card(estimator, size)
    share = card[ALL]["in_overlap"]
    if not share > 0:
        return None if isnan(share) else []
    evidence = (
        f"Of these images, {percent(share)} score where the two overlap{most_with(card, 'in_overlap')}."
    )
    return [Finding.shown_by(measured.worst(estimator, size), "overlap", "weakness", CAUSE, evidence)]


def section(measured: Measured[None]) -> list[Block]:
    run = measured.run
    table = figure_table(
        measured,
        "Undistorted against badly distorted images",
        [
            *with_interval("Overlap", "gap", "overlap"),
            *with_interval("Images in the overlap", "all", "in_overlap"),
            *(Column("Images in the overlap", name, "in_overlap", name) for name in run.results.ladders),
            Column("", "D-test", "d_test"),
        ],
        "A positive gap lies between the two sets, and a negative one is an overlap. It is undefined if a score "
        "is infinite. After Table 3.2 of Liu (2016).",
        sheet="3.2 Separability",
    )
    sizes = " Thicker lines are larger sizes." if len(run.sizes) > 1 else ""
    plots = estimator_plots(
        "separability",
        "Scores of undistorted and badly distorted images",
        f"The black line should stand clear of the others. An overlap is shaded.{sizes} {outside_note(run)}"
        "After Figure 3.6 of Liu (2016).",
        run.estimators,
        ("Score", "Cumulative share of photos"),
        partial(_draw, run),
    )
    return [table, *plots, *([_sizes_table(measured)] if sizes else [])]


def reading(blur: float, noise: float) -> str:
    """What the p-values between two sizes say of an estimator. Blur grows with the size, and noise does not."""
    if isnan(blur) or isnan(noise) or (blur == noise >= ALIKE):
        return "cannot tell"
    if max(blur, noise) < ALIKE:
        return "follows neither"
    return ("follows " if min(blur, noise) < ALIKE else "leans to ") + (
        "viewing angle" if blur > noise else "pixels"
    )


def _sizes_table(measured: Measured[None]) -> Table:
    import pandas as pd

    ladders = list(measured.run.results.ladders)
    found = []
    for estimator in measured.run.estimators:
        for sizes in map("-".join, combinations(measured.run.size_names, 2)):
            p = partial(measured.value, estimator, sizes, "ks_p")
            found.append((estimator, sizes, *map(p, ladders), reading(p("blur"), p("noise"))))
    columns = [("", "Estimator"), ("", "Sizes"), *(("KS p-value", name) for name in ladders), ("", "Reading")]
    note = (
        "Blur grows with the image and noise does not. An estimator whose blur scores are alike across sizes "
        f"(p ≥ {ALIKE}) follows viewing angle; one whose noise scores are alike follows pixels. With few photos, "
        "all look alike."
    )
    frame = pd.DataFrame(found, columns=pd.MultiIndex.from_tuples(columns))
    return Table("Badly distorted scores across sizes", frame, note, ".3f", sheet="3.2 Sizes")


def _draw(run: Run, axes: "Axes", estimator: str) -> None:
    ladders = list(run.results.ladders)
    _, meant = next(run.groups(estimator, ladders))
    infinite = False
    for rank, scores in enumerate(run.sizes):
        own = scores.only(estimator)
        ends, sign = extremes(run, own)[0], own.signs[0]
        width = 1.5 if len(run.sizes) == 1 else 0.9 + 0.8 * rank
        for index, name in enumerate(ladders):
            style.cdf(
                axes,
                sign * ends[:, index + 1],
                label=name,
                linewidth=width,
                **ladder_style(run, estimator, name),
            )
        style.cdf(axes, sign * ends[:, 0], label="undistorted", color="black", linewidth=width)
        start, end = lowest(ends[:, 1:][:, meant].ravel()), highest(ends[:, 0])
        if -np.inf < start < end < np.inf:
            axes.axvspan(
                sign * start, sign * end, color=style.FAINT, alpha=0.45 / len(run.sizes), linewidth=0
            )
        infinite |= bool(np.isinf(ends[:, 0]).any())
    if not axes.lines:
        style.remark(axes, "No finite scores")
        return
    aside = f"{run.results.estimators[estimator].better} is better" + (
        "; undistorted is infinite" if infinite else ""
    )
    style.aside(axes, aside)


TEST = StressTest(
    name=NAME,
    purpose="An undistorted photo should score better than any badly distorted image, whatever the two show. "
    "The badly distorted images are the last level of each ladder.",
    headline="in_overlap",
    headline_label="images in the overlap",
    order=1,
    trials=lambda setup: [UNDISTORTED, *rungs(setup)],
    pooled=True,
    figures=FIGURES,
    measure=measure,
    find=find,
    wording={CAUSE: WORDING},
    worst=worst,
    section=section,
)
