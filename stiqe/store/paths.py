"""Keeping absolute paths out of a result file, which people commit and move along with their photos and plugins.

Paths are absolute in memory, and relative to the file's folder in the file.
"""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import Any

_ROOT = re.compile(r"(?<![\w.~/\\}>)\]-])(?:/|[A-Za-z]:[\\/])(?=[\w.])")  # where an absolute path may begin
_END = re.compile(r"""[/\\\s:;,'"()\[\]{}=]|\.?$|\.(?=\s)""")  # where one may end
_STORED = re.compile(r"\{path:([^{}]*)\}")
# The large parts of the file, which hold no text but the names of estimators and ladders.
_TABLES = ("scores", "seconds", "images", "coded_bytes", "steps", "excuses", "code")


def with_relative_paths(plain: dict[str, Any], file: Path) -> dict[str, Any]:
    relative = partial(_relative, _folders(file))
    converted = _converted(plain, relative, partial(_mark_paths, relative))
    with suppress(OSError):  # without a cache folder, a copy of the file may need --photos
        if note := _origin_note(converted):
            note.parent.mkdir(parents=True, exist_ok=True)
            note.write_bytes(os.fsencode(_folders(file)[0]))
    return converted


def with_absolute_paths(plain: dict[str, Any], file: Path) -> dict[str, Any]:
    origins = []
    with suppress(OSError):
        if note := _origin_note(plain):
            origins.append(Path(os.fsdecode(note.read_bytes())))
    locate = partial(_locate, _folders(file), origins)
    return _converted(plain, locate, partial(_STORED.sub, lambda found: locate(found[1])))


def _origin_note(stored: dict[str, Any]) -> Path | None:
    """The file in the user's cache that names the folder in which results with these photos were last written."""
    from platformdirs import user_cache_path

    photos = sorted((photo["path"], photo["digest"]) for photo in stored["photos"].values() if photo["path"])
    digest = hashlib.sha256(ascii(photos).encode()).hexdigest()
    return user_cache_path("stiqe") / "results" / digest if photos else None


def _converted(
    plain: dict[str, Any], of_path: Callable[[str], str], of_text: Callable[[str], str]
) -> dict[str, Any]:
    """Convert the paths of the photos and the plugin files, and then the paths within names and messages."""
    plain = plain | {
        "photos": {
            name: photo | {"path": photo["path"] and of_path(photo["path"])}
            for name, photo in plain["photos"].items()
        },
        "plugins": list(map(of_path, plain["plugins"])),
    }
    of_text = cache(of_text)
    renamed = any(of_text(name) != name for key in ("estimators", "peers", "ladders") for name in plain[key])
    kept = ("photos", "plugins", *(() if renamed else _TABLES))
    return {key: value if key in kept else _map_text(of_text, value) for key, value in plain.items()}


def _map_text(convert: Callable[[str], str], value: Any) -> Any:
    if isinstance(value, str):
        return convert(value)
    if isinstance(value, dict):
        return {_map_text(convert, key): _map_text(convert, item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_map_text(convert, item) for item in value)
    return value


def _mark_paths(relative: Callable[[str], str], text: str) -> str:
    """Write ``{path:RELATIVE}`` for the longest part of each absolute path in the text that exists."""
    parts, done = [], 0
    while root := _ROOT.search(text, done):
        rest = re.split(r"[{}\n]", text[root.start() :], maxsplit=1)[0]
        starts = (rest[: end.start()] for end in _END.finditer(rest, len(root[0])))
        path = max(filter(_is_plain_path, starts), key=len, default="")
        parts += [text[done : root.start()], f"{{path:{relative(path)}}}" if path else root[0]]
        done = root.start() + len(path or root[0])
    return "".join([*parts, text[done:]])


def _is_plain_path(text: str) -> bool:
    """Whether it exists, and is spelled as it will be when it is read back."""
    return os.path.normpath(text) == text and os.path.lexists(text)


def _folders(file: Path) -> list[Path]:
    """The file's folder as it was named, and as it is behind any symbolic links."""
    return list(dict.fromkeys([Path(os.path.normpath(file.absolute())).parent, file.resolve().parent]))


def _relative(folders: list[Path], path: str) -> str:
    try:
        return min((Path(os.path.relpath(path, folder)).as_posix() for folder in folders), key=len)
    except ValueError:  # Windows has no relative path to another drive
        return path


def _locate(folders: list[Path], origins: list[Path], stored: str) -> str:
    """Find a path from beside the file.

    If the file was copied to another folder, what it named is looked for from the working folder, from the folders
    above the file, and from where it was written.
    """
    tail = PurePosixPath(*(part for part in PurePosixPath(stored).parts if part != ".."))
    places = [Path(os.path.normpath(folder / stored)) for folder in folders]
    if not os.path.lexists(places[0]):
        places += [folder / tail for folder in (Path.cwd(), folders[0], *folders[0].parents)]
        places += [Path(os.path.normpath(folder / stored)) for folder in origins]
    return str(next(filter(os.path.lexists, places), places[0]))
