"""Whether an estimator that takes floats rounds them, or loses faint patterns in the errors of its arithmetic."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from stiqe.analysis.scores import Scores
from stiqe.plugin import Pixels
from stiqe.store.records import Step
from stiqe.stress.tests.vision.experiments import NAME
from stiqe.stress.tests.vision.responses import Responses
from stiqe.stress.trial import FULL_REFERENCE, Trial

SIDE, PERIOD = 256, 16
# Amplitudes of grey bars in 8-bit steps: the reference's, two that round alike, and one that does not.
REFERENCE, AMPLITUDES = 8, (24, 24.02, 40)
LEAST_ERRATIC = 3  # conditions of one experiment


def _bars(amplitude: float, *_: object) -> Pixels:
    row = np.where(np.arange(SIDE) % PERIOD < PERIOD / 2, 128 + amplitude, 128 - amplitude)
    return np.tile(row.astype(np.float32), (SIDE, 1))


_REFERENCE = partial(_bars, REFERENCE)
TRIALS = [
    Trial(
        Step(NAME, "rounding", level),
        change=partial(_bars, amplitude),
        stimulus=_REFERENCE,
        kinds=FULL_REFERENCE,
        label=f"bars of ±{amplitude:g} steps",
    )
    for level, amplitude in enumerate(AMPLITUDES, 1)
]


def rounds_inside(scores: Scores) -> bool:
    """``scores`` are one estimator's."""
    whole, fractional, stronger = scores.at([trial.step for trial in TRIALS])[0, 0]
    return bool(whole == fractional and (stronger < whole or stronger > whole))


class Noise(NamedTuple):
    """The conditions of an experiment in which the score rises and falls as a faint patch grows stronger."""

    responses: Responses
    conditions: list[int]

    def reversal(self) -> tuple[Step, Step]:
        """A fainter patch, and a stronger one that scores better."""
        row = self.conditions[0]
        column = int(np.nanargmin(self.responses.worsening[row]))
        steps = self.responses.experiment.blocks.paper.steps[row]
        return steps[column + 1], steps[column]


def noise(responses: Sequence[Responses]) -> list[Noise]:
    """A formula may turn once between half of people's threshold and twice it, but noise turns again."""

    def turns(changes: np.ndarray) -> int:
        return np.count_nonzero(np.diff(np.sign(changes[(changes < 0) | (changes > 0)])))

    found = [
        Noise(each, [row for row, changes in enumerate(each.worsening) if turns(changes) > 1])
        for each in responses
        if each.takes_deep
    ]
    return [each for each in found if len(each.conditions) >= LEAST_ERRATIC]
