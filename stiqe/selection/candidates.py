"""Finding and reading the images to choose among."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from stiqe.errors import StiqeError
from stiqe.images.files import read_image
from stiqe.images.photos import photo_files
from stiqe.plugin.pixels import Pixels, dimensions, frozen, quantize

Candidate: TypeAlias = str | Path | ArrayLike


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


def read_candidates(candidates: Iterable[Candidate]) -> list[Pixels]:
    if isinstance(candidates, str | Path):
        raise StiqeError(f"Give a list of files or arrays, not the one path {candidates}.")
    names, images = [], []
    for number, candidate in enumerate(candidates, 1):
        if isinstance(candidate, str | Path):
            names.append(str(candidate))
            images.append(read_image(candidate))
        else:
            names.append(f"Candidate {number}")
            images.append(pixels(candidate, names[-1]))
            check_scale(candidate, names[-1])
    if not images:
        raise StiqeError("There are no candidates to choose among.")
    check_sizes(images, names)
    return images


def pixels(array: ArrayLike, name: str) -> Pixels:
    """Values on the scale of 0 to 255, rounded and clipped."""
    values = np.asarray(array)
    if (
        values.dtype.kind not in "iuf"
        or values.ndim < 2
        or values.shape[2:] not in ((), (3,))
        or not values.size
    ):
        raise StiqeError(f"{name} must be real, H×W or H×W×3; it is {values.dtype} {values.shape}.")
    if not np.isfinite(values).all():
        raise StiqeError(f"{name} has values that are not finite.")
    return frozen(quantize(values))


def check_scale(array: ArrayLike, name: str) -> None:
    """On another scale, all candidates would round or clip to much the same pixels."""
    values = np.asarray(array)
    if values.dtype.kind == "f" and 0 < values.max() < 2:
        raise StiqeError(f"{name} seems to run from 0 to 1. Multiply it by 255.")
    if values.dtype.kind != "f" and values.max() >= 2**10:
        raise StiqeError(f"{name} has values up to {values.max()}. Scale it to run from 0 to 255.")


def check_sizes(images: Sequence[Pixels], names: Sequence[str]) -> None:
    for image, name in zip(images, names, strict=True):
        if image.shape[:2] != images[0].shape[:2]:
            raise StiqeError(
                f"{name} is {dimensions(image)}, but {names[0]} is {dimensions(images[0])}."
                " Candidates must be versions of one picture, at one size."
            )
