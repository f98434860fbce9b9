"""Watching which files an estimator's process reads, runs or links, apart from the modules that it imports."""

import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from traceback import walk_stack
from typing import Any

from stiqe.registry.sources import imported_files, is_installed_file

# These describe the machine, or are made from other files.
_MACHINE = ("/proc/", "/sys/", "/dev/", "/etc/")
_DERIVED = ("__pycache__", ".dist-info", ".egg-info")
_SYSTEM_LIBRARIES = ("/usr/", "/lib", sys.prefix, sys.base_prefix)


class FileWatcher:
    """It cannot be stopped, so it is for a sandbox alone."""

    def __init__(self) -> None:
        self.new: set[str] = set()
        self._known = {sys.executable, "/bin/sh", *_linked_libraries()}
        self._started, self._temporary = time.time(), tempfile.gettempdir()
        sys.addaudithook(self._note)

    def take(self, modules: Iterable[str]) -> list[Path]:
        """Return the files that were first used since the last call, but for those of these modules."""
        self._known.update(name for file in modules for name in (file, os.path.realpath(file)))
        files = (self.new | _linked_libraries()) - self._known
        self._known, self.new = self._known | files, set()
        return [path for path in map(Path, files) if self._is_input(path)]

    def _is_input(self, path: Path) -> bool:
        """A file that was written while this process ran is one of its outputs, such as a log or a cache."""
        try:
            is_output = self._started <= path.stat().st_mtime <= time.time()
        except OSError:
            return False
        return path.is_file() and not is_output and not (is_installed_file(path) and path.suffix == ".py")

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("exec", "open", "ctypes.dlopen", "subprocess.Popen", "os.system"):
            with suppress(
                OSError, TypeError, ValueError
            ):  # as for a file descriptor; the call itself must go on
                files = {os.path.abspath(os.fsdecode(each)) for each in _named_files(event, arguments)}  # noqa: PTH100
                self.new.update(filter(self._counts, files - self._known))

    def _counts(self, file: str) -> bool:
        """Leave out what STIQE reads for itself, and the settings and caches that a package reads on import."""
        if file.startswith((*_MACHINE, self._temporary)) or any(part in file for part in _DERIVED):
            return False
        frames = [frame for frame, _ in walk_stack(sys._getframe(2))]
        callers = (str(frame.f_globals.get("__name__")) for frame in frames)
        caller = next((name for name in callers if name.partition(".")[0] not in sys.stdlib_module_names), "")
        if caller.startswith(("stiqe.registry.", "stiqe.images.")):
            return False
        importing = next((frame for frame in frames if frame.f_code.co_name == "<module>"), None)
        if importing is None or importing.f_globals.get("__name__") == "__main__":
            return True
        return is_installed_file(Path(file)) or not is_installed_file(Path(importing.f_code.co_filename))


def _named_files(event: str, arguments: tuple[Any, ...]) -> Iterable[Any]:
    first = arguments[0]
    if event == "exec":
        return [name] if not (name := getattr(first, "co_filename", "<")).startswith("<") else []
    if event == "open":
        return [] if arguments[2] & os.O_WRONLY else [first]
    if event == "subprocess.Popen":
        return _command_files(arguments[1], arguments[2])
    return _command_files(first, None) if event == "os.system" else [first]


def _command_files(command: Any, folder: Any) -> Iterator[Path | str]:
    """The programs and files that a command names, with the neighbouring modules that a Python script imports."""
    parts = list(map(os.fsdecode, [command] if isinstance(command, str | bytes | os.PathLike) else command))
    words = [*parts, *(word for part in parts for word in re.split(r"""[\s='";]+""", part))]
    here = os.fsdecode(folder or ".")
    for before, word in pairwise(["", *words]):
        modules = [Path(root, *word.split(".")) for root in (here, *sys.path)] if before == "-m" else []
        named = [(Path(here, word), Path(here, word).parent)] + [
            (file, module.parents[word.count(".")])
            for module in modules
            for file in (Path(f"{module}.py"), module / "__main__.py")
        ]
        for file, root in named:
            if os.path.isfile(file):  # noqa: PTH113 (it does not raise for a word that is too long)
                yield from imported_files(file, root) if file.suffix == ".py" else [file]
        yield from filter(None, [shutil.which(word)])


def _linked_libraries() -> set[str]:
    """On Linux, the user's own shared libraries, which an extension module may have linked."""
    maps = Path("/proc/self/maps")
    files = (
        re.findall(r" (/.*\.so[.\d]*)$", os.fsdecode(maps.read_bytes()), re.MULTILINE)
        if maps.exists()
        else []
    )
    return {
        file
        for file in set(files)
        if not (file.startswith(_SYSTEM_LIBRARIES) or is_installed_file(Path(file)))
    }


def file_name(path: Path) -> str:
    """A name for a file that is the same in every checkout: from a folder of ``sys.path``, or else from its own."""
    roots = [root for entry in sys.path if path.is_relative_to(root := Path(entry).absolute())]
    return path.relative_to(
        max(roots, key=lambda root: len(root.parts), default=path.parent.parent)
    ).as_posix()


def find_file(name: str) -> Path | None:
    """The file that has this name, if it lies under a folder of ``sys.path``."""
    return next((path for entry in sys.path if (path := Path(entry, name)).is_file()), None)
