"""Where an estimator's trained models come from, and how one is loaded."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from stiqe.errors import StiqeError
from stiqe.plugin.model.file import Arrays, DamagedModelError, Model, read_model
from stiqe.plugin.model.training import FromPhotos, FromScores

AUTHORS = "authors"

# A length given as a name may be anything, but is the same wherever the name stands.
Shapes = Mapping[str, tuple[int | str, ...]]


@dataclass(frozen=True)
class Authors:
    """The published model, which ``stiqe models add`` converts."""

    files: tuple[str, ...]  # as they are distributed, in one folder
    read: Callable[[Mapping[str, Path]], Arrays]  # from the path of each of ``files``
    trained_on: str
    address: str  # where to get it


@dataclass(frozen=True)
class ModelSource:
    """An estimator's models: the one that ships, its authors', and those that users train."""

    name: str  # what ``stiqe train`` and ``stiqe models`` call it
    shipped: Path
    shapes: Shapes  # the arrays that every such model has
    training: FromPhotos | FromScores
    authors: Authors | None = None

    @property
    def installed(self) -> Path:
        """Where the authors' model is kept."""
        return models_folder() / f"{self.name}.npz"

    def load(self, which: str | None) -> Model:
        """The model that ``:model=`` names, or the shipped one. Raises StiqeError, with the remedy."""
        path, remedy = self._locate(which)
        if not path.is_file():
            what = f"The authors' {self.name} model" if which == AUTHORS else f"The {self.name} model file"
            raise StiqeError(f"{what} is missing: there is no file {path}.\n{remedy}")
        try:
            model = read_model(path)
            if model.name != self.name:
                raise StiqeError(f"{path} is a model for {model.name}, not for {self.name}.\n{remedy}")
            self.check(model.arrays)
        except DamagedModelError as error:
            raise StiqeError(f"The {self.name} model {path} is damaged: {error}.\n{remedy}") from error
        whose = "the authors'" if which == AUTHORS else path.name if which else "STIQE's"
        return replace(model, origin=f"{whose}, {model.origin}")

    def check(self, arrays: Arrays) -> None:
        """Raises DamagedModelError unless the arrays are finite numbers in the declared shapes."""
        lengths: dict[str, int] = {}
        for key, shape in self.shapes.items():
            if key not in arrays:
                raise DamagedModelError(f"it has no {key!r}")
            array = arrays[key]
            if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
                raise DamagedModelError(f"its {key!r} is not all finite numbers")
            expected = tuple(
                lengths.setdefault(length, found) if isinstance(length, str) else length
                for length, found in zip(shape, array.shape, strict=False)
            )
            if array.ndim != len(shape) or array.shape != expected:
                raise DamagedModelError(f"its {key!r} has the wrong shape, {array.shape}")

    def _locate(self, which: str | None) -> tuple[Path, str]:
        """The file, and what to do if it cannot be used."""
        train = f"stiqe train {self.name} PHOTOS -o FILE.npz"
        if not which:
            return self.shipped, f"Install STIQE again, or use :model=FILE.npz after: {train}"
        if which != AUTHORS:
            also = ", or use :model=authors" if self.authors else ""
            return Path(which).expanduser(), f"Give a file made by `{train}`{also}."
        if self.authors is None:
            raise StiqeError(f"No authors' model of {self.name} is published. Leave out :model=authors.")
        return self.installed, f"Get it from {self.authors.address}, then run: stiqe models add FOLDER"


def models_folder() -> Path:
    """Where the authors' models are installed: ``STIQE_MODELS``, or else the user's data folder."""
    from platformdirs import user_data_path

    chosen = os.environ.get("STIQE_MODELS")
    return Path(chosen).expanduser() if chosen else user_data_path("stiqe", appauthor=False) / "models"
