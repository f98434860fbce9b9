"""How one estimator responded to the probes. It compares scores only by their order, so their scale changes nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import difference, mean, percentile, ratio
from stiqe.store.records import EstimatorRecord, Step
from stiqe.stress.findings import Case
from stiqe.stress.tests.blind_spots.damage import GRID
from stiqe.stress.tests.blind_spots.probes import (
    BUILT_IN,
    COPY,
    DITHER,
    NOISE_SIZES,
    ProbeSpec,
    cell_name,
    yardstick,
)
from stiqe.stress.yardsticks import place_among

ROUNDING = 1e-3  # of the distance from the copy to JPEG quality 95: scores that are closer count as equal
CHANNELS = ("red", "green", "blue")


class Showing(NamedTuple):
    """The photos that show something, of those that could."""

    photos: list[int]
    tried: int

    def __bool__(self) -> bool:
        """A finding needs most of the photos."""
        return 2 * len(self.photos) > self.tried

    def __str__(self) -> str:
        return f"on {len(self.photos)} of {self.tried} photo{'s' * (self.tried > 1)}"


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
    def _rounding(self) -> Floats:
        gaps = np.abs(difference(self.badness(yardstick("", 95)), self.badness(yardstick("", COPY))))
        return np.where(np.isfinite(gaps), ROUNDING * gaps, 0)

    def lead(self, step: Step, *others: Step) -> Floats:
        """For each photo: 1 if the image scores better than all the others, 0 if as well as the best, and else -1."""
        gaps = difference(np.min([self.badness(other) for other in others], axis=0), self.badness(step))
        return np.where(np.abs(gaps) <= self._rounding, 0, np.sign(gaps))

    def showing(self, leads: Floats, *wanted: int) -> Showing:
        return Showing(
            np.flatnonzero(np.isin(leads, wanted)).tolist(), int(np.count_nonzero(~np.isnan(leads)))
        )

    def as_good(self, step: Step, *others: Step) -> Showing:
        return self.showing(self.lead(step, *others), 0, 1)

    def better(self, step: Step, other: Step) -> Showing:
        return self.showing(self.lead(step, other), 1)

    def equal(self, step: Step, other: Step) -> Showing:
        return self.showing(self.lead(step, other), 0)

    def is_unseen(self, probe: ProbeSpec) -> Showing:
        """With no reference, yardsticks may score in any order: only the clean photo's own score is then unseen."""
        if not self.has_reference:
            return self.equal(probe.steps[-1], yardstick(probe.reference, COPY))
        marks: dict[str | None, list[str | int]] = {"jpeg": [95], "dither": [95, DITHER], "copy": [COPY]}
        return self.as_good(probe.steps[-1], *(yardstick(probe.reference, mark) for mark in marks[probe.bar]))

    @cached_property
    def tried(self) -> list[ProbeSpec]:
        return [probe for probe in self.probes if not np.isnan(self.badness(probe.steps[-1])).all()]

    @cached_property
    def unseen(self) -> dict[str, Showing]:
        return {probe.name: found for probe in self.tried if probe.bar and (found := self.is_unseen(probe))}

    @cached_property
    def barely_seen(self) -> dict[str, Showing]:
        return {
            probe.name: found
            for probe in self.tried
            if self.has_reference and probe.bar and probe.ruins and probe.name not in self.unseen
            if (found := self.as_good(probe.steps[-1], yardstick(probe.reference, 75)))
        }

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

    def case(self, showing: Showing, *steps: Step) -> Case:
        images = [self.scores.image(showing.photos[0], step) for step in dict.fromkeys(steps)]
        return Case("", "", images, self.scores.estimators)
