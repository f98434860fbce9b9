"""Finding the plugins in modules, files, folders and installed packages."""

import logging
import pkgutil
import sys
import traceback
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from functools import cache
from glob import escape, glob
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from stiqe.errors import StiqeError, describe
from stiqe.plugin import Estimator, Impairment
from stiqe.registry.sources import Source

Plugin: TypeAlias = Estimator | Impairment

# Both the packages that hold the built-ins and the entry-point groups for everyone else's.
GROUPS = {Estimator: "stiqe.estimators", Impairment: "stiqe.impairments"}

logger = logging.getLogger(__name__)


def members(found: Any) -> list[Plugin]:
    """The plugins that a module holds, or the plugin itself."""
    values = vars(found).values() if isinstance(found, ModuleType) else [found]
    return list(dict.fromkeys(value for value in values if isinstance(value, Estimator | Impairment)))


def built_ins(kind: type[Plugin], first: str = "") -> Iterator[Plugin]:
    """Imports one module at a time, beginning with those that are named ``first`` or quote that name."""
    package = GROUPS[kind]
    modules = list(pkgutil.iter_modules(import_module(package).__path__))
    stem = first.replace("-", "_")
    if first and all(module.name != stem for module in modules):
        modules.sort(key=lambda module: not _holds(module, f'"{first}"'))
    for name in sorted((module.name for module in modules), key=lambda name: name != stem):
        yield from (
            plugin for plugin in members(import_module(f"{package}.{name}")) if isinstance(plugin, kind)
        )


def is_taken(kind: type[Plugin], name: str) -> bool:
    """Whether a built-in has this name. Only modules that quote its first word are imported."""
    package, word = GROUPS[kind], name.partition("-")[0]
    return any(
        isinstance(plugin, kind) and plugin.name == name
        for module in pkgutil.iter_modules(import_module(package).__path__)
        if module.ispkg or _holds(module, f'"{word}')
        for plugin in members(import_module(f"{package}.{module.name}"))
    )


def _holds(module: pkgutil.ModuleInfo, text: str) -> bool:
    file = Path(getattr(module.module_finder, "path", ""), f"{module.name}.py")
    return file.is_file() and text.encode() in file.read_bytes()


@cache
def installed(group: str) -> list[Plugin]:
    """The plugins that installed packages announce through entry points."""
    if not _may_be_announced(group):
        return []
    from importlib.metadata import entry_points

    found = []
    for entry in entry_points(group=group):
        try:
            with redirect_stdout(sys.stderr):
                plugins = members(entry.load())
        except (Exception, SystemExit) as error:
            logger.warning(
                "The installed plugin %s (%s) failed to import: %s", entry.name, entry.value, describe(error)
            )
            continue
        if not plugins:
            logger.warning(
                "The installed plugin %s (%s) holds no estimator or impairment.", entry.name, entry.value
            )
        found += plugins
    return found


def _may_be_announced(group: str) -> bool:
    """A quick look at ordinary installations, as importing importlib.metadata takes longer than most scores."""
    if "importlib.metadata" in sys.modules:  # as it is wherever packages are kept in some other way
        return True
    for place in (Path(entry) for entry in sys.path):
        if place.is_file() or place.suffix == ".egg":
            return True
        for file in glob(f"{escape(str(place))}/*-info/entry_points.txt"):  # noqa: PTH207 (a third of the time)
            with suppress(OSError):
                if group.encode() in Path(file).read_bytes():
                    return True
    return False


def plugin_files(place: str | Path) -> list[Path]:
    """A file, or the modules of a folder but for those whose names begin with ``_`` or a dot."""
    path = Path(place).expanduser()
    if path.is_dir():
        files = sorted(
            file for file in path.glob("*.py") if file.name[0] not in "._" or file.stem == "__init__"
        )
        if not files:
            raise StiqeError(f"The plugin folder {place} holds no Python files.")
        return files
    if not path.is_file():
        raise StiqeError(f"The plugin {place} does not exist.")
    if path.suffix != ".py":
        remedy = f" Use -e octave:file={place}:better=higher (or lower)." if path.suffix == ".m" else ""
        raise StiqeError(f"The plugin {place} is not a Python file.{remedy}")
    return [path]


def find_module(name: str) -> tuple[ModuleType, Source | None]:
    """A Python file, a module in the working folder, or an installed module."""
    local = Path(*name.split("."))
    paths = [Path(name)] if name.endswith(".py") else [local.with_suffix(".py"), local / "__init__.py"]
    path = next((path for path in paths if path.is_file()), None)
    if path is None and name.endswith(".py"):
        raise StiqeError(f"{name} does not exist.")
    source = Source.read(path) if path else None
    try:
        with redirect_stdout(sys.stderr):
            return (source.load() if source else import_module(name)), source
    except (Exception, SystemExit) as error:
        raise PluginImportError(import_failure(path or name, error)) from error


class PluginImportError(StiqeError):
    """A plugin's own code failed while it was imported."""


def import_failure(place: str | Path, error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if Path(frame.filename) == Path(place).resolve()]
    return f"The plugin {place} failed to import{f' at line {lines[-1]}' if lines else ''}: {describe(error)}"
