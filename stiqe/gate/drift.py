"""One estimator's scores beside a baseline's, image by image."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stiqe.analysis.scores import Floats
from stiqe.analysis.summaries import difference
from stiqe.gate.tolerances import MOST_MOVED, OTHER_PROCESSOR
from stiqe.store.records import NO_PHOTO, ScoredImage, Subject
from stiqe.store.results import Results
from stiqe.stress.findings.phrases import place, score_text
from stiqe.stress.trial import rung
from stiqe.words import counted, listed

SAME_SCALE = 1e-3


@dataclass(frozen=True, eq=False)
class Drift:
    """Arrays run over subject and step. Both results must have the same photos and steps."""

    estimator: str
    old: Results
    new: Results
    same_image: NDArray[np.bool_]
    pooled: NDArray[np.bool_]  # for each step, whether it counts in the span

    @cached_property
    def _subjects(self) -> list[Subject]:
        return [*self.new.subjects(), NO_PHOTO]

    @cached_property
    def _before(self) -> Floats:
        return self._scores(self.old)

    @cached_property
    def _after(self) -> Floats:
        return self._scores(self.new)

    @cached_property
    def _moves(self) -> Floats:
        moves = np.abs(difference(self._after, self._before))
        return np.where(self.same_image & ~np.isnan(moves), moves, 0)

    @cached_property
    def _spans(self) -> Floats:
        """For each step. Other tests' images may score far outside the span of the pooled ones."""
        return np.where(self.pooled, *(_span(self._before[:, steps]) for steps in (self.pooled, slice(None))))

    @cached_property
    def _scored(self) -> NDArray[np.bool_]:
        return ~np.isnan(self._before) & ~np.isnan(self._after)

    def like_rounding(self, tolerance: float) -> bool:
        """Whether the scores moved as another processor moves them: few past the tolerance, and those not far.

        The few may move far on the unnatural images of the tests that are not pooled, where an estimator's
        intermediate values can sit exactly on one of its thresholds.
        """
        moved, compared = self._moves > tolerance * self._spans, self.same_image & self._scored
        few = all(
            moved[:, steps].sum() <= max(1, MOST_MOVED * compared[:, steps].sum())
            for steps in (self.pooled, ~self.pooled)
        )
        far = self._moves > max(tolerance, OTHER_PROCESSOR) * self._spans
        return few and not far[:, self.pooled].any()

    def mostly_moved(self, images: NDArray[np.bool_], tolerance: float, fewest: int = 1) -> list[str]:
        """Whether most scores of these images, which are not quite the baseline's, moved past the tolerance."""
        moved = (np.abs(difference(self._after, self._before)) > tolerance * self._spans)[
            images & self._scored
        ]
        if len(moved) < fewest or moved.mean() <= 0.5:
            return []
        return [
            f"{moved.sum():,} of {len(moved):,} scores moved, of images that differ only in their rounding."
        ]

    @property
    def rescaled(self) -> bool:
        """Whether the interquartile range changed, as it does with the scale and not with a few wild scores."""
        both = (
            self.same_image
            & (self.pooled | ~self.pooled.any())
            & np.isfinite(self._before)
            & np.isfinite(self._after)
        )
        if not both.any():
            return False
        before, after = (
            np.ptp(np.quantile(each[both], [0.25, 0.75])) for each in (self._before, self._after)
        )
        return not math.isclose(before, after, rel_tol=SAME_SCALE)

    def drifted(self, tolerance: float) -> list[str]:
        """The scores that moved by more than this share of the span of the baseline's scores."""
        allowed = tolerance * self._spans
        moved = self._moves > allowed
        if not moved.any():
            return []
        subject, step = worst = np.unravel_index(np.where(moved, self._moves, 0).argmax(), moved.shape)
        compared = np.count_nonzero(self.same_image & self._scored)
        change = f"from {score_text(self._before[worst])} to {score_text(self._after[worst])}"
        return [
            f"{moved.sum():,} of {counted(int(compared), 'score')} moved by more than {allowed[step]:.3g}.",
            self._where(moved),
            f"Worst: {place(ScoredImage(self._subjects[subject], self.new.steps[step]))}, {change}.",
        ]

    def _where(self, moved: NDArray[np.bool_]) -> str:
        """Say how far the scores moved, and in which ladders and tests."""
        places = np.array(
            [
                step.impairment
                if step == rung(step.impairment, step.level or 0).step
                else step.test.partition(":")[0]
                for step in self.new.steps
            ]
        )
        compared = self.same_image & self._scored
        counts = {
            name: (moved[:, places == name].sum(), compared[:, places == name].sum())
            for name in dict.fromkeys(places)
        }
        ranked = sorted(
            (name for name in counts if counts[name][0]), key=lambda name: -np.divide(*counts[name])
        )
        where = listed([f"{name} ({counts[name][0]:,} of {counts[name][1]:,})" for name in ranked])
        with np.errstate(divide="ignore", invalid="ignore"):
            median = np.median((self._moves / self._spans)[moved])
        how_far = f"by a median of {100 * median:.3g}% of the span, " if np.isfinite(median) else ""
        return f"They moved {how_far}in {where}."

    def new_failures(self) -> list[str]:
        lost = np.argwhere(np.isnan(self._after) & ~np.isnan(self._before))
        failed = [
            (subject, step, message)
            for row, step in lost
            if (sheet := self.new.sheets.get((self.estimator, subject := self._subjects[row])))
            and (message := sheet.messages.get(step))
            and step not in sheet.excuses
        ]
        if not failed:
            return []
        subject, step, message = failed[0]
        first = f"First: {place(ScoredImage(subject, self.new.steps[step]))}: {message}"
        return [f"It fails on {counted(len(failed), 'image')} that it scored in the baseline.", first]

    def _scores(self, results: Results) -> Floats:
        untried: Sequence[float | None] = [None] * len(results.steps)
        sheets = [results.sheets.get((self.estimator, subject)) for subject in self._subjects]
        scores = np.array([sheet.scores if sheet else untried for sheet in sheets], dtype=float)
        return scores[:, [results.position[step] for step in self.new.steps]]


def _span(scores: Floats) -> float:
    finite = scores[np.isfinite(scores)]
    return float(np.ptp(finite) or abs(finite[0])) if finite.size else 0
