"""Images with human scores."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from stiqe.errors import StiqeError
from stiqe.evaluation.databases.files import FileIndex
from stiqe.inputs.tables import InputTable, key
from stiqe.plugin.declarations.estimator_declaration import Better

logger = logging.getLogger(__name__)

MOST_LISTED = 20  # missing images in an error

_DEFAULTS = {
    "reference": "",
    "distortion": "",
    "code": "",  # the distortion's number, where the database has one
    "block": "",
    "std": np.nan,
    "votes": np.nan,
    "error": np.nan,  # the standard error of the human score, where the database states it
    "reference_file": None,
}


@dataclass(frozen=True)
class DatabaseOptions:
    """What the user says about a database."""

    columns: Mapping[str, str] = field(default_factory=dict)  # the heading for a role, such as "image"
    directions: Mapping[str, Better] = field(default_factory=dict)  # by the ``key`` of a column or estimator
    where: Mapping[str, str] = field(default_factory=dict)  # the value that a column must have
    images: Path | None = None
    reference_images: Path | None = None
    keep_references: bool = False


@dataclass(frozen=True, eq=False)
class Database:
    """``images`` has a row for each image, made by ``image_table``. Its index is the position in ``table``."""

    name: str
    path: Path
    human: str  # what its human scores are called
    better: Better
    images: pd.DataFrame
    table: InputTable | None = None
    further_columns: Sequence[str] = ()  # of the table, which may hold estimators' scores
    only_if_named: frozenset[str] = frozenset()  # the ``key`` of those that are not judged by default
    directions: Mapping[str, Better] = field(default_factory=dict)  # of those that it comes with, by ``key``
    found_twice: tuple[Path, Path] | None = None  # an image, such as at two sizes
    notices: Sequence[str] = ()  # on how it was read

    def keep(self, rows: "pd.Series[bool]") -> "Database":
        return replace(self, images=self.images[rows])

    def not_by_default(self, *columns: str) -> "Database":
        return replace(self, only_if_named=self.only_if_named | set(map(key, columns)))

    def found_below(self, folder: Path) -> "Database":
        """With its images from this folder, and also those references that are not at hand."""
        index = FileIndex(folder)
        files = np.array([index.find(name) for name in self.images["image"]], dtype=object)
        twice = next(filter(None, map(index.twice, self.images["image"])), None)
        found = {
            file: file if file.is_file() else index.find(name)
            for file, name in self._reference_names().items()
        }
        references = [found.get(file) for file in self.images["reference_file"]]
        images = self.images.assign(image_file=files, reference_file=np.array(references, dtype=object))
        return replace(self, images=images, found_twice=twice)

    def references_below(self, folder: Path) -> "Database":
        index = FileIndex(folder)
        found = {file: index.find(name) for file, name in self._reference_names().items()}
        references = [found.get(file) for file in self.images["reference_file"]]
        return replace(self, images=self.images.assign(reference_file=np.array(references, dtype=object)))

    def _reference_names(self) -> dict[Path, str]:
        """Some databases name a reference without its suffix."""
        pairs = self.images[["reference_file", "reference"]].drop_duplicates().to_numpy()
        return {file: name if PurePath(name).suffix else file.name for file, name in pairs if file}

    def column_named(self, name: str) -> str:
        return next((column for column in self.further_columns if key(column) == key(name)), "")

    def require_images(self, *, references: bool = True) -> None:
        """Raise an error that lists the files that are missing, or names one that was found twice."""
        if self.found_twice:
            first, second = self.found_twice
            raise StiqeError(f"{self.path}: both {first} and {second} fit. Choose a folder with --images.")
        columns = ["reference_file", "image_file"] if references else ["image_file"]
        files = dict.fromkeys(path for column in columns for path in self.images[column] if path)
        missing = [str(path) for path in files if not path.is_file()]
        if missing:
            logger.debug("Missing:\n%s", "\n".join(missing))
            more = [f"and {len(missing) - MOST_LISTED:,} more (--debug lists all)"] * (
                len(missing) > MOST_LISTED
            )
            flags = "--images and --reference-images" if references else "--images"
            start = (
                f"{self.path}: {len(missing):,} of {len(files):,} images are missing. "
                f"Put them in place, or say where they are with {flags}:"
            )
            raise StiqeError("\n  ".join([start, *missing[:MOST_LISTED], *more]))
        if references and (self.images["image_file"] == self.images["reference_file"]).all():
            raise StiqeError(
                f"{self.path}: each image would be its own reference. Add --reference-images DIR."
            )


def image_table(*, image: Any, image_file: Any, human: Any, **known: Any) -> pd.DataFrame:
    """``image, image_file, human, reference, reference_file, distortion, code, block, std, votes, error``."""
    return pd.DataFrame({"image": image, "image_file": image_file, "human": human} | _DEFAULTS | known)
