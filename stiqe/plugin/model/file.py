"""A trained model, and its file: a NumPy ``.npz`` of plain arrays, with no pickle."""

import hashlib
import io
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from stiqe.errors import StiqeError
from stiqe.open_files import replaced

FORMAT = 1
HEADER = "stiqe"  # the entry that holds, as JSON, all that is not an array

Arrays = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Model:
    """A trained model, as plain arrays, so that it can travel to any worker."""

    name: str  # of the ModelSource that it is for
    origin: str  # what it was fitted on, in a few words for lists and reports
    arrays: Arrays = field(repr=False)
    better: Literal["higher", "lower"] = "lower"  # of the scores that it was fitted to, if any

    @cached_property
    def digest(self) -> str:
        """Identifies what the model computes, whatever file it came from."""
        hashed = hashlib.sha256(self.better.encode())
        for key, array in sorted(self.arrays.items()):
            hashed.update(f"{key}{array.shape}".encode())
            hashed.update(array.astype("<f8").tobytes())
        return hashed.hexdigest()[:16]


class DamagedModelError(ValueError):
    """A file is not the model that it should be. Callers know the remedy."""


def write_model(model: Model, path: Path) -> None:
    """Replaces ``path`` only once the new file is whole."""
    header = {"format": FORMAT, "name": model.name, "origin": model.origin, "better": model.better}
    entries: dict[str, Any] = {HEADER: np.array(json.dumps(header)), **model.arrays}
    content = io.BytesIO()
    np.savez_compressed(content, **entries)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_bytes(content.getvalue())
    if not replaced(partial, path):
        raise StiqeError(f"{path} is open in another program. Close that, and rename {partial} to it.")


def read_model(path: Path) -> Model:
    content = io.BytesIO(path.read_bytes())
    try:
        with np.load(content, allow_pickle=False) as file:
            header = json.loads(file[HEADER].item())
            if header["format"] > FORMAT:
                raise StiqeError(f"{path} was written by a newer STIQE. Upgrade STIQE to use it.")
            arrays = {key: file[key] for key in file.files if key != HEADER}
        better: Literal["higher", "lower"] = "higher" if header["better"] == "higher" else "lower"
        return Model(str(header["name"]), str(header["origin"]), arrays, better)
    except StiqeError:
        raise
    except Exception as error:  # zip, zlib, JSON and NumPy each have errors of their own
        raise DamagedModelError("it is not a STIQE model file, or not all of one") from error
