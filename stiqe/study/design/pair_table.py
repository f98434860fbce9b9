"""Reading a table of a user's own images, which has a row for each pair or for each image."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from stiqe.errors import StiqeError
from stiqe.evaluation.databases.columns import HEADINGS
from stiqe.images.photos import photo_files
from stiqe.inputs.tables import InputTable, MissingColumnError, key, locate, read_table
from stiqe.study.design.given_pairs import GivenPair
from stiqe.study.design.own_images import all_pairs, distinct_images, split_name
from stiqe.study.votes.table_votes import FIRSTS, SECONDS
from stiqe.study.votes.vote_data import linked_groups

REFERENCES, IMAGES = (*HEADINGS["reference"], "original"), (*HEADINGS["image"], "processed")
PHOTOS = ("photo", "scene", "content")
LABELS = ("label", "method", "codec", "model", "condition")
FIRST_LABELS, SECOND_LABELS = (
    [
        form.format(label, side)
        for label in LABELS
        for side in sides
        for form in ("{1}_{0}", "{0}_{1}", "{0}{1}")
    ]
    for sides in (("first", "left", "a", "1"), ("second", "right", "b", "2"))
)


def table_pairs(path: Path) -> list[GivenPair]:
    """The table's pairs as they are, or every two images of each photo."""
    table, sides = _opened(path)
    files = [_files(table, table.text(table.find(*image), required=True)) for image, _ in sides]
    reference_cells = table.text(table.find(*REFERENCES))
    originals = dict(enumerate(_files(table, reference_cells)))
    originals = {row: file for row, file in originals.items() if reference_cells[row]}
    photos = _photos(table, files, originals)
    references: dict[str, Path] = {}
    for row, file in originals.items():
        if references.setdefault(photos[row], file) != file:
            raise StiqeError(f"{table.where(row)}: {photos[row]} has a second reference. Rename the photo.")
    names = _names([file for column in files for file in column])
    labels: dict[str, dict[Path, str]] = {}
    spellings: dict[str, str] = {}  # JPEG on one side and jpeg on the other are one label
    for (_, headings), column in zip(sides, files, strict=True):
        for photo, file, label in zip(photos, column, table.labels(table.find(*headings)), strict=True):
            match = split_name(names[file], [references.get(photo, Path(photo)).stem.casefold()])
            usual = (match[1] or file.parent.name) if match else names[file]
            labels.setdefault(photo, {}).setdefault(file, spellings.setdefault(key(label), label) or usual)
    if len(sides) == 1:
        return all_pairs(labels, references)
    images = {photo: distinct_images(own, references.get(photo)) for photo, own in labels.items()}
    pairs = []
    for row, (photo, first, second) in enumerate(zip(photos, *files, strict=True)):
        if first == second:
            raise StiqeError(
                f"{table.where(row)}: both images are {first.name}. Correct it or remove the row."
            )
        pairs.append(GivenPair(photo, references.get(photo), images[photo][first], images[photo][second]))
    return pairs


def _opened(path: Path) -> tuple[InputTable, list[tuple[Sequence[str], Sequence[str]]]]:
    """The table, and for each image of a row the headings of its file and of its label."""
    try:
        return read_table(path, FIRSTS, SECONDS), [(FIRSTS, FIRST_LABELS), (SECONDS, SECOND_LABELS)]
    except MissingColumnError:
        pass
    try:
        return read_table(path, IMAGES, (*REFERENCES, *PHOTOS)), [(IMAGES, LABELS)]
    except MissingColumnError as error:
        raise StiqeError(f"{error}\nOr list pairs, under reference, first and second.") from None


def _files(table: InputTable, cells: Sequence[str]) -> list[Path]:
    files = [locate(table.path.parent, cell) for cell in cells]
    for row, (cell, file) in enumerate(zip(cells, files, strict=True)):
        if cell and not file.is_file():
            raise StiqeError(f"{table.where(row)}: {file} does not exist. Paths start at the table's folder.")
    return [file.resolve() for file in files]


def _names(files: Sequence[Path]) -> dict[Path, str]:
    return {file: name for name, file in photo_files(dict.fromkeys(files)).items()}


def _photos(table: InputTable, files: Sequence[Sequence[Path]], originals: dict[int, Path]) -> list[str]:
    """Each row's photo: as it is named, or after its reference, or after the first file that pairs link it to."""
    named, references = table.labels(table.find(*PHOTOS)), _names(list(originals.values()))
    numbers, distinct = pd.factorize(np.array([*files[0], *files[-1]]))
    first, second = np.split(numbers, 2)
    groups, names = linked_groups(len(distinct), first, second)[first], _names(files[0])
    leaders: dict[int, str] = {}
    return [
        named[row]
        or (references[originals[row]] if row in originals else leaders.setdefault(group, names[file]))
        for row, (file, group) in enumerate(zip(files[0], groups, strict=True))
    ]
