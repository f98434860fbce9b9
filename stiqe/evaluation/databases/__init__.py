"""Databases of images with human scores: the public ones as they come out of their archives, and any table."""

from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.evaluation.databases import csiq, kadid, live, table, tid
from stiqe.evaluation.databases.database import Database, DatabaseOptions
from stiqe.evaluation.databases.files import files_below
from stiqe.inputs.tables import read_table

__all__ = ["Database", "Reading", "read_database"]

# The files by which a folder is recognised, the preferred ones first.
_LABEL_FILES = (
    *(live.REALIGNED, live.ORIGINAL, tid.LABELS),
    *("csiq.dmos.xlsx", "csiq*.xlsx", "csiq.dmos.csv", "dmos.csv"),
)
_TABLES = ("*.csv", "*.tsv", "*.xlsx")


def read_database(path: str | Path, options: DatabaseOptions | None = None) -> Database:
    """The database in a folder, or that of a label file or table. Its images may be absent."""
    path, options = Path(path), options or DatabaseOptions()
    if not path.exists():
        raise StiqeError(f"{path} does not exist.")
    labels = _label_file(path) if path.is_dir() else path
    root = path if path.is_dir() else path.parent
    if labels.suffix.lower() == ".mat":
        return live.read(labels, options)
    if labels.name.lower() == tid.LABELS:
        return tid.read(labels, root, options)
    rows = read_table(labels, table.IMAGE, options.human or table.HUMAN)
    database = table.read(rows, options)
    for layout in (csiq, kadid):
        if layout.recognises(rows):
            return layout.complete(database, rows, root, options)
    return database


def _label_file(folder: Path) -> Path:
    files = files_below(folder)
    found = [path for pattern in _LABEL_FILES for path in files if Path(path.name.lower()).match(pattern)]
    if len({path.parent for path in found}) > 1:
        raise StiqeError(f"{folder} holds several databases, such as {found[0].parent}. Name each one.")
    if found:
        return found[0]
    tables = [
        path for path in files if path.parent == folder and any(map(Path(path.name.lower()).match, _TABLES))
    ]
    if len(tables) == 1:
        return tables[0]
    raise StiqeError(
        f"{folder} is not LIVE, CSIQ, TID2008, TID2013 or KADID-10k. "
        "Name a table with the columns image, reference, and mos or dmos."
    )
