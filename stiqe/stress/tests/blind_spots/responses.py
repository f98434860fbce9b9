"""How one estimator responded to the probes. Scores are compared by their order, so their scale changes nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import difference, mean, percentile, ratio, spread
from stiqe.store.records import EstimatorRecord, Step
from stiqe.stress.findings import Case, Vote, lead, vote
from stiqe.stress.tests.blind_spots.damage import GRID
from stiqe.stress.tests.blind_spots.images import yardstick
from stiqe.stress.tests.blind_spots.probes import (
    BUILT_IN,
    CHANNELS,
    COPY,
    DITHER,
    NOISE_SIZES,
    ProbeSpec,
    cell_name,
)
from stiqe.stress.yardsticks import place_among

MARGIN = 1e-3  # of the distance from the copy to JPEG quality 95


class Relation(NamedTuple):
    """How an image must score against a mark."""

    broken_by: tuple[int, ...]  # the image's leads that break it
    words: str  # for when it is broken


WORSE = Relation((0, 1), "scores as well as")
NO_BETTER = Relation((1,), "scores better than")
UNLIKE = Relation((0,), "gets the same score as")


class Order(NamedTuple):
    image: Step
    relation: Relation
    marks: tuple[Step, ...]  # the one that scores best counts


def unseen(probe: ProbeSpec) -> Order:
    """Return the order that an estimator breaks if it does not see the probe."""
    marks: dict[str | None, list[str | int]] = {"jpeg": [95], "dither": [95, DITHER], "copy": [COPY]}
    return Order(probe.steps[-1], WORSE, tuple(yardstick(probe.reference, mark) for mark in marks[probe.bar]))


@dataclass(frozen=True, eq=False)
class Responses:
    scores: Scores  # of one estimator
    record: EstimatorRecord
    probes: Sequence[ProbeSpec]

    @property
    def has_reference(self) -> bool:
        return self.record.kind == "full-reference"

    def badness(self, step: Step) -> Floats:
        """For each photo."""
        return self.scores.badness([step])[0, :, 0]

    @cached_property
    def _yardsticks(self) -> Floats:
        return self.scores.badness([yardstick("", mark) for mark in (COPY, DITHER, 95, 75, 10)])[0]

    def _best(self, marks: Sequence[Step]) -> Floats:
        return self.scores.badness(marks)[0].min(axis=-1)

    def leads(self, badness: Floats, other: Floats) -> Floats:
        return lead(badness, other, self._yardsticks)

    def _leads(self, order: Order) -> Floats:
        return self.leads(self.badness(order.image), self._best(order.marks))

    def breaks(self, order: Order, *, invert: bool = False) -> Vote:
        """A photo whose yardsticks all tie has no vote if another's do not, as a grey one for a measure of hue."""
        leads, responds = self._leads(order), spread(self._yardsticks) > 0
        voting = np.where(responds | ~responds.any(), leads, np.nan)
        return vote(np.isin(leads, order.relation.broken_by, invert=invert), voting)

    def keeps(self, order: Order) -> Vote:
        return self.breaks(order, invert=True)

    def _nearly_breaks(self, order: Order) -> Vote:
        """For the figures, which also count a score that is within a margin of its mark."""
        step = np.abs(difference(self.badness(yardstick("", 95)), self.badness(yardstick("", COPY))))
        gap = np.abs(difference(self.badness(order.image), self._best(order.marks)))
        near = gap <= MARGIN * np.nan_to_num(step, posinf=0)
        return vote(near | np.isin(leads := self._leads(order), order.relation.broken_by), leads)

    @cached_property
    def tried(self) -> list[ProbeSpec]:
        return [probe for probe in self.probes if not np.isnan(self.badness(probe.steps[-1])).all()]

    @cached_property
    def unseen(self) -> list[str]:
        """With no reference, only a probe that ties with the clean photo is unseen."""

        def order(probe: ProbeSpec) -> Order:
            tie = Order(probe.steps[-1], UNLIKE, (yardstick(probe.reference, COPY),))
            return unseen(probe) if self.has_reference else tie

        return [probe.name for probe in self.tried if probe.bar and self._nearly_breaks(order(probe))]

    @cached_property
    def barely_seen(self) -> list[str]:
        return [
            probe.name
            for probe in self.tried
            if self.has_reference and probe.bar and probe.ruins and probe.name not in self.unseen
            if self._nearly_breaks(Order(probe.steps[-1], WORSE, (yardstick(probe.reference, 75),)))
        ]

    def _weights(self, steps: Sequence[Step]) -> Floats:
        """For each probe, the power of the noise over the whole image that scores as badly: a share of their sum."""
        scale = [yardstick("half-contrast", DITHER), *BUILT_IN["even-noise"].steps]
        powers, found = np.log(np.square((1, *NOISE_SIZES))), []
        copies = self.badness(yardstick("half-contrast", COPY))
        for own, marks, copy in zip(
            self.scores.badness(steps)[0], self.scores.badness(scale)[0], copies, strict=True
        ):
            if np.isfinite(copy) and (marks > copy).all():  # most scores then run as a power of the error
                with np.errstate(divide="ignore"):
                    own, marks = np.log(np.maximum(own - copy, 0)), np.log(marks - copy)
            places = place_among(own, marks)
            power = np.exp(np.interp(places, range(len(powers)), powers) + np.minimum(places, 0) * powers[1])
            found.append(ratio(power, power.sum()))
        return percentile(np.transpose(found), 50)

    @cached_property
    def cell_weights(self) -> Floats:
        """By row and column; 1 is the mean cell's."""
        weights = self._weights([BUILT_IN[cell_name(*at)].steps[-1] for at in np.ndindex(GRID, GRID)])
        return ratio(weights, mean(weights)).reshape(GRID, GRID)

    @cached_property
    def channel_weights(self) -> Floats:
        weights = self._weights([BUILT_IN[f"{name}-channel"].steps[-1] for name in CHANNELS])
        return ratio(weights, weights.sum())

    def case(self, photo: int, *steps: Step) -> Case:
        images = [self.scores.image(photo, step) for step in dict.fromkeys(steps)]
        return Case("", "", images, self.scores.estimators)
