"""Pairs of image files, and reading both on one scale."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from stiqe.errors import StiqeError
from stiqe.images.files import read_stored
from stiqe.images.notices import Notices
from stiqe.images.ranges import Range, Scale, takes_light
from stiqe.plugin import Estimator
from stiqe.plugin.pixels import Pixels, frozen


class FilePair(NamedTuple):
    reference: Path | None  # no-reference estimators need none
    image: Path


def needed_files(pairs: Sequence[FilePair], estimators: Mapping[str, Estimator]) -> list[FilePair]:
    """The pairs, without their references if no estimator needs one. What is missing is refused before any work."""
    paths = dict.fromkeys(path for pair in pairs for path in pair)
    missing = [str(path) for path in paths if path and not path.is_file()]
    if missing:
        more = f", nor do {len(missing) - 1} more of the images" if len(missing) > 1 else ""
        raise StiqeError(f"{missing[0]} does not exist{more}.")
    needing = [name for name, estimator in estimators.items() if estimator.kind != "no-reference"]
    alone = next((pair.image for pair in pairs if pair.reference is None), None)
    if needing and alone:
        raise StiqeError(f"{needing[0]} needs a reference, and {alone} has none.")
    return [pair if needing else FilePair(None, pair.image) for pair in pairs]


class PairReader:
    """Keeps the latest reference. An image that has none stands in for it."""

    def __init__(self, data_range: Range | None, notices: Notices, *, light: bool = False) -> None:
        @lru_cache(maxsize=1)
        def read(path: Path) -> tuple[Scale, Pixels]:
            reference = read_stored(path)
            scale = Scale([reference], data_range, notices, light=light)
            return scale, frozen(scale(reference))

        self._read = read

    def reference(self, pair: FilePair) -> Pixels:
        return self._read(pair.reference or pair.image)[1]

    def image(self, pair: FilePair) -> Pixels:
        scale, reference = self._read(pair.reference or pair.image)
        return frozen(scale(read_stored(pair.image))) if pair.reference else reference


def pair_readers(
    estimators: Mapping[str, Estimator], data_range: Range | None, notices: Notices
) -> list[tuple[PairReader, list[str]]]:
    """Return each reader that is needed, with its estimators' names. Those that take light need their own."""
    names: dict[bool, list[str]] = {}
    for name, estimator in estimators.items():
        names.setdefault(takes_light(estimator), []).append(name)
    return [(PairReader(data_range, notices, light=light), own) for light, own in names.items()]
