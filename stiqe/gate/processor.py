"""What is put down to a baseline's having been made on another kind of processor."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stiqe.gate import comparable
from stiqe.gate.drift import Drift
from stiqe.gate.tolerances import FEWEST_ROUNDED, OTHER_PROCESSOR, ROUNDED_IMAGE, SCORES
from stiqe.stress.plan import Plan
from stiqe.words import listed


class ProcessorRounding:
    """Nothing is, if both runs name the same processor, or if the user asks for less than the default tolerance."""

    def __init__(self, drifts: Sequence[Drift], tolerance: float) -> None:
        self._drifts, self._tolerance = drifts, tolerance
        self._old, self._new = drifts[0].old, drifts[0].new
        self._applies = tolerance >= SCORES and not comparable.same_processor(self._old, self._new)

    @cached_property
    def ladders(self) -> dict[str, NDArray[np.bool_]]:
        """Those with images that were made alike and score alike, but have other digests; and which images."""
        if not self._applies:
            return {}
        trials = Plan(self._new).trials
        changed = {
            ladder: ~self._drifts[0].same_image & [trials[step].ladder == ladder for step in self._new.steps]
            for ladder in comparable.changed_ladders(self._old, self._new)
            if comparable.made_alike(self._old, self._new, ladder)
        }
        return {
            ladder: images
            for ladder, images in changed.items()
            if not all(drift.mostly_moved(images, ROUNDED_IMAGE) for drift in self._drifts)
        }

    def explains(self, drift: Drift) -> bool:
        return self._applies and drift.like_rounding(self._tolerance) and not self._on_rounded_images(drift)

    def drifted(self, drift: Drift) -> list[str]:
        """What it does not explain."""
        return (
            [] if self.explains(drift) else drift.drifted(self._tolerance) or self._on_rounded_images(drift)
        )

    def notes(self) -> list[str]:
        moved = [
            each.estimator for each in self._drifts if each.drifted(self._tolerance) and self.explains(each)
        ]
        parts = [
            f"the {what} of {listed(names)}"
            for what, names in (("images", [*self.ladders]), ("scores", moved))
            if names
        ]
        return (
            [f"Slight differences in {' and '.join(parts)} are put down to another processor."]
            if parts
            else []
        )

    def _on_rounded_images(self, drift: Drift) -> list[str]:
        limit = max(self._tolerance, OTHER_PROCESSOR)
        return [
            line
            for images in self.ladders.values()
            for line in drift.mostly_moved(images, limit, FEWEST_ROUNDED)
        ]
