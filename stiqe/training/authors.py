"""Installing the authors' models from their files as distributed, and listing what is installed."""

import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from stiqe.errors import StiqeError, describe
from stiqe.evaluation.databases.files import files_below
from stiqe.plugin.model import Authors, Model, ModelSource
from stiqe.plugin.model.file import write_model
from stiqe.plugin.model.source import AUTHORS
from stiqe.registry import Registry
from stiqe.training.trainable import model_sources


def add_models(places: Iterable[str | Path]) -> Iterator[tuple[Model, Path]]:
    """Install each model found in these folders, files or zip archives. Damaged ones are raised last."""
    places = [Path(place).expanduser() for place in places]
    published = [(source, source.authors) for source in model_sources(Registry()).values() if source.authors]
    wanted = {name.lower() for _, authors in published for name in authors.files}
    problems, recognised = [], False
    with ExitStack() as stack:
        folders: dict[Path, dict[str, Path]] = defaultdict(dict)
        for place in places:
            for file in _files(place, wanted, stack):
                folders[file.parent][file.name.lower()] = file
        for source, authors in published:
            found = [
                {name: files[name.lower()] for name in authors.files if name.lower() in files}
                for files in folders.values()
            ]
            if files := max(found, key=len, default=None):
                recognised = True
                try:
                    model = _converted(source, authors, files)
                except StiqeError as error:
                    problems.append(str(error))
                    continue
                write_model(model, source.installed)
                yield model, source.installed
    if not recognised:
        raise StiqeError(
            f"No authors' model is in {', '.join(map(str, places))}. `stiqe models list` says where to get them."
        )
    if problems:
        raise StiqeError("\n".join(problems))


def _files(place: Path, wanted: set[str], stack: ExitStack) -> list[Path]:
    if not place.exists():
        raise StiqeError(f"{place} does not exist.")
    if place.is_dir():
        return files_below(place)
    if place.suffix.lower() != ".zip":
        return [place]
    scratch = stack.enter_context(TemporaryDirectory())
    try:
        with zipfile.ZipFile(place) as archive:
            names = [name for name in archive.namelist() if Path(name).name.lower() in wanted]
            return [Path(archive.extract(name, Path(scratch, place.name))) for name in names]
    except Exception as error:  # zip and its codecs each have errors of their own
        raise StiqeError(f"{place} cannot be unpacked ({describe(error)}). Download it again.") from error


def _converted(source: ModelSource, authors: Authors, files: Mapping[str, Path]) -> Model:
    folder, remedy = next(iter(files.values())).parent, f"Get it again from {authors.address}"
    if missing := [name for name in authors.files if name not in files]:
        raise StiqeError(f"The {source.name} model in {folder} lacks {', '.join(missing)}. {remedy}")
    try:
        arrays = authors.read(files)
        source.check(arrays)
    except Exception as error:  # a damaged file can fail in any step of its parsing
        raise StiqeError(
            f"The {source.name} model in {folder} is damaged ({describe(error)}). {remedy}"
        ) from error
    return Model(source.name, f"fitted on {authors.trained_on}", arrays)


def list_models() -> pd.DataFrame:
    """``name, model, state, digest, details``: the shipped and the authors' model of each trained estimator."""
    rows = []
    for name, source in model_sources(Registry()).items():
        rows.append((name, "shipped", *_state(source, None, source.shipped, "install STIQE again")))
        if source.authors:
            rows.append(
                (name, AUTHORS, *_state(source, AUTHORS, source.installed, f"get {source.authors.address}"))
            )
    return pd.DataFrame(rows, columns=["name", "model", "state", "digest", "details"])


def _state(source: ModelSource, which: str | None, path: Path, remedy: str) -> tuple[str, str, str]:
    try:
        model = source.load(which)
    except StiqeError:
        return "unusable" if path.exists() else "missing", "", remedy
    return "ready", model.digest, model.origin
