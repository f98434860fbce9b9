"""Photos that are shifted, turned or scaled while their reference is not, and the JPEG that scores as badly."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from stiqe.analysis.scores import Floats, Scores
from stiqe.plugin import Pixels
from stiqe.store.records import Step
from stiqe.stress.tests.vision import people
from stiqe.stress.tests.vision.experiments import NAME
from stiqe.stress.trial import FULL_REFERENCE, Trial
from stiqe.stress.yardsticks import equal_quality, yardstick_trials

QUALITIES = (95, 85, 70, 50, 30, 20, 10, 5)
YARDSTICKS = yardstick_trials(NAME, QUALITIES, kinds=FULL_REFERENCE)
HALF_PIXEL = 0.5


def _moved(photo: Pixels, shift: float = 0, degrees: float = 0, factor: float = 1) -> Pixels:
    """Mirrored copies fill what comes in from outside. Lanczos's filter adds little blur to the misalignment."""
    height, width = photo.shape[:2]
    if shift == int(shift) and not degrees and factor == 1:  # the filter would only copy pixels, slowly
        return cv2.copyMakeBorder(photo, 0, 0, int(shift), 0, cv2.BORDER_REFLECT)[:, :width]
    matrix = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), degrees, factor)
    matrix[0, 2] += shift
    return cv2.warpAffine(
        photo, matrix, (width, height), flags=cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REFLECT
    )


def _change(parameter: str, amount: float, photo: Pixels, _: object) -> Pixels:
    return _moved(photo, **{parameter: amount})


class Movement(NamedTuple):
    name: str
    parameter: str
    amounts: tuple[float, ...]
    unnoticed: float  # people's threshold, which is one of the amounts
    unit: str
    words: Callable[[float], str]

    def step(self, amount: float) -> Step:
        return Step(NAME, self.name, self.amounts.index(amount) + 1)

    def trials(self) -> list[Trial]:
        return [
            Trial(
                self.step(amount),
                change=partial(_change, self.parameter, amount),
                kinds=FULL_REFERENCE,
                label=self.words(amount),
            )
            for amount in self.amounts
        ]

    def qualities(self, scores: Scores, amount: float) -> Floats:
        """For each photo, the JPEG quality that one estimator scores as badly."""
        yardsticks = scores.badness([trial.step for trial in YARDSTICKS])[0]
        moved = scores.badness([self.step(amount)])[0, :, 0]
        return np.array([equal_quality(*each, QUALITIES) for each in zip(moved, yardsticks, strict=True)])


SHIFT = Movement(
    "shift",
    "shift",
    (0.25, HALF_PIXEL, 1, 2, 4, people.SHIFT_PIXELS, 13.4),
    people.SHIFT_PIXELS,
    "pixels",
    "a shift of {:g} px".format,
)
MOVEMENTS = (
    SHIFT,
    Movement(
        "rotation",
        "degrees",
        (0.1, 0.45, 0.9, 1.8, people.ROTATION_DEGREES, 7.2),
        people.ROTATION_DEGREES,
        "degrees",
        "a turn of {:g} degrees".format,
    ),
    Movement(
        "scale",
        "factor",
        (1.003, 1.007, 1.013, people.SCALE_FACTOR, 1.052),
        people.SCALE_FACTOR,
        "factor",
        "a scaling by {:g}".format,
    ),
)
TRIALS = [*YARDSTICKS, *(trial for movement in MOVEMENTS for trial in movement.trials())]
