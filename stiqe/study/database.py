"""A study's folder: its images, and one SQLite file with the design and the votes."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Self

from stiqe.errors import StiqeError

FILE_NAME = "study.sqlite"
FORMAT_VERSION = 3
APPLICATION_ID = int.from_bytes(b"STIQ")
LOCK_SECONDS = 30


class Study:
    """An open study, which threads may share. ``path`` is its folder or its SQLite file.

    A file of an earlier format is upgraded only if it is opened for ``writing``. Otherwise a copy in memory is.
    """

    def __init__(self, path: Path, *, writing: bool = False) -> None:
        file = path if path.is_file() else path / FILE_NAME
        if not file.is_file():
            raise StiqeError(f"{path} is not a study: it has no {FILE_NAME}. Run 'stiqe study design' first.")
        self.folder = file.parent
        self._lock = threading.Lock()
        self._connection = _connect(file)
        try:
            outdated = _checked_version(self._connection, file) < FORMAT_VERSION
            if outdated and not writing:
                with closing(self._connection) as stored:
                    self._connection = _connect(":memory:")
                    stored.backup(self._connection)
            # A commit is on the disk before it returns. Without a write-ahead log, the one file holds every vote.
            self._connection.executescript("PRAGMA synchronous = EXTRA; PRAGMA foreign_keys = ON")
            if outdated:
                self._upgrade(file)
        except BaseException:
            self._connection.close()
            raise

    def _upgrade(self, file: Path) -> None:
        try:
            with self.transaction(write=True) as database:
                # Another server may have done it while this one waited for its turn.
                for version in range(_checked_version(database, file), FORMAT_VERSION):
                    for statement in _script(f"upgrade-{version}.sql").split(";"):
                        database.execute(statement)
        except sqlite3.OperationalError as error:
            raise StiqeError(f"{file} cannot be brought to format {FORMAT_VERSION} ({error}).") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._connection.close()

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[sqlite3.Connection]:
        """All or nothing, and in turn with other threads and processes."""
        with self._lock, self._connection:
            self._connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield self._connection

    def rows(self, query: str, *values: object) -> list[sqlite3.Row]:
        with self.transaction() as database:
            return database.execute(query, values).fetchall()

    def setting(self, name: str) -> str:
        return self.rows("SELECT value FROM settings WHERE name = ?", name)[0]["value"]

    def tasks(self) -> list[int]:
        return [row["task"] for row in self.rows("SELECT DISTINCT task FROM slots ORDER BY task")]


@contextmanager
def new_database(folder: Path) -> Iterator[sqlite3.Connection]:
    """Empty tables to fill. The folder becomes a study only when the block ends well."""
    draft = folder / f"{FILE_NAME}.part"
    draft.unlink(missing_ok=True)
    database = sqlite3.connect(draft)
    try:
        database.executescript(
            f"BEGIN; PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
            + _script("schema.sql")
        )
        yield database
        database.commit()
    finally:
        database.close()
    draft.replace(folder / FILE_NAME)


def is_study(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == Path(FILE_NAME).suffix


def _connect(file: Path | str) -> sqlite3.Connection:
    database = sqlite3.connect(file, timeout=LOCK_SECONDS, isolation_level=None, check_same_thread=False)
    database.row_factory = sqlite3.Row
    return database


def _script(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _checked_version(database: sqlite3.Connection, file: Path) -> int:
    try:
        application, version = (
            database.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
        )
    except sqlite3.DatabaseError as error:
        raise StiqeError(f"{file} cannot be read as a study ({error}).") from None
    if application != APPLICATION_ID or version < 1:
        raise StiqeError(f"{file} is not a STIQE study. Give the folder that 'stiqe study design' made.")
    if version > FORMAT_VERSION:
        raise StiqeError(
            f"{file} is a study of format {version}, and this STIQE reads up to {FORMAT_VERSION}. Upgrade STIQE."
        )
    return version
