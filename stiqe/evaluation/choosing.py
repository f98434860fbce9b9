"""Choosing images by distortion or reference."""

from collections.abc import Sequence
from pathlib import PureWindowsPath

import pandas as pd

from stiqe.errors import StiqeError, unknown
from stiqe.evaluation.databases import Database
from stiqe.inputs.tables import key


def chosen(
    databases: Sequence[Database], distortions: Sequence[str], references: Sequence[str]
) -> list[Database]:
    """The images that have any of the distortions and any of the references. An empty list chooses all."""
    wanted = [[_plain(name) for name in names] for names in (distortions, references)]
    names = [(_distortion_names(each.images), _reference_names(each.images)) for each in databases]
    for place, (what, given) in enumerate((("distortion", distortions), ("reference", references))):
        known = pd.concat([each[place] for each in names])
        for name in given:
            if not _among(known, [_plain(name)]).any():
                raise unknown(what, name, set(known.iloc[:, 0]) - {""})
    kept = [
        database.keep(_among(by_distortion, wanted[0]) & _among(by_reference, wanted[1]))
        for database, (by_distortion, by_reference) in zip(databases, names, strict=True)
    ]
    if not any(len(database.images) for database in kept):
        raise StiqeError("No image has one of those distortions and also one of those references.")
    return [database for database in kept if len(database.images)]


def _distortion_names(images: pd.DataFrame) -> pd.DataFrame:
    return images[["distortion", "code"]]


def _reference_names(images: pd.DataFrame) -> pd.DataFrame:
    """A reference may be named with or without its folder and its suffix."""
    paths = [PureWindowsPath(name) for name in images["reference"]]  # which takes either slash
    return pd.DataFrame(
        {"stem": [path.stem for path in paths], "name": [path.name for path in paths]}, images.index
    ).join(images["reference"])


def _among(names: pd.DataFrame, wanted: Sequence[str]) -> "pd.Series[bool]":
    return names.map(_plain).isin(wanted).any(axis=1) | (not wanted)


def _plain(name: str) -> str:
    return key(name).replace("_", "").lstrip("0")
