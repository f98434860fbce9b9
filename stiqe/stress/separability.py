"""Separability: do undistorted photos score better than badly distorted ones? (Thesis §3.3.2.)"""

import warnings
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from stiqe.analysis.bootstrap import estimate
from stiqe.analysis.figures import ALL, SHARE, Figure, Row, rows
from stiqe.analysis.scores import Floats, Run, Scores
from stiqe.analysis.summaries import count, difference, highest, lowest, ratio
from stiqe.stress.definition import Card, Findings, StressTest, Verdict
from stiqe.stress.trial import UNDISTORTED, rungs
from stiqe.stress.wording import most_with, percent

NAME = "separability"
POOR_IN_OVERLAP = 0.2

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


def analyze(run: Run) -> Findings:
    return Findings([*(row for scores in run.sizes for row in _separation(run, scores)), *_across_sizes(run)])


def judge(card: Card) -> Verdict | None:
    share = card[ALL]["in_overlap"]
    if np.isnan(share):
        return None
    if share == 0:
        return Verdict("good")
    if share == 1:
        return Verdict("poor", "cannot tell undistorted from badly distorted images")
    words = (
        f"confuses {percent(share)} of undistorted and badly distorted images{most_with(card, 'in_overlap')}"
    )
    return Verdict("poor" if share > POOR_IN_OVERLAP else "fair", words)


TEST = StressTest(
    NAME,
    "An undistorted photo should score better than any badly distorted image, whatever the two show. "
    "The badly distorted images are the last level of each ladder.",
    FIGURES,
    lambda levels: [UNDISTORTED, *rungs(levels)],
    analyze,
    headline="in_overlap",
    headline_label="images in the overlap",
    judge=judge,
    order=1,
)
