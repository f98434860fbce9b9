"""Does one threshold hold? For a few scores of each estimator, the smallest file of each photo that reaches them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stiqe.analysis.scores import Floats
from stiqe.analysis.summaries import count, highest
from stiqe.stress.tests.rate.curves import EVERY_PHOTO, Curve, Curves

QUANTILES = (
    0.75,
    0.5,
    0.25,
)  # of an estimator's scores of all encoders' images: the thresholds, from the strictest
ENDS = (0.1, 0.9)  # the quantiles over photos between which a spread is given
MIDDLE_HALF = (0.25, 0.75)
# Two settings are compared by the ratio of the files that they typically give, which means the same for any encoder.
WIDE_OVER_PHOTOS, WIDE_BETWEEN_GROUPS = 2.0, 1.5


class Spread(NamedTuple):
    """How far apart the settings are that one threshold allows: over the photos, or between two groups."""

    threshold: "Threshold"
    groups: tuple[str, ...]  # the one that needs the milder settings comes first
    ratio: float
    is_clear: bool  # neither chance nor the coarseness of the ladder explains it

    @property
    def is_narrow(self) -> bool:
        return self.ratio < (WIDE_BETWEEN_GROUPS if len(self.groups) > 1 else WIDE_OVER_PHOTOS)

    @property
    def is_wide(self) -> bool:
        return self.is_clear and not self.is_narrow


@dataclass(frozen=True, eq=False)
class Threshold:
    """One score of one estimator, as a target for one encoder. Arrays run over photos."""

    curves: Curves
    curve: Curve
    estimator: str
    score: float
    scored: NDArray[np.bool_]
    reached: NDArray[np.bool_]
    levels: NDArray[np.intp]  # of the smallest file that reaches the score, or else of the largest file

    def photos(self, group: str) -> NDArray[np.intp]:
        rows = self.curves.selections[group]
        return rows[self.scored[rows]]

    def there(self, values: Floats, group: str) -> Floats:
        """Return the low end, the median and the high end of some values by photo and level, where it is reached."""
        rows = self.photos(group)
        rows = rows[self.reached[rows]]
        found = np.broadcast_to(values, self.curve.coded_bytes.shape)[rows, self.levels[rows]]
        found = found[~np.isnan(found)]
        return (
            np.quantile(found, (ENDS[0], 0.5, ENDS[1]), method="nearest") if found.size else np.full(3, nan)
        )

    def over_photos(self) -> Spread:
        mild, harsh = self._level_quantiles(EVERY_PHOTO, ENDS)
        return Spread(self, (EVERY_PHOTO,), self._ratio(mild, harsh), harsh - mild > 1)

    def between_groups(self) -> Iterator[Spread]:
        """A gap is clear only if the groups' middle halves are apart, so that chance does not explain it."""
        groups = [name for name in self.curves.groups if self.photos(name).size]
        levels = {name: self._level_quantiles(name, (0.5, *MIDDLE_HALF)) for name in groups}
        for pair in permutations(groups, 2):
            (mild, _, upper), (harsh, lower, _) = (levels[name] for name in pair)
            if mild <= harsh:
                yield Spread(self, pair, self._ratio(mild, harsh), harsh - mild > 1 and upper < lower)

    def _level_quantiles(self, group: str, quantiles: tuple[float, ...]) -> list[int]:
        return list(map(int, np.quantile(self.levels[self.photos(group)], quantiles, method="nearest")))

    def _ratio(self, *levels: int) -> float:
        bits = self.curve.typical_bits[list(levels)]
        return float(bits.max() / bits.min())


def thresholds(curves: Curves, estimator: str) -> Iterator[Threshold]:
    quality = {
        curve: curves.quality(estimator, curve.scores[estimator]) for curve in curves.by_encoder.values()
    }
    for target in _targets(np.concatenate([each.ravel() for each in quality.values()])):
        score = float(curves.quality(estimator, np.array(target)))
        for curve, own in quality.items():
            scored, reaching = count(own) > 0, own >= target
            smallest = np.where(reaching, curve.coded_bytes, np.inf).argmin(axis=1)
            largest = np.nan_to_num(curve.coded_bytes).argmax(axis=1)
            reached = highest(own) >= target
            if scored.any():
                yield Threshold(
                    curves, curve, estimator, score, scored, reached, np.where(reached, smallest, largest)
                )


def widest(spreads: list[Spread]) -> Spread | None:
    return max(spreads, key=lambda spread: (spread.is_wide, spread.ratio), default=None)


def _targets(quality: Floats) -> list[float]:
    """Each is rounded to as few digits as leave the same images above it, so only the order of the scores counts."""
    ordered = np.unique(quality[np.isfinite(quality)])
    places = dict.fromkeys(round(share * (len(ordered) - 1)) for share in QUANTILES)
    return [_shortest_between(ordered[place - 1], ordered[place]) for place in places if place > 0]


def _shortest_between(below: float, highest: float) -> float:
    rounded = (float(f"{(below + highest) / 2:.{digits}g}") for digits in range(1, 18))
    return next((value for value in rounded if below < value <= highest), float(highest))
