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
from stiqe.plugin.scorer import Scorer
from stiqe.registry.packing import PackedPlugin, is_built_in
from stiqe.store.records import PhotoRecord

# A kernel machine falls back to a middling score for what it has never seen, so it must see worse than level 50.
BEYOND_THE_LADDER = {
    "noise": (90, 160, 400),
    "blur": (4, 7, 12),
    "jpeg": (3, 1),
    "jp2k": (0.07, 0.04, 0.02),
}


class Specimen(NamedTuple):
    pixels: Pixels
    impairment: str = ""
    scores: tuple[float, ...] = ()


class Material(Protocol):
    """What one worker reads or makes at a time."""

    @property
    def name(self) -> str: ...

    @property
    def reference(self) -> str: ...

    def specimens(self, *, scored: bool) -> Iterator[Specimen]: ...


@dataclass(frozen=True)
class ImageFile:
    path: Path
    reference: str
    impairment: str = ""
    score: float = np.nan

    @property
    def name(self) -> str:
        return str(self.path)

    def specimens(self, *, scored: bool) -> Iterator[Specimen]:
        yield Specimen(read_image(self.path), self.impairment, (self.score,))


@dataclass(frozen=True)
class Photo:
    """A photo at one size, and every level of the ladders, each scored by the judges."""

    name: str
    record: PhotoRecord
    size: str
    ladders: Sequence[PackedPlugin] = ()
    judges: Sequence[PackedPlugin] = ()
    seed: int = 0

    @property
    def reference(self) -> str:
        return self.name

    def specimens(self, *, scored: bool) -> Iterator[Specimen]:
        photo = read_photo(self.name, self.record, self.size)
        scorers = [Scorer(judge.open(), photo) for judge in self.judges if scored]

        def specimen(image: Pixels, impairment: str) -> Specimen:
            return Specimen(image, impairment, tuple(scorer(image) for scorer in scorers))

        yield specimen(photo, "")
        for ladder in (packed.open() for packed in self.ladders):
            make = ladder.against(photo, seed_for(self.seed, photo))
            for level in range(1, len(ladder.ladder) + 1):
                yield specimen(make(level), ladder.name)


def training_ladder(ladder: Impairment, levels: int) -> Impairment:
    """Some of a ladder's levels. One of STIQE's own, unless it is altered, goes on past its end."""
    beyond = BEYOND_THE_LADDER.get(ladder.spec, ()) if is_built_in(ladder) else ()
    return replace(ladder, ladder=(*(ladder.ladder[level - 1] for level in ladder.levels(levels)), *beyond))


def proxy_labels(scores: NDArray[np.floating], judges: Sequence[Estimator]) -> NDArray[np.floating]:
    """From 0 (best) to 100: each image's percentile among all, averaged over the judges, one a column."""
    badness = scores * [1 if judge.better == "lower" else -1 for judge in judges]
    return 100 * (rankdata(badness, axis=0).mean(axis=1) - 0.5) / len(scores)
