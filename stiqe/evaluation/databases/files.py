"""Finding a database's files, however its archives were unpacked, and reading those that are plain lines."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stiqe.errors import StiqeError
from stiqe.inputs.numbers import number
from stiqe.inputs.tables import locate
from stiqe.inputs.text import read_text

DEPTH = 4  # an archive's folder, within one of the same name, with images in a folder for each distortion


def files_below(folder: Path) -> list[Path]:
    """The nearest first. Hidden files, Excel's lock files and macOS's resource forks are left out."""
    files, folders = [], [folder]
    for _ in range(DEPTH):
        entries = [entry for each in folders for entry in sorted(each.glob("*"))]
        entries = [entry for entry in entries if not entry.name.startswith((".", "~$", "__MACOSX"))]
        folders = [entry for entry in entries if entry.is_dir()]
        files += sorted(set(entries) - set(folders))
    return files


class FileIndex:
    """The files below a folder, each known by the end of its path, in any letter case."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._by_name: dict[str, list[Path]] = defaultdict(list)
        for path in files_below(folder):
            self._by_name[_folded(path.name)].append(path)

    def find(self, name: str) -> Path:
        """The nearest file of that name, or else where it should be."""
        return next(iter(self._matches(name)), None) or locate(self._folder, name)

    def twice(self, name: str) -> tuple[Path, Path] | None:
        """Two files of that name, if neither is nearer."""
        found = self._matches(name)
        return (found[0], found[1]) if found[1:] and len(found[0].parts) == len(found[1].parts) else None

    def _matches(self, name: str) -> list[Path]:
        parts = _folded(name).replace("\\", "/").split("/")
        named = self._by_name.get(parts[-1], [])
        return [path for path in named if list(map(_folded, path.parts[-len(parts) :])) == parts]


def found_below(folder: Path, *expected: Iterable[str]) -> list[NDArray[np.object_]]:
    """Each list of relative paths as files. A file is known by its name alone, wherever its folder is."""
    index = FileIndex(folder)
    return [
        np.array(
            [file if (file := index.find(Path(name).name)).exists() else folder / name for name in names]
        )
        for names in expected
    ]


def numbered_lines(path: Path) -> list[tuple[str, str]]:
    """The lines of a label file that hold something, each after the start of an error message about it."""
    lines = enumerate(read_text(path).split("\n"), start=1)
    return [(f"{path}, line {count}", line.strip()) for count, line in lines if line.strip()]


def finite_number(where: str, text: str) -> float:
    value = number(text)
    if value is None or not math.isfinite(value):
        raise StiqeError(f"{where}: {text[:60]!r} is not a number. Correct it.")
    return value


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
