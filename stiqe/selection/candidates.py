"""Finding and reading the images to choose among."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from stiqe.errors import StiqeError
from stiqe.images.notices import Notices
from stiqe.images.photos import photo_files
from stiqe.images.ranges import DataRange, Scale, parse_range
from stiqe.images.sources import ImageSource, is_array, stored
from stiqe.images.stored import StoredImage
from stiqe.plugin.pixels import Pixels, dimensions, frozen, quantize

TOP_OF_UNIT, TOP_OF_255 = 2, 1024  # arrays that run to 1, or to 255, stay below these


def candidate_files(places: Iterable[str | Path]) -> list[Path]:
    """These files, and the images in these folders, each once and in natural order."""
    files: dict[Path, Path] = {}
    for place in map(Path, places):
        for name, file in photo_files([place]).items():
            as_given = place / name if place.is_dir() else place
            files.setdefault(file.resolve(), as_given if as_given.exists() else file)
    return sorted(files.values(), key=lambda file: (_natural(file.absolute().as_posix()), file))


def _natural(name: str) -> list[str | float]:
    """Numbers count by their value, so that 2 comes before 10, 0.25 before 0.5, and 1e-05 before 0.001."""
    parts = re.split(r"(\d+(?:\.\d+)?(?:e[-+]\d+)?)", name.casefold())
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]


def read_candidates(
    candidates: Iterable[ImageSource], data_range: DataRange = None, *, first_is_reference: bool = False
) -> list[Pixels]:
    """All on one scale. Unless the first is a reference, they set its range together, and must have one size."""
    if isinstance(candidates, str | Path):
        raise StiqeError(f"Give a list of files or arrays, not the one path {candidates}.")
    given, sources = parse_range(data_range), list(candidates)
    if not sources:
        raise StiqeError("There are no candidates to choose among.")
    images = [stored(source, f"Candidate {number}") for number, source in enumerate(sources, 1)]
    if not first_is_reference:
        check_sizes([image.values for image in images], [image.name for image in images])
    arrays = [is_array(source) and not image.is_8_bit for source, image in zip(sources, images, strict=True)]
    if given is None and _run_to_255(list(compress(images, arrays))):
        images = [
            replace(each, peak=255) if array else each for each, array in zip(images, arrays, strict=True)
        ]
    with Notices() as notices:
        scale = Scale(images[:1] if first_is_reference else images, given, notices)
        return [frozen(scale(image)) for image in images]


def _run_to_255(arrays: Sequence[StoredImage]) -> bool:
    """Restorations are usually computed on that scale, in any type, and may overshoot it."""
    tops = [array.extremes[1] for array in arrays]
    whole = all(array.values.dtype.kind != "f" for array in arrays)
    return bool(tops) and min(tops) < TOP_OF_255 and (whole or max(tops) >= TOP_OF_UNIT)


def pixels(array: ArrayLike, name: str) -> Pixels:
    """Values on the scale of 0 to 255, rounded and clipped."""
    return frozen(quantize(stored(np.asarray(array), name).values))


def check_scale(array: ArrayLike, name: str) -> None:
    """On another scale, all candidates would round or clip to much the same pixels."""
    values = np.asarray(array)
    if values.dtype.kind == "f" and 0 < values.max() < TOP_OF_UNIT:
        raise StiqeError(f"{name} seems to run from 0 to 1. Multiply it by 255.")
    if values.dtype.kind != "f" and values.max() >= TOP_OF_255:
        raise StiqeError(f"{name} has values up to {values.max()}. Scale it to run from 0 to 255.")


def check_sizes(images: Sequence[Pixels], names: Sequence[str]) -> None:
    for image, name in zip(images, names, strict=True):
        if image.shape[:2] != images[0].shape[:2]:
            raise StiqeError(
                f"{name} is {dimensions(image)}, but {names[0]} is {dimensions(images[0])}."
                " Candidates must be versions of one picture, at one size."
            )
