"""Identifying the code that an estimator's process loads, which a fingerprint of its own files cannot see."""

import sys
from collections.abc import Collection, Iterator
from functools import cache
from importlib.machinery import ModuleSpec
from pathlib import Path

from stiqe.plugin import Estimator
from stiqe.registry.fingerprint import BUILT_INS, file_digest, fingerprinted_files
from stiqe.registry.sources import LONE_FILE, absolute_imports
from stiqe.registry.used_files import FileWatcher, file_name, find_file
from stiqe.store.code import FILE, OWN_LIBRARIES, VERSION, Code, combined, package_of

# Python's own modules, and those that STIQE or NumPy import for their own use, decide no score.
# STIQE's estimators are the exception, as a plugin may call them.
_IGNORED = {"stiqe", "charset_normalizer", "cloudpickle", "psutil", *sys.stdlib_module_names}
_IGNORED_STARTS = (LONE_FILE, "_sysconfigdata")  # the first is in the fingerprint, and the second is Python's


class CodeRecorder:
    """Records the code and the data that this process loads from now on. It is for a sandbox alone."""

    def __init__(self) -> None:
        self._modules = set(sys.modules)
        self._files = FileWatcher()
        self._files.take(map(_origin, self._modules))

    def take(self) -> Code:
        """Return what was loaded since the last call."""
        if not self._files.new and len(sys.modules) == len(self._modules):
            return {}
        names = set(sys.modules)
        files = {name: _origin(name) for name in names - self._modules}
        self._modules = names
        code = {key: value for name, file in files.items() for key, value in _identify(name, file)}
        for path in self._files.take(files.values()):
            code = combined(code, {FILE + file_name(path): file_digest(path)})
        return code


@cache
def own_library_versions() -> Code:
    """Every estimator depends on these, because STIQE converts its images with them."""
    versions = {VERSION + name: _installed_version(name, _origin(name)) for name in OWN_LIBRARIES}
    return {key: version for key, version in versions.items() if version}


def importable_code(_: Estimator, keys: Collection[str]) -> Code:
    """Identify the code that these modules and files would give this process, without running any of it."""
    names = {key.removeprefix(VERSION) for key in keys if not key.startswith(FILE)}
    files = {key: find_file(key.removeprefix(FILE)) for key in keys if key.startswith(FILE)}
    code = {key: value for name in names for key, value in _identify(name, _origin(name))}
    return code | {key: file_digest(path) for key, path in files.items() if path}


def beyond_fingerprint(estimator: Estimator, loaded: Code) -> list[str]:
    """List the code that an estimator has loaded, or may import later, and that its fingerprint does not cover."""
    if str(getattr(estimator.function, "__module__", "")).startswith(BUILT_INS):
        return []  # an adapter declares its library's version, which is part of the fingerprint
    files = fingerprinted_files(estimator)
    code = importable_code(estimator, {name for file in files for name in absolute_imports(file)}) | loaded
    covered = set(map(file_digest, files))
    return sorted(
        key
        for key, digest in code.items()
        if digest not in covered and not key.startswith((VERSION, BUILT_INS))
    )


def _identify(name: str, file: str) -> Iterator[tuple[str, str]]:
    package = package_of(name)
    if package in OWN_LIBRARIES or package.startswith(_IGNORED_STARTS) or not file:
        return
    if package in _IGNORED and not name.startswith(BUILT_INS):
        return
    yield name, file_digest(Path(file))
    if name == package and (version := _installed_version(package, file)):
        yield VERSION + package, version


def _origin(name: str) -> str:
    """The file of a module. It is empty for one that has none, or that is another module under a second name."""
    spec = _find_spec(name)
    return spec.origin or "" if spec and spec.name == name and spec.has_location else ""


def _find_spec(name: str) -> ModuleSpec | None:
    """As ``importlib.util.find_spec``, but without importing the module's parents."""
    try:
        if name in sys.modules:  # a lazy module would load itself if it were asked for an attribute
            spec = object.__getattribute__(sys.modules[name], "__dict__").get("__spec__")
            return spec if isinstance(spec, ModuleSpec) else None
        parent = name.rpartition(".")[0]
        path = _search_path(parent) if parent else None
        if parent and not path:
            return None
        return next(filter(None, (finder.find_spec(name, path) for finder in sys.meta_path)), None)
    except Exception:  # other people's finders can raise anything, and the module then counts as changed
        return None


def _search_path(package: str) -> list[str]:
    """Python finds no spec for a namespace package within one that is not imported, so that is known by its folders."""
    parent, _, name = package.rpartition(".")
    if spec := _find_spec(package):
        return list(spec.submodule_search_locations or ())
    return [str(Path(folder, name)) for folder in _search_path(parent)] if parent else []


def _installed_version(package: str, file: str) -> str:
    """The version of the distribution that installed a package, from the name of its metadata folder."""
    if not file:
        return ""
    path = Path(file)
    site = path.parents[1] if path.stem == "__init__" else path.parent
    versions = {folder: folder.stem.partition("-")[2] for folder in sorted(site.glob("*.dist-info"))}
    distribution = OWN_LIBRARIES.get(package, f"{package.lower()}-")
    named = (folder for folder in versions if folder.name.lower().startswith(distribution))
    listing = (folder for folder in versions if path.relative_to(site).as_posix() in _installed_files(folder))
    found = next(named, None) or next(listing, None)
    return versions[found] if found else ""


@cache
def _installed_files(metadata: Path) -> set[str]:
    """The files at the top of a distribution's packages, from its record."""
    record = metadata / "RECORD"
    lines = record.read_text(encoding="utf-8", errors="replace").splitlines() if record.is_file() else []
    return {file for line in lines if (file := line.partition(",")[0]).count("/") <= 1}
