"""The scores of the encoders' images beside the sizes of their files."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import mean
from stiqe.inputs.specs import NATIVE
from stiqe.store.records import ScoredImage, Subject
from stiqe.stress.run import Run

if TYPE_CHECKING:
    import pandas as pd

NAME = "rate"
RATE_COLUMNS = ("estimator", "reference", "size", "impairment", "value", "bytes", "bits_per_pixel", "score")
EVERY_PHOTO = ""  # stands where a group's name would


@dataclass(frozen=True, eq=False)
class Curve:
    """One encoder's images at one size. Arrays run over photo and level, and what is missing is NaN."""

    encoder: str
    values: Floats  # the encoder's setting at each level
    coded_bytes: Floats
    bits_per_pixel: Floats
    scores: dict[str, Floats]  # by estimator

    @cached_property
    def typical_bits(self) -> Floats:
        """The geometric mean over photos of the bits per pixel at each level."""
        return np.exp(mean(np.log(self.bits_per_pixel.T)))


class Curves:
    """All encoders at one size. The ``others`` are compared with the ``first``."""

    def __init__(self, run: Run, scores: Scores) -> None:
        self.run, self.size, self.photos = run, scores.size, scores.photos
        self.by_encoder = {name: _curve(run, scores, name) for name in run.plan.encoders}
        self.first, *self.others = self.by_encoder.values()
        self._signs = dict(zip(scores.estimators, -scores.signs, strict=True))

    @cached_property
    def groups(self) -> dict[str, NDArray[np.intp]]:
        """The rows of each group's photos, if there are several groups to compare."""
        rows = {
            name: np.flatnonzero(np.isin(self.photos, own)) for name, own in self.run.photo_groups.items()
        }
        groups = {name: own for name, own in rows.items() if own.size}
        return groups if len(groups) > 1 else {}

    @property
    def selections(self) -> dict[str, NDArray[np.intp]]:
        """The rows of all photos, and then those of each group."""
        return {EVERY_PHOTO: np.arange(len(self.photos)), **self.groups}

    def quality(self, estimator: str, scores: Floats) -> Floats:
        """Turn an estimator's scores so that higher is better, or turn them back."""
        return np.asarray(scores * self._signs[estimator])

    def judges(self, *curves: Curve) -> list[str]:
        """Return the estimators whose scope holds these encoders."""
        run = self.run
        return [name for name in run.estimators if all(run.in_scope(name, each.encoder) for each in curves)]

    def image(self, curve: Curve, photo: int, level: int) -> ScoredImage:
        return ScoredImage(Subject(self.photos[photo], self.size), self.run.rungs(curve.encoder)[level])

    def rows(self) -> Iterator[tuple[object, ...]]:
        """Yield the rows of rates.csv."""
        for estimator in self.run.estimators:
            for photo, name in sorted(enumerate(self.photos), key=lambda each: each[1]):
                for curve in self.by_encoder.values():
                    for level in np.flatnonzero(~np.isnan(curve.coded_bytes[photo])):
                        file = int(curve.coded_bytes[photo, level]), curve.bits_per_pixel[photo, level]
                        score = curve.scores[estimator][photo, level]
                        yield estimator, name, self.size, curve.encoder, curve.values[level], *file, score


def rates_table(all_curves: list[Curves]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame([row for curves in all_curves for row in curves.rows()], columns=list(RATE_COLUMNS))


def _curve(run: Run, scores: Scores, encoder: str) -> Curve:
    results, ladder = run.results, run.results.ladders[encoder]
    stored = [results.coded_bytes.get(Subject(photo, scores.size), {}) for photo in scores.photos]
    coded_bytes = np.array([[own.get((encoder, level), np.nan) for level in ladder.levels] for own in stored])
    records = [results.photos[photo] for photo in scores.photos]
    pixels = [
        each.height * each.width if scores.size == NATIVE else int(scores.size) ** 2 for each in records
    ]
    return Curve(
        encoder,
        np.array([ladder.values[level - 1] for level in ladder.levels]),
        coded_bytes,
        8 * coded_bytes / np.array(pixels)[:, None],
        dict(zip(scores.estimators, scores.at(run.rungs(encoder)), strict=True)),
    )
