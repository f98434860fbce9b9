"""Pairing the image files of two folders."""

import logging
import unicodedata
from collections import Counter
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.images.notices import listed
from stiqe.images.photos import folder_images

UNPAIRED_NAMED = 20

logger = logging.getLogger(__name__)


def paired_by_stem(references: Path, images: Path) -> list[tuple[Path, Path]]:
    """Files that differ only in their extension and letter case. Those that have no partner are named in a notice."""
    theirs, ours = _by_stem(references, images), _by_stem(images, references)
    their_counts, our_counts = (Counter(key[-1] for key in files) for files in (theirs, ours))
    by_bare_stem = {key[-1]: key for key in theirs}
    pairs = []
    for key, image in ours.items():
        other = key if key in theirs else by_bare_stem.get(key[-1])
        if other is None or (other != key and min(len(other), len(key)) > 1):  # in different subfolders
            continue
        if other != key and max(their_counts[key[-1]], our_counts[key[-1]]) > 1:
            side = ours if our_counts[key[-1]] > 1 else theirs
            raise _ambiguous([file for each, file in side.items() if each[-1] == key[-1]])
        pairs.append((theirs[other], image))
    if not pairs:
        raise StiqeError(
            f"No file in {images} has the stem of one in {references}: they begin with {next(iter(ours.values())).name}"
            f" and {next(iter(theirs.values())).name}. Rename them, or list the pairs in a table for --pairs."
        )
    for place, (files, other_folder) in enumerate([(theirs, images), (ours, references)]):
        paired = {pair[place] for pair in pairs}
        if unpaired := [str(file) for file in files.values() if file not in paired]:
            logger.warning(
                "Not scored, with no partner in %s: %s.", other_folder, listed(unpaired, UNPAIRED_NAMED)
            )
    return pairs


def _by_stem(folder: Path, other: Path) -> dict[tuple[str, ...], Path]:
    """By their subfolders and stem, leaving out the other folder if it lies within this one."""
    within = other.resolve() if folder.resolve() in other.resolve().parents else None
    files: dict[tuple[str, ...], Path] = {}
    for file in folder_images(folder):
        if not (within and within in file.resolve().parents):
            parts = file.relative_to(folder).with_suffix("").parts
            key = tuple(unicodedata.normalize("NFC", part).casefold() for part in parts)
            if files.setdefault(key, file) != file:
                raise _ambiguous([files[key], file])
    if not files:
        raise StiqeError(f"{folder} holds no photos but those in {other}.")
    return files


def _ambiguous(files: list[Path]) -> StiqeError:
    return StiqeError(
        f"The stem {files[0].stem} is ambiguous: both {files[0]} and {files[1]} have it."
        " Rename one, or list the pairs in a table for --pairs."
    )
