"""Where estimators disagree on which encoder is better: the thesis's agreement test, at equal bytes."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np

from stiqe.analysis.bootstrap import estimate_mean
from stiqe.analysis.figures import LOW
from stiqe.analysis.scores import Floats
from stiqe.analysis.summaries import largest_at, mean
from stiqe.stress.tests.rate.bjontegaard import Comparison
from stiqe.stress.tests.rate.curves import Curve, Curves

LEAST_DIFFERENCE = 0.01  # an estimator that finds less than this share of the bytes prefers neither encoder
# The ratios of bytes within which two files count as one size. Each is tried only if the one before finds no pair.
SIZE_RATIOS = (1.05, 1.1, 1.2)


class Dispute(NamedTuple):
    """One estimator says that an encoder saves bytes against the first encoder, and another that it costs bytes."""

    curve: Curve
    group: str
    supporter: str
    opponent: str
    gap: float  # between their two figures


class DisputedPair(NamedTuple):
    """Two files of one photo and nearly one size, which two estimators order in opposite ways."""

    photo: int
    first_level: int  # of the first encoder
    level: int
    supporter: str
    opponent: str


def disputes(curves: Curves, curve: Curve, comparisons: Mapping[str, Comparison]) -> Iterator[Dispute]:
    """Opposite figures are a dispute only if they hold on the photos that both could judge, and beyond chance."""
    for group, rows in curves.selections.items():
        own = {name: comparisons[name].by_photo[rows] for name in curves.judges(curves.first, curve)}
        for supporter, opponent in permutations(own, 2):
            both = np.stack([own[supporter], own[opponent]])
            if not all(map(_opposed, (both, both[:, ~np.isnan(both).any(axis=0)]))):
                continue
            # One photo gives no interval, and its dispute stands.
            if not estimate_mean("gap", np.diff(both, axis=0).T)["gap" + LOW] <= 0:
                yield Dispute(curve, group, supporter, opponent, float(np.ptp(mean(both))))


def _opposed(both: Floats) -> bool:
    saving, cost = mean(both)
    return bool(saving <= -LEAST_DIFFERENCE and cost >= LEAST_DIFFERENCE)


class PairFinder:
    """Finds disputed pairs of images between the first encoder and another."""

    def __init__(self, curves: Curves, curve: Curve) -> None:
        from scipy.stats import rankdata

        first, split = curves.first, len(curves.first.values)
        self._log_ratios = np.abs(np.log(first.coded_bytes[:, :, None] / curve.coded_bytes[:, None, :]))
        self._ranks = {}
        for name in curves.judges(first, curve):
            quality = curves.quality(name, np.hstack([first.scores[name], curve.scores[name]]))
            ranks = rankdata(quality.ravel(), nan_policy="omit").reshape(quality.shape) / quality.size
            self._ranks[name] = ranks[:, :split], ranks[:, split:]

    def sharpest(self, photos: Iterable[int], sides: tuple[str, str] | None = None) -> DisputedPair | None:
        """Return the pair on which a supporter and an opponent, or else any two estimators, are furthest opposed."""
        photos = list(photos)
        for ratio in SIZE_RATIOS:
            rows, first_levels, levels = np.nonzero(self._log_ratios[photos] <= np.log(ratio))
            rows = np.array(photos)[rows]
            names = list(sides or self._ranks)
            # By how much each estimator prefers the other encoder's image of each pair.
            gains = np.array(
                [
                    self._ranks[name][1][rows, levels] - self._ranks[name][0][rows, first_levels]
                    for name in names
                ]
            )
            sharpness = np.minimum(
                gains[: 1 if sides else None, None], -gains[None, :]
            )  # by supporter and opponent
            if (where := largest_at(sharpness)) and sharpness[where] > 0:
                supporter, opponent, pair = where
                photo, first_level, level = (int(each[pair]) for each in (rows, first_levels, levels))
                return DisputedPair(photo, first_level, level, names[supporter], names[opponent])
        return None
