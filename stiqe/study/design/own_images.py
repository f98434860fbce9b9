"""Pairing a user's own images: which show one photo, and what each is called."""

import logging
import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from itertools import combinations
from pathlib import Path, PurePosixPath

from stiqe.errors import StiqeError
from stiqe.images.photos import photo_files
from stiqe.study.design.given_pairs import GivenImage, GivenPair
from stiqe.study.design.pairs import REFERENCE

logger = logging.getLogger(__name__)

Labels = Mapping[Path, str]  # of one photo's images

_SEPARATORS = "/_-. @"
_NAME_END = re.compile(rf"[{re.escape(_SEPARATORS)}]|(?<=\d)x\d|$")  # 0801x4 is photo 0801, scaled by 4


def folder_pairs(originals: Sequence[Path], folders: Sequence[Path]) -> list[GivenPair]:
    """Every two images of a photo. An image's label is its path without the photo's name."""
    found = photo_files(folders)
    references = photo_files(originals) if originals else {}
    # A folder of either kind may lie inside one of the other.
    inner = [folder.resolve() for folder in folders if _is_inside(folder, originals)]
    references = {name: file for name, file in references.items() if not _is_inside(file, inner)}
    photos = {_stem(name).casefold(): name for name in references}
    if twice := [name for name in references if photos[_stem(name).casefold()] != name]:
        raise StiqeError(f"Two photos are named {_stem(twice[0])}. Rename one.")
    images: dict[str, dict[Path, str]] = {}
    unmatched, pristine = [], set(references.values())
    for name, file in found.items():
        if file in pristine:
            continue
        if match := split_name(name, photos if originals else [file.stem.casefold()]):
            photo, label = match
            images.setdefault(photos.get(photo, photo), {})[file] = (
                label or file.parents[photo.count("/")].name
            )
        else:
            unmatched.append(file)
    if unmatched and not images:
        raise StiqeError(
            f"No processed image, such as {unmatched[0].name}, is named after a photo."
            " Begin each name with its photo's, or list the images in a table."
        )
    if unmatched:
        logger.warning(
            "Images named after no photo are left out: %d, such as %s.", len(unmatched), unmatched[0]
        )
    return all_pairs(images, references)


def split_name(name: str, photos: Container[str]) -> tuple[str, str] | None:
    """The longest of these lower-case names that stands in a file's path, and the rest of the path."""
    stem = _stem(name)
    starts = [0, *(slash.end() for slash in re.finditer("/", stem))]
    ends = [mark.start() for mark in _NAME_END.finditer(stem)]
    spans = [(start, end) for start in starts for end in ends if stem[start:end].casefold() in photos]
    if not spans:
        return None
    start, end = max(spans, key=lambda span: (span[1] - span[0], span[0]))
    rest = (part.strip(_SEPARATORS) for part in (stem[:start], stem[end:]))
    return stem[start:end].casefold(), " ".join(filter(None, rest))


def distinct_images(labels: Labels, reference: Path | None) -> dict[Path, GivenImage]:
    """Files that share a label add to it their suffixes, or else their names, or else their numbers."""
    others = {file: label for file, label in labels.items() if file != reference}
    uses = Counter([*others.values(), *([REFERENCE] if reference else [])])
    images = {reference: GivenImage(REFERENCE, reference)} if reference in labels and reference else {}
    for file, label in others.items():
        if uses[label] > 1:
            alike = [other for other in others if others[other] == label]
            marks = [one.suffix[1:] for one in alike], [one.name for one in alike], range(1, len(alike) + 1)
            label += f" {next(own for own in marks if len(set(own)) == len(alike))[alike.index(file)]}"
        images[file] = GivenImage(label, file)
    return images


def all_pairs(images: Mapping[str, Labels], references: Mapping[str, Path]) -> list[GivenPair]:
    """Every two images of each photo. If no photo has two, each is compared with its reference."""
    alone = [photo for photo, own in images.items() if len(own) == 1]
    if len(alone) == len(images) and references:
        logger.info("Each photo has one image, which is compared with its reference.")
        images = {
            photo: {references[photo]: REFERENCE, **own}
            for photo, own in images.items()
            if photo in references
        }
    elif 0 < len(alone) < len(images):
        logger.warning("Photos with only one image are left out: %d, such as %s.", len(alone), alone[0])
    return [
        GivenPair(photo, references.get(photo), *two)
        for photo, own in images.items()
        for two in combinations(distinct_images(own, references.get(photo)).values(), 2)
    ]


def _stem(name: str) -> str:
    return str(PurePosixPath(name).with_suffix(""))


def _is_inside(path: Path, folders: Sequence[Path]) -> bool:
    return any(folder.resolve() in path.resolve().parents for folder in folders)
