"""A digest of a plugin: its own source files, options, model and declarations."""

import hashlib
import inspect
import sys
import tomllib
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from types import CodeType
from typing import Any

from stiqe.plugin import Estimator, Impairment
from stiqe.plugin.declarations.callables import is_class, is_metric
from stiqe.plugin.options import parse_spec
from stiqe.registry.module_state import module_state
from stiqe.registry.sources import imported_files, is_installed_file
from stiqe.store.code import UNKNOWN
from stiqe.store.records import released_name

BUILT_INS = "stiqe.estimators."  # begins the names of the modules of the built-in estimators and the adapters
LARGEST_READ = 64 * 2**20  # bytes


def fingerprint(plugin: Estimator | Impairment) -> str:
    """The same on any machine and in any folder. Imported packages are left to ``loaded_code``."""
    parts: list[Any] = [
        plugin.version,
        [(key, _option(value)) for key, value in sorted(plugin.options.items())],
    ]
    if isinstance(plugin, Estimator):
        parts += [
            plugin.kind,
            plugin.better,
            plugin.color,
            plugin.min_size,
            plugin.model and plugin.model.digest,
        ]
        if plugin.takes_deep:  # a declaration that is left at its default leaves stored fingerprints valid
            parts.append(plugin.depth)
        if chosen := plugin.conventions.chosen:
            parts += [chosen, plugin.joint_channels]
        if plugin.load:
            parts += _code(plugin.load)
        if plugin.image_first or plugin.inputs == "torch":
            parts += [plugin.inputs, tuple(map(float, plugin.input_range)), plugin.image_first]
        if plugin.inputs == "torch" or is_metric(plugin.function):
            for each in module_state([plugin.function, plugin.prepare, plugin.load]):
                parts += _code(each) if callable(each) else [each]
    for function in filter(None, (plugin.function, plugin.prepare)):
        parts += _code(function)
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def earlier_fingerprints(estimator: Estimator) -> tuple[str, ...]:
    """What identifies one of STIQE's own estimators or adapters in the releases in which it gave the same scores.

    With options, its fingerprint in a release cannot be computed without that release's source. It is then known by
    its name in the results, provided that the name spells out the options, which an alias or a label does not.
    """
    if not str(getattr(estimator.function, "__module__", "")).startswith(BUILT_INS):
        return ()
    listed = {
        release: each[estimator.name] for release, each in _released().items() if estimator.name in each
    }
    name, options = parse_spec(estimator.spec)
    is_bare = not estimator.options and not estimator.conventions.chosen
    spelled_out = name.lower() == estimator.name and bool(options) != is_bare
    model = estimator.model.digest if estimator.model else ""
    return tuple(
        known if is_bare and known else released_name(release, estimator.spec, estimator.version, model)
        for release, known in listed.items()
        if (is_bare and known) or spelled_out
    )


@cache
def _released() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_name("earlier_fingerprints.toml").read_text(encoding="utf-8"))


def _option(value: Any) -> Any:
    """An option that names a file stands for the file's contents."""
    try:
        if isinstance(value, str | Path) and Path(value).is_file():
            with Path(value).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:  # such as text that is too long to be a path
        pass
    return value


def _code(function: Callable[..., Any]) -> Iterator[Any]:
    if isinstance(function, partial):
        yield _plain((function.args, tuple(function.keywords.items())))
        function = function.func
    function = type(function) if is_metric(function) and not is_class(function) else inspect.unwrap(function)
    yield getattr(function, "__qualname__", type(function).__qualname__)
    yield [_plain(cell.cell_contents) for cell in getattr(function, "__closure__", None) or ()]
    if files := _files(function):
        yield sorted(map(_text, files))
    elif code := getattr(function, "__code__", None):  # typed at a prompt or in a notebook
        yield _plain(code), _plain(getattr(function, "__defaults__", None))
        yield from _globals(function, set()) if inspect.isfunction(function) else ()


def _globals(function: Callable[..., Any], seen: set[str]) -> Iterator[Any]:
    """The constants and the other functions of a notebook that a function uses, however indirectly."""
    namespace = function.__globals__
    for name in _names(function.__code__):
        if name not in seen and name in namespace:
            seen.add(name)
            value = namespace[name]
            if inspect.isfunction(value) and value.__globals__ is namespace:
                yield _plain(value.__code__), _plain(value.__defaults__)
                yield from _globals(value, seen)
            elif _plain(value) is not None:
                yield name, _plain(value)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def fingerprinted_files(estimator: Estimator) -> list[Path]:
    """The source files whose text is part of an estimator's fingerprint."""
    functions = filter(None, (estimator.load, estimator.function, estimator.prepare))
    inner = (inspect.unwrap(each.func if isinstance(each, partial) else each) for each in functions)
    return [file for function in inner for file in _files(function)]


def _files(function: Callable[..., Any]) -> list[Path]:
    module = getattr(function, "__module__", None) or ""
    path = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    if path.suffix != ".py" or not path.is_file():
        return []
    return imported_files(path, None if "." in module else path.parent)


def _plain(value: Any) -> Any:
    """The part of a value whose text is the same in every process."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, _plain(value.co_consts)
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value if isinstance(value, int | float | str | bytes) else None


@cache
def stiqe_fingerprint() -> str:
    """Of STIQE's own code, which may differ between two copies that have the same version number."""
    packages = (import_module(f"stiqe{name}") for name in ("", ".configs", ".estimators", ".impairments"))
    folders = [Path(package.__path__[0]) for package in packages]
    files = {file for folder in folders for file in folder.rglob("[!.]*")}
    return _of_files(file for file in files if file.suffix in (".py", ".c", ".h"))


def module_fingerprint(name: str) -> str:
    """Of an installed module and those that it imports relatively."""
    path = Path(getattr(import_module(name), "__file__", None) or "")
    return _of_files(imported_files(path, None) if path.suffix == ".py" and path.is_file() else ())


def _of_files(files: Iterable[Path]) -> str:
    return hashlib.sha256(repr(sorted(map(_text, files))).encode()).hexdigest()[:16]


def file_digest(file: Path) -> str:
    """A short digest of any file. A huge one in an installed package is known by its size."""
    try:
        if (size := file.stat().st_size) > LARGEST_READ and not is_installed_file(file):
            with file.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()[:12]
        content = _text(file) if size <= LARGEST_READ else str(size).encode()
    except OSError:  # such as a module in a zip archive
        return UNKNOWN
    return hashlib.sha256(content).hexdigest()[:12]


def _text(file: Path) -> bytes:
    return file.read_bytes().replace(b"\r\n", b"\n")
