"""The figures of the rate test."""

from collections.abc import Iterator
from functools import cached_property
from math import nan

from stiqe.analysis.figures import COUNT, Figure, Row, rows
from stiqe.analysis.summaries import count
from stiqe.stress.measured import Measurements
from stiqe.stress.run import Run
from stiqe.stress.tests.rate.bjontegaard import FIGURE, compare
from stiqe.stress.tests.rate.curves import EVERY_PHOTO, NAME, Curves
from stiqe.stress.tests.rate.disputes import Dispute, PairFinder, disputes
from stiqe.stress.tests.rate.thresholds import Spread, thresholds, widest

BD_RATE = Figure(
    FIGURE,
    "The Bjøntegaard difference of an encoder from the run's first, averaged over photos. At −20% it needs a fifth "
    "fewer bytes for the same score.",
    None,
    "+.1%",
)
FIGURES = (
    *BD_RATE.with_interval(),
    Figure(
        "bd_photos",
        "The number of photos whose two curves rise, at least in part, and overlap, and so count in bd_rate.",
        None,
        COUNT,
    ),
    Figure(
        "threshold_spread",
        "How far apart the settings are at which different photos reach one score, as the ratio of the files that "
        "those settings typically give. It compares the 10th with the 90th percentile, at the worst of three scores.",
        None,
        ".2f",
    ),
)


class Rates:
    """All that the test works out at one size."""

    def __init__(self, curves: Curves) -> None:
        estimators = curves.run.estimators
        self.curves = curves
        self.comparisons = {
            each: {name: compare(curves, each, name) for name in estimators} for each in curves.others
        }
        self.thresholds = {name: list(thresholds(curves, name)) for name in estimators}

    @cached_property
    def disputes(self) -> list[Dispute]:
        """Those over all photos come first, and then the widest."""
        found = [
            each for curve, own in self.comparisons.items() for each in disputes(self.curves, curve, own)
        ]
        return sorted(found, key=lambda each: (each.group != EVERY_PHOTO, -each.gap))

    @cached_property
    def pair_finders(self) -> dict[str, PairFinder]:
        return {curve.encoder: PairFinder(self.curves, curve) for curve in self.curves.others}

    def spread(self, estimator: str, *, between_groups: bool) -> Spread | None:
        """Return the widest spread of its thresholds, with the encoders in its scope."""
        own = [each for each in self.thresholds[estimator] if estimator in self.curves.judges(each.curve)]
        if between_groups:
            return widest([spread for each in own for spread in each.between_groups()])
        return widest([each.over_photos() for each in own if len(each.photos(EVERY_PHOTO)) > 1])

    def rows(self) -> Iterator[Row]:
        curves = self.curves
        for estimator, own in self.thresholds.items():
            for curve in curves.by_encoder.values():
                values = {}
                if curve in self.comparisons:
                    comparison = self.comparisons[curve][estimator]
                    values = comparison.estimate(curves.selections[EVERY_PHOTO])
                    values["bd_photos"] = float(count(comparison.by_photo))
                ratios = [
                    each.over_photos().ratio for each in own if each.curve is curve and each.scored.sum() > 1
                ]
                values["threshold_spread"] = max(ratios, default=nan)
                yield from rows(estimator, NAME, curve.encoder, curves.size, values)


def measure(run: Run) -> Measurements[dict[str, Rates]]:
    by_size = {scores.size: Rates(Curves(run, scores)) for scores in run.sizes}
    return Measurements([row for rates in by_size.values() for row in rates.rows()], by_size)
