"""One estimator's scores in one experiment, and what they say of its sight. Badness is a score, with lower better."""

from dataclasses import dataclass
from functools import cached_property
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import lowest
from stiqe.stress.tests.vision.experiments import FAINTNESS, Experiment
from stiqe.stress.tests.vision.stimuli import step_contrast

# The grid's last three contrasts are well above one 8-bit step. In every experiment people see the middle one plainly
# in their best condition, and not at all in their worst.
STRONG = slice(-3, None)
COMPARED = -2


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

    @classmethod
    def of(cls, experiment: Experiment, scores: Scores, takes_deep: bool) -> "Responses":
        """``scores`` are one estimator's."""
        paper, threshold, grid, copy = (
            np.array([scores.badness(row)[0, 0] for row in block.steps]) for block in experiment.blocks
        )
        return cls(experiment, takes_deep, paper, threshold[:, 0], grid, copy[:, 0])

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

    @property
    def easiest(self) -> int:
        """The grid's condition in which people see best; with a masker, the faintest masker."""
        experiment = self.experiment
        return (
            0 if experiment.masked else int(experiment.threshold(experiment.blocks.grid.conditions).argmin())
        )

    @cached_property
    def needed(self) -> Floats:
        """In each of the grid's conditions, the contrast that scores as the compared one does in the easiest.

        It is given as a multiple of that contrast, and ends at a quarter and at four.
        """
        strong, contrasts = self.grid[:, STRONG], self.experiment.blocks.grid.contrasts[0]
        scale = EvenScale.of(strong, self.copy)
        if scale is None or self.ignored[self.easiest] or np.isnan(strong[self.easiest]).any():
            return np.full(len(strong), nan)
        wanted = scale.place(self.grid[self.easiest, COMPARED])
        logs, rising = np.log(contrasts[STRONG] / contrasts[COMPARED]), np.maximum.accumulate(strong, axis=1)
        return np.exp(
            [nan if np.isnan(row[-1]) else np.interp(wanted, scale.place(row), logs) for row in rising]
        )
