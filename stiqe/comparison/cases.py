"""The spread of photos, sizes and impairments on which two estimators are compared."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from stiqe.images.files import centre_square
from stiqe.images.photos import SAMPLE_PHOTOS, find_photos, photo_files, read_photo, seed_for
from stiqe.inputs.specs import NATIVE
from stiqe.plugin.pixels import Pixels, dimensions, frozen, quantize
from stiqe.registry import Registry

PHOTOS = 4
# One for each photo. None is so mild that a scale of dB would magnify the rounding error of a score near 1.
LEVELS = {
    "noise": (8, 30, 16, 42),
    "jpeg": (30, 12, 45, 22),
    "blur": (46, 40, 50, 36),
    "jp2k": (44, 28, 36, 20),
}
# Rows and columns. Odd sides show how an image is halved, and automatic downsampling divides these by 1, 3 and 2.
SMALL = (181, 203)
LARGE = ((656, 672), (387, 401))
# A small view spans less than black to white, so that a data range taken from the image shows.
DIM_GAIN, DIM_BLACK = 0.8, 10
FILES_READ = 12

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Case:
    photo: str
    view: str  # the same for cases that have one reference
    small: bool
    impairment: str
    level: int
    reference: Pixels = field(repr=False)
    image: Pixels = field(repr=False)

    @property
    def size(self) -> str:
        return dimensions(self.reference)

    def __str__(self) -> str:
        return f"{self.photo} at {self.size} with {self.impairment} level {self.level}"


def make_cases(places: Sequence[str | Path]) -> list[Case]:
    """Four photos, or fewer taken again: each small with every impairment, and large with two. Small ones are first."""
    photos, registry = _photos(places), Registry()
    cases = []
    for turn in range(PHOTOS):
        name, photo = photos[turn % len(photos)]
        for small, reference in (True, _small(photo)), (False, _centre(photo, LARGE[turn % len(LARGE)])):
            for impairment, level in _damage(turn, small=small):
                image = registry.impairment(impairment).against(reference, seed_for(turn, reference))(level)
                cases.append(Case(name, f"{turn}/{small}", small, impairment, level, reference, image))
    return sorted(cases, key=lambda case: not case.small)


def _damage(turn: int, *, small: bool) -> Iterator[tuple[str, int]]:
    for index, impairment in enumerate(LEVELS):
        if small or index // 2 == turn % 2:
            yield impairment, LEVELS[impairment][turn]


def _photos(places: Sequence[str | Path]) -> list[tuple[str, Pixels]]:
    """Those in colour first, as only they show what is done with the channels."""
    samples = [place for place in places if place in SAMPLE_PHOTOS]
    files = list(photo_files(place for place in places if place not in SAMPLE_PHOTOS).values())
    spread = files[:: max(1, len(files) // FILES_READ)][:FILES_READ]
    found = find_photos([*samples, *spread], [NATIVE]).photos
    photos = [(name, read_photo(name, record, NATIVE)) for name, record in found.items()]
    photos.sort(key=lambda photo: _is_grey(photo[1]))
    if _is_grey(photos[0][1]):
        logger.warning("The photos are grey, so no difference in the use of colour can show. Add --sample.")
    return photos


def _is_grey(photo: Pixels) -> bool:
    return photo.ndim == 2 or bool((photo == photo[..., :1]).all())


def _small(photo: Pixels) -> Pixels:
    if min(photo.shape[:2]) > max(SMALL):
        photo = centre_square(photo, max(SMALL))
    return frozen(quantize(DIM_GAIN * _centre(photo, SMALL) + DIM_BLACK))


def _centre(photo: Pixels, limits: tuple[int, int]) -> Pixels:
    top, left = (max(side - limit, 0) // 2 for side, limit in zip(photo.shape, limits, strict=False))
    return frozen(photo[top : top + limits[0], left : left + limits[1]])
