"""Pairing the image files of two folders."""

import logging
import unicodedata
from collections import Counter
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.images.photos import folder_images
from stiqe.images.suffixes import differing_suffixes
from stiqe.words import listed

UNPAIRED_NAMED = 20
_REMEDY = "Rename them, or list the pairs in a table for --pairs."

Files = dict[tuple[str, ...], Path]  # by their subfolders and stem

logger = logging.getLogger(__name__)


def paired_by_stem(references: Path, images: Path) -> list[tuple[Path, Path]]:
    """Pair the files that differ only in their extension and letter case, or else in a suffix that most have.

    Those that have no partner are named in a notice.
    """
    theirs, ours = _by_stem(references, images), _by_stem(images, references)
    pairs = _matching(theirs, ours) or _matching_but_for_suffixes(theirs, ours)
    if not pairs:
        raise StiqeError(
            f"No file in {images} has the stem of one in {references}: they begin with {next(iter(ours.values())).name}"
            f" and {next(iter(theirs.values())).name}. {_REMEDY}"
        )
    for place, (files, other_folder) in enumerate([(theirs, images), (ours, references)]):
        paired = {pair[place] for pair in pairs}
        if unpaired := [str(file) for file in files.values() if file not in paired]:
            logger.warning(
                "Not scored, with no partner in %s: %s.", other_folder, listed(unpaired, UNPAIRED_NAMED)
            )
    return pairs


def _matching(theirs: Files, ours: Files) -> list[tuple[Path, Path]]:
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
    return pairs


def _matching_but_for_suffixes(theirs: Files, ours: Files) -> list[tuple[Path, Path]]:
    def without(suffix: str, files: Files) -> Files:
        return {
            (*key[:-1], key[-1].removesuffix(suffix)): file
            for key, file in files.items()
            if key[-1].endswith(suffix)
        }

    def example(pairs: list[tuple[Path, Path]]) -> str:
        return f"{pairs[0][1].name} with {pairs[0][0].name}"

    answers = differing_suffixes({key[-1] for key in theirs}, {key[-1] for key in ours})
    found = [
        pairs for one, other in answers if (pairs := _matching(without(one, theirs), without(other, ours)))
    ]
    if len(found) > 1:
        raise StiqeError(
            f"The files' suffixes are ambiguous: they could pair {example(found[0])}, or {example(found[1])}. {_REMEDY}"
        )
    if found:
        logger.warning(
            "The files' names differ by a suffix, and are paired without it: %s, and so on.",
            example(found[0]),
        )
    return found[0] if found else []


def _by_stem(folder: Path, other: Path) -> Files:
    """By their subfolders and stem, leaving out the other folder if it lies within this one."""
    within = other.resolve() if folder.resolve() in other.resolve().parents else None
    files: Files = {}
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
