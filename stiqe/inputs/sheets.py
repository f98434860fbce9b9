"""A table file as grids of text, before anything is known of its header."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from stiqe.errors import StiqeError
from stiqe.inputs.text import read_bytes, read_text

SEPARATORS, SPACES = ",;\t|", " "
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A cell between any spaces, and one between columns that are aligned, where it may hold single spaces.
_SPACED_CELLS = [re.compile(rf'"((?:[^"]|"")*)"(?!\S)|({bare})') for bare in (r"\S+", r"\S+(?: \S+)*")]


class Grid(NamedTuple):
    rows: list[list[str]]
    sheet: str = ""  # a workbook's
    separator: str = ""  # a text file's


def grids(path: Path) -> Iterator[Grid]:
    """Each sheet of a workbook, visible ones first, or a text file split by each separator."""
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise StiqeError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    return _sheets(path, data) if data.startswith(_ZIP) else _splits(path)


def _sheets(path: Path, data: bytes) -> Iterator[Grid]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # they are about styles, which are not read
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
            sheet.reset_dimensions()  # some writers state them wrongly
            with warnings.catch_warnings(action="ignore"):
                rows = [list(map(_cell_text, row)) for row in sheet.iter_rows(values_only=True)]
            yield Grid(rows, sheet.title)
    except Exception as error:  # openpyxl passes on whatever the ZIP and XML parsers raise
        raise StiqeError(f"{path} is not a readable workbook. Save it as .xlsx or CSV.") from error


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _splits(path: Path) -> Iterator[Grid]:
    text = read_text(path).replace("\0", "")
    for separator in SEPARATORS:
        try:
            rows = list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise StiqeError(f"{path} is not a table ({error}). Look for an unclosed quote.") from error
        yield Grid(rows, separator=separator)
    # Programs that write such tables, as NumPy does, mark the header as a comment.
    lines = re.sub(r"(?m)^[ \t]*#+[ \t]+", "", text).split("\n")
    for cell in _SPACED_CELLS:
        rows = [[bare or quoted.replace('""', '"') for quoted, bare in cell.findall(line)] for line in lines]
        yield Grid(rows, separator=SPACES)
