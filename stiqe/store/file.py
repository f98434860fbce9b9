"""Reading a result file safely, and writing it so that no accident can damage it."""

import logging
import os
import pickle
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import NoReturn

from filelock import FileLock, Timeout

from stiqe.errors import StiqeError, describe
from stiqe.open_files import replaced
from stiqe.store.layout import FORMAT, from_plain, to_plain
from stiqe.store.migration import migrated
from stiqe.store.paths import with_absolute_paths, with_relative_paths
from stiqe.store.results import VERSION, Results

PICKLE_PROTOCOL = 4
CHECKPOINT_SHARE = 0.02  # of a run's time, at most

logger = logging.getLogger(__name__)


class _NamesCodeError(Exception):
    pass


class _PlainUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> NoReturn:
        raise _NamesCodeError(f"{module}.{name}")


def is_result_file(path: str | Path) -> bool:
    """Whether it starts as one does, whatever its name."""
    with suppress(OSError), Path(path).open("rb") as file:
        return FORMAT.encode() in file.read(64)
    return False


def read(path: str | Path) -> Results:
    """The results in a file. Nothing in the file can run code."""
    try:
        with Path(path).open("rb") as file:
            is_pickle = file.peek(1)[:1] in (b"\x80", b"(", b"c", b"}")
            plain = _PlainUnpickler(file).load() if is_pickle else None
    except FileNotFoundError:
        raise StiqeError(f"{path} does not exist. Make it with `stiqe compute`.") from None
    except OSError as error:
        raise StiqeError(f"{path} cannot be read: {error.strerror}.") from error
    except _NamesCodeError as error:
        raise StiqeError(
            f"{path} is refused: it names the class or function {error.args[0]!r}, which could run code."
            " A STIQE result file holds plain data only."
        ) from None
    except Exception as error:  # a damaged pickle can raise anything
        raise StiqeError(
            f"{path} is truncated, damaged or not a STIQE result file. Compute it again."
        ) from error
    if (
        not isinstance(plain, dict)
        or plain.get("format") != FORMAT
        or not isinstance(plain.get("version"), int)
    ):
        raise StiqeError(f"{path} is not a STIQE result file. Those are written by `stiqe compute`.")
    if plain["version"] > VERSION:
        raise StiqeError(
            f"{path} is from a newer STIQE (format version {plain['version']}; this one reads {VERSION})."
            " Upgrade STIQE."
        )
    try:
        return from_plain(with_absolute_paths(migrated(plain), Path(path)))
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise StiqeError(f"{path} is damaged ({describe(error)[:80]}). Compute it again.") from error


def write(results: Results, path: Path, *, wait: bool = True) -> bool:
    """Replace the file in one step, so that it is always either the old or the new one, whole.

    False if another program has it open. The results are then beside it, where ``latest`` finds them.
    """
    target = path.resolve()
    partial = target.with_name(f".{target.name}.partial")
    try:
        with partial.open("wb") as file:
            pickle.dump(with_relative_paths(to_plain(results), path), file, PICKLE_PROTOCOL)
            file.flush()
            os.fsync(file.fileno())
        if not replaced(partial, target, wait=wait):
            replaced(partial, _unsaved(path))
            return False
        with suppress(PermissionError):
            _unsaved(path).unlink(missing_ok=True)
        return True
    except OSError as error:
        raise StiqeError(
            f"{path} cannot be written: {error.strerror}."
            " What it held is safe; mend that, and the same command resumes."
        ) from error
    finally:
        partial.unlink(missing_ok=True)


def latest(path: Path) -> Path:
    """The file, or newer results that could not be moved over it."""
    unsaved = _unsaved(path)
    newer = unsaved.exists() and (not path.exists() or unsaved.stat().st_mtime >= path.stat().st_mtime)
    return unsaved if newer else path


def _unsaved(path: Path) -> Path:
    return path.with_name(f"{path.name}.unsaved")


@contextmanager
def locked(path: Path | None) -> Iterator[None]:
    """Hold the file against other runs, waiting for any that holds it now. The lock ends with the process."""
    if path is None:
        yield
        return
    if path.is_dir():
        raise StiqeError(f"{path} is a folder. Name a result file, such as {path / 'run.p'}.")
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(target.with_name(f".{target.name}.lock"))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        logger.warning("Another run is writing %s. Waiting for it to end.", path)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


class Checkpoints:
    """Saves results as they grow, as often as is cheap. Without a path, it keeps nothing."""

    def __init__(self, results: Results, path: Path | None) -> None:
        self._results, self._path = results, path
        self._due, self._refused = 0.0, False

    def save(self) -> None:
        if self._path:
            start = monotonic()
            self._refused = not write(self._results, self._path, wait=False)
            self._due = start + (monotonic() - start) / CHECKPOINT_SHARE

    def save_if_due(self) -> None:
        if monotonic() >= self._due:
            self.save()

    def finish(self) -> None:
        """A save that was refused does not stop a run, but the last one must succeed."""
        if self._path and self._refused and not write(self._results, self._path):
            raise StiqeError(
                f"{self._path} cannot be replaced: another program has it open. The scores are in "
                f"{_unsaved(self._path).name}. Close that program, and the same command takes them from there."
            )
