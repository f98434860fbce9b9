"""Images with human scores."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stiqe.errors import StiqeError
from stiqe.inputs.specs import Names, name_list
from stiqe.inputs.tables import InputTable, key
from stiqe.plugin.declaration import Better

logger = logging.getLogger(__name__)

MOST_LISTED = 20  # missing images in an error

_DEFAULTS = {
    "reference": "",
    "distortion": "",
    "code": "",  # the distortion's number, where the database has one
    "block": "",
    "std": np.nan,
    "votes": np.nan,
    "reference_file": None,
}


@dataclass(frozen=True)
class DatabaseOptions:
    """What the user says about a database."""

    human: str = ""  # the column of human scores
    directions: Mapping[str, Better] = field(default_factory=dict)  # by the ``key`` of a column or estimator
    keep_references: bool = False


def directions(higher: Names, lower: Names) -> dict[str, Better]:
    """The directions of a ``DatabaseOptions``, from --higher-better and --lower-better."""
    higher, lower = (set(map(key, name_list(names))) for names in (higher, lower))
    for name in higher & lower:
        raise StiqeError(f"{name} cannot be in both --higher-better and --lower-better.")
    return {name: "higher" if name in higher else "lower" for name in higher | lower}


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

    def keep(self, rows: "pd.Series[bool]") -> "Database":
        return replace(self, images=self.images[rows])

    def column_named(self, name: str) -> str:
        return next((column for column in self.further_columns if key(column) == key(name)), "")

    def require_images(self, *, references: bool = True) -> None:
        """Raise an error that lists the files that are missing."""
        columns = ["reference_file", "image_file"] if references else ["image_file"]
        files = dict.fromkeys(path for column in columns for path in self.images[column] if path)
        missing = [str(path) for path in files if not path.is_file()]
        if missing:
            logger.debug("Missing:\n%s", "\n".join(missing))
            more = [f"and {len(missing) - MOST_LISTED:,} more (--debug lists all)"] * (
                len(missing) > MOST_LISTED
            )
            start = f"{self.path}: {len(missing):,} of {len(files):,} images are missing. Put them in place:"
            raise StiqeError("\n  ".join([start, *missing[:MOST_LISTED], *more]))


def image_table(*, image: Any, image_file: Any, human: Any, **known: Any) -> pd.DataFrame:
    """``image, image_file, human, reference, reference_file, distortion, code, block, std, votes``."""
    return pd.DataFrame({"image": image, "image_file": image_file, "human": human} | _DEFAULTS | known)
