"""Databases of images with human scores: the public ones as they come out of their archives, and any table."""

from pathlib import Path

from stiqe.errors import StiqeError, unknown
from stiqe.evaluation.databases import aic, csiq, kadid, koniq, live, pipal, pyiqa, table, tid
from stiqe.evaluation.databases.database import Database, DatabaseOptions
from stiqe.evaluation.databases.files import files_below
from stiqe.inputs.tables import key

__all__ = ["Database", "DatabaseOptions", "read_database"]

# The files by which a folder is recognised, the preferred ones first.
_LABEL_FILES = (
    *(live.REALIGNED, live.ORIGINAL, tid.LABELS),
    *("csiq.dmos.xlsx", "csiq*.xlsx", "csiq.dmos.csv", "dmos.csv"),
    *(aic.SCORES, aic.LABELS, "koniq10k_distributions_sets.csv", "koniq10k_scores*.csv", pipal.LABELS),
)
_TABLES = ("*.csv", "*.tsv", "*.xlsx")


def read_database(path: str | Path, options: DatabaseOptions | None = None) -> Database:
    """The database in a folder, or that of a label file or table. Its images may be absent."""
    path, options = Path(path), options or DatabaseOptions()
    if not path.exists():
        raise StiqeError(f"{path} does not exist.")
    labels, root = (_label_files(path), path) if path.is_dir() else ([path], path.parent)
    database = _read(labels, root, options)
    for column, value in options.where.items():
        database = _where(database, column, value)
    if options.images:
        database = database.found_below(options.images)
    if options.reference_images:
        database = database.references_below(options.reference_images)
    return database


def _read(labels: list[Path], root: Path, options: DatabaseOptions) -> Database:
    first = labels[0]
    if first.suffix.lower() == ".mat":
        return live.read(first, options)
    if first.name.lower() == tid.LABELS:
        return tid.read(first, root, options)
    if _matches(first, pipal.LABELS):
        return pipal.read(labels, root, options)
    rows = table.read_rows(first, options)
    if aic.recognises(rows):
        return aic.read(rows, root, options)
    database = table.read(rows, options)
    for layout in (csiq, kadid, koniq, pyiqa):
        if layout.recognises(rows):
            return layout.complete(database, rows, root, options)
    return database


def _where(database: Database, column: str, value: str) -> Database:
    headings = database.table.headings if database.table else ()
    if not (database.table and column in database.table):
        raise StiqeError(f"--where: {database.path}: {unknown('column', column, headings)}")
    cells = database.table.text(column)
    kept = database.images.index.to_series().map(lambda row: key(cells[row]) == key(value))
    if not kept.any():
        raise StiqeError(
            f"--where: {database.path}: {unknown(column, value, {cells[row] for row in kept.index})}"
        )
    return database.keep(kept)


def _matches(path: Path, pattern: str) -> bool:
    return Path(path.name.lower()).match(pattern)


def _label_files(folder: Path) -> list[Path]:
    files = files_below(folder)
    found = [path for pattern in _LABEL_FILES for path in files if _matches(path, pattern)]
    if len({path.parent for path in found}) > 1:
        raise StiqeError(f"{folder} holds several databases, such as {found[0].parent}. Name each one.")
    tables = [
        path for path in files if path.parent == folder and any(_matches(path, each) for each in _TABLES)
    ]
    if found or len(tables) == 1:
        return found or tables
    remedy = (
        f"Name one of its tables, such as {tables[0]}."
        if tables
        else "Name a table with the columns image, reference, and mos or dmos."
    )
    raise StiqeError(f"{folder} is not LIVE, CSIQ, TID, KADID-10k, KonIQ-10k, PIPAL or AIC-4. {remedy}")
