"""The experimenter's own texts: consent, instructions and closing. A study keeps every version of each."""

import sqlite3
from collections.abc import Mapping
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.inputs.text import read_bytes, read_text
from stiqe.study.database import Study

CONSENT, INSTRUCTIONS, CLOSING = "consent", "instructions", "closing"
_DOCUMENTS = (b"%PDF", b"PK\x03\x04", b"{\\rtf", b"\xd0\xcf\x11\xe0")  # PDF, .docx and .odt, RTF, .doc


def store_texts(study: Study, files: Mapping[str, Path | None]) -> None:
    """Make each file's text the current one of its kind."""
    texts = {kind: _read(file) for kind, file in files.items() if file}
    with study.transaction(write=True) as database:
        for kind, text in texts.items():
            current = current_text(database, kind)
            if current is None or current["text"] != text:
                database.execute("INSERT INTO texts (kind, text) VALUES (?, ?)", (kind, text))


def current_text(database: sqlite3.Connection, kind: str) -> sqlite3.Row | None:
    """``id, text``."""
    return database.execute("SELECT id, text FROM texts WHERE kind = ? ORDER BY id DESC", (kind,)).fetchone()


def _read(file: Path) -> str:
    if read_bytes(file).startswith(_DOCUMENTS):
        raise StiqeError(f"{file} is a formatted document. Save it as plain text.")
    text = read_text(file).strip()
    if not text:
        raise StiqeError(f"{file} is empty. Write in it what viewers are to read.")
    return text
