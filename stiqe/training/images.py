"""The images that a model learns from: photos, their ladders, or the files of a table of human scores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from stiqe.images.files import read_image
from stiqe.images.photos import read_photo, seed_for
from stiqe.plugin import Estimator, Impairment, Pixels
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry.packing import PackedPlugin, is_built_in
from stiqe.store.records import PhotoRecord

# A kernel machine falls back to a middling score for what it has never seen, so it must see worse than level 50.
EXTRA_LEVELS = {
    "noise": (90, 160, 400),
    "blur": (4, 7, 12),
    "jpeg": (3, 1),
    "jp2k": (0.07, 0.04, 0.02),
}


class TrainingImage(NamedTuple):
    pixels: Pixels
    impairment: str = ""
    scores: tuple[float, ...] = ()


class ImageSource(Protocol):
    """What one worker reads or makes at a time."""

    @property
    def name(self) -> str: ...

    @property
    def reference(self) -> str: ...

    def images(self, *, scored: bool) -> Iterator[TrainingImage]: ...


@dataclass(frozen=True)
class ImageFile:
    path: Path
    reference: str
    impairment: str = ""
    score: float = np.nan

    @property
    def name(self) -> str:
        return str(self.path)

    def images(self, *, scored: bool) -> Iterator[TrainingImage]:
        yield TrainingImage(read_image(self.path), self.impairment, (self.score,))


@dataclass(frozen=True)
class PhotoLadders:
    """A photo at one size, and every level of the ladders, each scored by the label estimators."""

    name: str
    record: PhotoRecord
    size: str
    ladders: Sequence[PackedPlugin] = ()
    label_estimators: Sequence[PackedPlugin] = ()
    seed: int = 0

    @property
    def reference(self) -> str:
        return self.name

    def images(self, *, scored: bool) -> Iterator[TrainingImage]:
        photo = read_photo(self.name, self.record, self.size)
        scorers = [Scorer(estimator.open(), photo) for estimator in self.label_estimators if scored]

        def labelled(image: Pixels, impairment: str) -> TrainingImage:
            return TrainingImage(image, impairment, tuple(scorer(image) for scorer in scorers))

        yield labelled(photo, "")
        for ladder in (packed.open() for packed in self.ladders):
            make = ladder.against(photo, seed_for(self.seed, photo))
            for level in range(1, len(ladder.ladder) + 1):
                yield labelled(make(level), ladder.name)


def training_ladder(ladder: Impairment, levels: int) -> Impairment:
    """Some of a ladder's levels. One of STIQE's own, unless it is altered, goes on past its end."""
    beyond = EXTRA_LEVELS.get(ladder.spec, ()) if is_built_in(ladder) else ()
    return replace(ladder, ladder=(*(ladder.ladder[level - 1] for level in ladder.levels(levels)), *beyond))


def proxy_labels(scores: NDArray[np.floating], label_estimators: Sequence[Estimator]) -> NDArray[np.floating]:
    """From 0 (best) to 100: each image's percentile among all, averaged over the estimators, one a column."""
    badness = scores * [1 if estimator.better == "lower" else -1 for estimator in label_estimators]
    return 100 * (rankdata(badness, axis=0).mean(axis=1) - 0.5) / len(scores)
