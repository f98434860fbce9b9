"""Estimators have no common scale, so a score is placed among the estimator's own scores of JPEG images."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike

from stiqe.analysis.scores import Floats
from stiqe.plugin.pixels import Pixels
from stiqe.store.records import Step
from stiqe.stress.trial import Trial

QUALITIES = (95, 75, 40, 10)
JPEG = "jpeg-quality"  # the impairment of a yardstick's step, whose level is its quality


@dataclass(frozen=True)
class Jpeg:
    """A change. Colour is not subsampled, so that a high quality is mild for a colour estimator too."""

    quality: int

    def __call__(self, photo: Pixels, _: object = None) -> Pixels:
        flags = [
            cv2.IMWRITE_JPEG_QUALITY,
            self.quality,
            cv2.IMWRITE_JPEG_SAMPLING_FACTOR,
            cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444,
        ]
        image: Pixels = cv2.imdecode(
            cv2.imencode(".jpg", _other_order(photo), flags)[1], cv2.IMREAD_UNCHANGED
        )
        return _other_order(image)


def _other_order(image: Pixels) -> Pixels:
    return image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_RGB2BGR)


def yardstick_trials(test: str, qualities: Sequence[int] = QUALITIES, **fields: Any) -> list[Trial]:
    """``fields`` are those of a Trial, such as its views."""
    return [
        Trial(Step(test, JPEG, each), change=Jpeg(each), label=f"JPEG quality {each}", **fields)
        for each in qualities
    ]


def place_among(badness: ArrayLike, yardsticks: ArrayLike) -> Floats:
    """In steps: 0 at the first yardstick, 1 at the second, and beyond the ends at the pace of the nearest step.

    ``yardsticks`` is one photo's badness, from the mildest. If that does not rise at every step, the steps are taken as
    equal; and if it does not rise at all, the places are NaN.
    """
    values, marks = np.asarray(badness, dtype=float), np.asarray(yardsticks, dtype=float)
    places = np.flatnonzero(np.isfinite(marks))
    if len(places) < 2 or marks[places[-1]] <= marks[places[0]]:
        return np.full(values.shape, np.nan)
    if (np.diff(marks[places]) <= 0).any():
        places = places[[0, -1]]
    marks = marks[places]
    step = np.clip(np.searchsorted(marks, values) - 1, 0, len(marks) - 2)
    return np.asarray(places[step] + (values - marks[step]) * (np.diff(places) / np.diff(marks))[step])


def equal_quality(badness: ArrayLike, yardsticks: ArrayLike, qualities: Sequence[int] = QUALITIES) -> Floats:
    """The JPEG quality that scores as badly. One beyond the yardsticks is given as the first or the last."""
    return np.asarray(np.interp(place_among(badness, yardsticks), range(len(qualities)), qualities))
