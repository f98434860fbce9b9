"""Plugin source files: which belong together, and importing them here or on another machine."""

import ast
import atexit
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module, invalidate_caches
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

LONE_FILE = "stiqe_plugin_"  # begins the module name of a plugin file that is in no package


@dataclass(frozen=True)
class Source:
    """A user's module, with the text of the neighbouring modules that it imports."""

    root: Path
    entry: str  # the module's file, relative to the root
    files: tuple[tuple[str, bytes], ...]

    @classmethod
    def read(cls, path: Path) -> "Source":
        path = path.resolve()
        root = path.parent
        while (root / "__init__.py").is_file() and root.name.isidentifier():
            root = root.parent
        files = tuple(
            (file.relative_to(root).as_posix(), file.read_bytes()) for file in imported_files(path, root)
        )
        return cls(root, path.relative_to(root).as_posix(), files)

    @property
    def module_name(self) -> str:
        """Its place in its package. A lone file gets a name that cannot hide another module."""
        if "/" in self.entry:
            return self.entry.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        import hashlib

        return LONE_FILE + hashlib.sha256(repr((self.entry, self.files)).encode()).hexdigest()[:12]

    def load(self) -> ModuleType:
        """Import it afresh: in place if the files are there unchanged, and otherwise from a copy."""
        root = self.root if self._in_place() else self._unpack()
        for name, _ in self.files:
            _forget(name.removesuffix(".py").removesuffix("/__init__").replace("/", "."))
        sys.path[:] = [entry for entry in sys.path if entry not in _roots] + [
            str(root),
            *(_roots - {str(root)}),
        ]
        _roots.add(str(root))
        invalidate_caches()
        before = set(sys.modules)
        # Cached bytecode is matched by size and second, so it can outlive a quick edit.
        no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            with redirect_stdout(sys.stderr):
                return self._execute(root)
        finally:
            sys.dont_write_bytecode = no_bytecode
            _imported.update(set(sys.modules) - before)

    def _execute(self, root: Path) -> ModuleType:
        if "/" in self.entry:
            return import_module(self.module_name)
        spec = spec_from_file_location(self.module_name, root / self.entry)
        assert spec is not None
        module = sys.modules[self.module_name] = module_from_spec(spec)
        exec(compile(dict(self.files)[self.entry], str(root / self.entry), "exec"), vars(module))
        return module

    def _in_place(self) -> bool:
        paths = ((self.root / name, text) for name, text in self.files)
        return all(path.is_file() and path.read_bytes() == text for path, text in paths)

    def _unpack(self) -> Path:
        import shutil
        import tempfile

        root = Path(tempfile.mkdtemp(prefix="stiqe-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
        for name, text in self.files:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(text)
        return root


_roots: set[str] = set()  # the folders that plugins have added to sys.path
_imported: set[str] = set()  # the modules that plugins have imported


def _forget(module: str) -> None:
    if module in _imported:
        sys.modules.pop(module, None)


def is_installed(module: ModuleType) -> bool:
    """Whether it belongs to Python, STIQE or an installed package, and not to the user's own files."""
    path = getattr(module, "__file__", None)
    if module.__name__ == "__main__":
        return False
    return (
        module.__name__.startswith("stiqe.")
        or not path
        or "-packages" in path
        or path.startswith(sys.base_prefix)
    )


def is_installed_file(path: Path) -> bool:
    """Whether it is a part of Python or of an installed package."""
    return path.is_relative_to(Path(ast.__file__).parent) or not {
        "site-packages",
        "dist-packages",
    }.isdisjoint(path.parts)


def imported_files(path: Path, root: Path | None) -> list[Path]:
    """A module's file and all that it imports relatively, or by name from ``root``, however indirectly."""
    found, waiting = set(), [path]
    while waiting:
        file = waiting.pop()
        if file not in found:
            found.add(file)
            waiting += _imports(file, root)
    return sorted(found)


def absolute_imports(file: Path) -> set[str]:
    """The names of the modules that a file may import, at any depth in it, with those of their packages."""
    names = (dotted.split(".") for level, dotted in _import_names(file.read_bytes()) if not level)
    return {".".join(parts[: count + 1]) for parts in names for count in range(len(parts))}


def _imports(file: Path, root: Path | None) -> Iterator[Path]:
    if root and file.parent != root and (file.parent / "__init__.py").is_file():
        yield file.parent / "__init__.py"
    for level, dotted in _import_names(file.read_bytes()):
        base = file.parents[level - 1] if 0 < level <= len(file.parents) else root
        if base is None:
            continue
        for part in dotted.split("."):
            base = base / part
            yield from (each for each in (base.with_suffix(".py"), base / "__init__.py") if each.is_file())


@lru_cache(maxsize=512)
def _import_names(text: bytes) -> list[tuple[int, str]]:
    try:
        nodes = list(ast.walk(ast.parse(text)))
    except (SyntaxError, ValueError):  # importing the file reports it
        return []
    plain = [(0, alias.name) for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    return plain + [
        (node.level, f"{node.module or ''}.{alias.name}".strip("."))
        for node in nodes
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    ]
