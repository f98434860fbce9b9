"""Resolving power (ITU-T J.149): the difference in score at which people reliably agree."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from stiqe.analysis.scores import Floats
from stiqe.analysis.summaries import ratio
from stiqe.evaluation.definitions import CONFIDENCES, OUTLYING
from stiqe.evaluation.pairs import PairBatch, batches
from stiqe.evaluation.rated_scores import RatedScores

BINS = 19  # each a tenth of the largest difference wide, and overlapping the next by half
SHOWN_PAIRS = 6000
CHANCE = 0.5
MOST_OUTLYING = 0.02  # of a block's scores at each end, or else one
FEWEST_SCORES = 10  # among which one can be called outlying
FENCE = 1.5  # Tukey's, in interquartile ranges beyond a quartile


class ConfidenceBins:
    """By difference in score, the mean confidence that people prefer the image that the estimator prefers."""

    def __init__(self, scores: Iterable[Floats]) -> None:
        """``scores`` has an array for each block."""
        finite = [each[np.isfinite(each)] for each in scores]
        self.largest = max((float(np.ptp(each)) for each in finite if each.size), default=0.0)
        self._sums, self._counts = np.zeros(BINS + 1), np.zeros(BINS + 1)

    def add(self, gain: Floats, confidence: Floats) -> None:
        if not self.largest:
            return
        if not (gain.min() > 0 and gain.max() < np.inf):
            finite = np.isfinite(gain)
            turned = CHANCE + np.sign(gain[finite]) * (confidence[finite] - CHANCE)
            gain, confidence = np.abs(gain[finite]), turned
        halves = np.minimum((gain / self.largest * (BINS + 1)).astype(np.intp), BINS)
        self._sums += np.bincount(halves, confidence, BINS + 1)
        self._counts += np.bincount(halves, minlength=BINS + 1)

    def curve(self) -> tuple[Floats, Floats]:
        """The centre and the mean confidence of each bin; NaN for an empty one."""
        centres = np.arange(1, BINS + 1) / (BINS + 1) * self.largest
        return centres, ratio(self._sums[:-1] + self._sums[1:], self._counts[:-1] + self._counts[1:])

    def power(self, percent: int) -> float:
        """Where the curve rises through this confidence for the last time."""
        centres, means = self.curve()
        filled = ~np.isnan(means)
        if not filled.any():
            return np.nan
        centres, means = np.append(0, centres[filled]), np.append(CHANCE, means[filled])
        last = np.flatnonzero(means < percent / 100)[-1]
        if last == len(means) - 1:
            return np.inf
        return float(np.interp(percent / 100, means[last : last + 2], centres[last : last + 2]))


class ResolvingPower:
    """The bins of the scores as they are, which the thesis takes, and of the mapped scores, which J.149 takes."""

    def __init__(self, sample: RatedScores, left_out: Sequence[int] = ()) -> None:
        self.left_out = left_out  # positions among the scored images, of which ``sample`` is the rest
        self.raw = ConfidenceBins(block.score for block in sample.blocks())
        self.mapped = ConfidenceBins(block.mapped for block in sample.blocks())
        self._share_shown = SHOWN_PAIRS / max(sample.pair_count(), SHOWN_PAIRS)
        self._shown: list[Floats] = []
        self._random = np.random.default_rng(0)

    def add_each(self, batches: Iterable[PairBatch]) -> Iterator[PairBatch]:
        """Passes the batches on, so that other statistics can share the one pass over them."""
        for pairs in batches:
            confidence, count = ndtr(pairs.z), len(pairs.z)
            self.raw.add(pairs.gain, confidence)
            self.mapped.add(pairs.mapped_gain, confidence)
            picks = self._random.choice(count, self._random.binomial(count, self._share_shown), replace=False)
            self._shown.append(np.stack([pairs.gain[picks], confidence[picks]]))
            yield pairs

    def some_pairs(self) -> Floats:
        """The differences and confidences of as many pairs as a plot can show."""
        return np.hstack(self._shown)

    def figures(self, *, one_scale: bool) -> dict[str, float]:
        values: dict[str, float] = {OUTLYING.name: len(self.left_out)}
        for percent in CONFIDENCES:
            values[f"resolving_power_{percent}"] = power = self.raw.power(percent)
            values[f"resolving_share_{percent}"] = power / (self.raw.largest or np.nan)
            values[f"resolving_mapped_{percent}"] = self.mapped.power(percent) if one_scale else np.nan
        return values


def unless_decided_by_outliers(whole: ResolvingPower, sample: RatedScores) -> ResolvingPower:
    """The same without the outlying scores, if they move it by more than a step of the bins.

    The last bins then hold only the pairs of those few images, and one of them would decide the figure.
    """
    outlying = np.zeros(len(sample), bool)
    for block in np.unique(sample.block):
        rows = np.flatnonzero((sample.block == block) & np.isfinite(sample.score))
        outlying[rows] = _far_above(sample.score[rows]) | _far_above(-sample.score[rows])
    if not outlying.any():
        return whole
    rest = ResolvingPower(sample[~outlying], np.flatnonzero(outlying).tolist())
    for _ in rest.add_each(batches(sample[~outlying])):
        pass
    before, after = ([each.raw.power(percent) for percent in CONFIDENCES] for each in (whole, rest))
    return whole if np.allclose(before, after, rtol=0, atol=rest.raw.largest / (BINS + 1)) else rest


def _far_above(scores: Floats) -> NDArray[np.bool_]:
    """The few that lie beyond the fence, and more than the width of a bin above all the others."""
    if len(scores) < FEWEST_SCORES:
        return np.zeros(len(scores), bool)
    ordered = np.sort(scores)
    lower, upper = np.quantile(ordered, [0.25, 0.75])
    for count in range(max(1, int(MOST_OUTLYING * len(scores))), 0, -1):
        first, before = ordered[-count], ordered[-count - 1]
        width = 2 * (before - ordered[0]) / (BINS + 1)
        if first > upper + FENCE * (upper - lower) and first - before > width > 0:
            return scores >= first
    return np.zeros(len(scores), bool)
