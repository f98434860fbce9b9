"""Whether an estimator that takes floats rounds them, or loses faint patterns in the errors of its arithmetic."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from stiqe.analysis.scores import Scores
from stiqe.analysis.summaries import difference, highest
from stiqe.plugin import Pixels
from stiqe.store.records import Step
from stiqe.stress.tests.vision.experiments import NAME
from stiqe.stress.tests.vision.responses import Responses
from stiqe.stress.trial import FULL_REFERENCE, Trial

SIDE, PERIOD = 256, 16
# Amplitudes of grey bars in 8-bit steps: the reference's, two that round alike, and one that does not.
REFERENCE, AMPLITUDES = 8, (24, 24.02, 40)
LEAST_NOISY = 3  # conditions of one experiment
LARGEST_ERROR = 1e-4  # that is put down to rounding, as a share of the score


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


class Symptom(NamedTuple):
    words: str
    steps: tuple[Step, Step]  # that show it


class Noise(NamedTuple):
    responses: Responses
    symptoms: list[Symptom]  # one for each of the paper's conditions that has any


def _symptom(responses: Responses, row: int) -> Symptom | None:
    """What no formula does between twice people's threshold and half of it, and rounding does."""
    blocks, badness = responses.experiment.blocks, responses.paper[row]
    steps, copy = blocks.paper.steps[row], row if responses.experiment.masked else 0
    gains, worsening = difference(responses.copy[copy], badness), difference(badness[:-1], badness[1:])
    # A formula may reward a pattern, as VIF does, but then by more.
    if 0 < highest(gains) < LARGEST_ERROR * abs(responses.copy[copy]) < math.inf:
        best = steps[int(np.nanargmax(gains))]
        return Symptom("scores better than a copy, by a trace", (blocks.copy.steps[copy][0], best))
    signs = np.sign(worsening[np.abs(worsening) > 0])
    if np.count_nonzero(np.diff(signs)) > 1:
        at = int(np.nanargmin(worsening))
        return Symptom("scores better and worse by turns as it grows", (steps[at + 1], steps[at]))
    # A formula may give all faint patterns a copy's score, and all strong ones its worst.
    if (ties := (worsening == 0) & (gains[1:] != 0) & (badness[1:] < badness[0])).any():
        at = int(ties.argmax())
        return Symptom("keeps its score as it grows by a sixth", (steps[at + 1], steps[at]))
    return None


def noise(responses: Sequence[Responses]) -> list[Noise]:
    found = [
        Noise(each, [symptom for row in range(len(each.paper)) if (symptom := _symptom(each, row))])
        for each in responses
        if each.takes_deep
    ]
    return [each for each in found if len(each.symptoms) >= LEAST_NOISY]
