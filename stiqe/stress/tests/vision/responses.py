"""One estimator's scores in one experiment, and what they say of its sight. Badness is a score, with lower better."""

from dataclasses import dataclass
from functools import cached_property
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import lowest
from stiqe.stress.tests.vision.experiments import COMPARED, FAINTNESS, STRONG, Experiment
from stiqe.stress.tests.vision.stimuli import step_contrast


def alignment(paper: Floats) -> float:
    """Spearman's correlation between faintness, in units of people's threshold, and quality."""
    from scipy.stats import spearmanr

    scored = ~np.isnan(paper)
    faintness, quality = np.broadcast_to(FAINTNESS, scored.shape)[scored], -paper[scored]
    if min(len(set(faintness)), len(set(quality))) < 2:
        return nan
    return float(spearmanr(faintness, quality).statistic)


class EvenScale(NamedTuple):
    """Spreads badness so that it is about linear in log contrast: the log of its distance from a copy's, if finite."""

    copy: float
    least: float
    most: float

    @classmethod
    def of(cls, badness: Floats, copies: Floats) -> "EvenScale | None":
        """None if no score is finite."""
        finite, copy = badness[np.isfinite(badness)], float(lowest(copies))
        if not finite.size:
            return None
        if not np.isfinite(copy) or not (finite > copy).any():
            return cls(nan, finite.min(), finite.max())
        return cls(copy, copy + (finite[finite > copy].min() - copy) * 0.9, finite.max())

    def place(self, badness: ArrayLike) -> Floats:
        kept = np.clip(badness, self.least, self.most)
        if np.isnan(self.copy):
            return np.asarray(kept)
        return np.asarray(np.log10(np.maximum(kept - self.copy, np.spacing(abs(self.copy)))))

    def badness(self, place: float) -> float:
        return place if np.isnan(self.copy) else self.copy + 10**place


@dataclass(frozen=True, eq=False)
class Responses:
    """The badness of each of the experiment's blocks."""

    experiment: Experiment
    takes_deep: bool
    paper: Floats
    threshold: Floats
    grid: Floats
    copy: Floats
    limits: Floats

    @classmethod
    def of(cls, experiment: Experiment, scores: Scores, takes_deep: bool) -> "Responses":
        """``scores`` are one estimator's."""
        paper, threshold, grid, copy, limits = (
            np.array([scores.badness(row)[0, 0] for row in block.steps]) for block in experiment.blocks
        )
        return cls(experiment, takes_deep, paper, threshold[:, 0], grid, copy[:, 0], limits[0])

    @property
    def alignment(self) -> float:
        return alignment(self.paper)

    @property
    def showable(self) -> NDArray[np.bool_]:
        """The conditions in which the depth that it takes can show a patch at people's threshold."""
        contrasts = self.experiment.blocks.threshold.contrasts[:, 0]
        return contrasts >= (0 if self.takes_deep else step_contrast(self.experiment.direction))

    @property
    def ignored(self) -> NDArray[np.bool_]:
        """The grid's conditions in which the strongest patch scores no worse than one 16 times as faint."""
        strong = self.grid[:, STRONG]
        return np.asarray(strong[:, -1] <= strong[:, 0])

    @cached_property
    def needed(self) -> Floats:
        """For each of the grid's conditions, the compared contrast over the one that scores the same in the easiest.

        It ends at a quarter and at four. The contrasts at which a finding begins are among those that were scored, so
        the order of the scores decides on which side of them it lies.
        """
        strong, blocks, easiest = self.grid[:, STRONG], self.experiment.blocks, self.experiment.easiest
        scale = EvenScale.of(strong, self.copy)
        if scale is None or self.ignored[easiest] or np.isnan(strong[easiest]).any():
            return np.full(len(strong), nan)
        contrasts = np.r_[blocks.grid.contrasts[0, STRONG], blocks.limits.contrasts[0]]
        marks = np.r_[strong[easiest], self.limits]
        scored = [index for index in contrasts.argsort() if not np.isnan(marks[index])]
        rising, logs = (
            np.maximum.accumulate(marks[scored]),
            np.log(blocks.grid.contrasts[0, COMPARED] / contrasts[scored]),
        )
        return np.exp(np.interp(scale.place(self.grid[:, COMPARED]), scale.place(rising), logs))
