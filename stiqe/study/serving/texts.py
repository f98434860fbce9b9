"""The experimenter's own texts: consent, instructions and closing. A study keeps every version of each."""

import logging
import sqlite3
from collections.abc import Mapping
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.inputs.text import read_bytes, read_text
from stiqe.study.database import Study

logger = logging.getLogger(__name__)

KINDS = CONSENT, INSTRUCTIONS, CLOSING = "consent", "instructions", "closing"
_DOCUMENTS = (b"%PDF", b"PK\x03\x04", b"{\\rtf", b"\xd0\xcf\x11\xe0")  # PDF, .docx and .odt, RTF, .doc


def read_texts(files: Mapping[str, Path | None]) -> dict[str, str]:
    """The text of each kind that has a file."""
    return {kind: _read(file) for kind, file in files.items() if file}


def store_texts(study: Study, texts: Mapping[str, str]) -> None:
    """Make each text the current one of its kind, and tell the user which others are kept."""
    with study.transaction(write=True) as database:
        for kind in KINDS:
            current = current_text(database, kind)
            if kind not in texts:
                if current:
                    logger.info(
                        "The %s text is kept from the last time. Give --%s to replace it.", kind, kind
                    )
            elif current is None or current["text"] != texts[kind]:
                database.execute("INSERT INTO texts (kind, text) VALUES (?, ?)", (kind, texts[kind]))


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
