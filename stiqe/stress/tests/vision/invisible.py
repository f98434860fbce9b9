"""Is there one score that means that people will not notice?"""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np

from stiqe.analysis.scores import Floats
from stiqe.analysis.summaries import highest, lowest, percentile
from stiqe.store.records import Step
from stiqe.stress.tests.vision.responses import Responses

MOST_ERRORS = 0.05  # the share of patches that a threshold may misjudge, and still hold


class Patches(NamedTuple):
    badness: Floats
    steps: Sequence[Step]


class Invisibility(NamedTuple):
    """The patches of all of an estimator's experiments, in the conditions that its depth can show."""

    unseen: Patches  # at half of people's threshold
    at_threshold: Patches
    seen: Patches  # at twice that

    @classmethod
    def of(cls, responses: Sequence[Responses]) -> "Invisibility":
        kept = [
            (
                (each.paper[row, -1], paper[-1]),
                (each.threshold[row], threshold[0]),
                (each.paper[row, 0], paper[0]),
            )
            for each in responses
            for row, (paper, threshold) in enumerate(
                zip(each.experiment.blocks.paper.steps, each.experiment.blocks.threshold.steps, strict=True)
            )
            if each.showable[row] and not np.isnan([*each.paper[row, [0, -1]], each.threshold[row]]).any()
        ]
        kinds = ([condition[kind] for condition in kept] for kind in range(3))
        return cls(
            *(Patches(np.array([each[0] for each in kind]), [each[1] for each in kind]) for kind in kinds)
        )

    @property
    def spread(self) -> Floats:
        """The least, median and greatest badness at people's threshold."""
        values = self.at_threshold.badness
        return np.array([lowest(values), percentile(values, 50), highest(values)])

    @property
    def best_cut(self) -> tuple[float, float]:
        """The badness up to which patches are best called unseen, and the share that this misjudges."""
        unseen, seen = self.unseen.badness, self.seen.badness
        if not unseen.size:
            return nan, nan
        cuts = np.unique([*unseen, *seen])
        errors = (unseen > cuts[:, None]).sum(axis=1) + (seen <= cuts[:, None]).sum(axis=1)
        return float(cuts[errors.argmin()]), float(errors.min() / (2 * len(seen)))
