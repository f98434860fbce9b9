"""A report's tables as an Excel workbook, each on a sheet with its header in the first row."""

import io
import math
import re
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from stiqe.analysis.figures import number_text
from stiqe.reports.document import MAKER, Cell, Report, Table, printable, unused

MAX_ROWS, MAX_TEXT, MAX_SHEET_NAME = 1_048_000, 32_767, 31  # Excel's limits
MAX_WIDTH = 70  # characters; longer text wraps

_FILLS = {
    tone: PatternFill("solid", start_color=colour)
    for tone, colour in {"good": "DFF2E3", "fair": "FDF1CF", "poor": "FBDCD7", "muted": "EEEEEE"}.items()
}
_HEADER_FILL, _HEADER_FONT = PatternFill("solid", start_color="23395B"), Font(bold=True, color="FFFFFF")
_TEXT, _NUMBER = Alignment(vertical="top", wrap_text=True), Alignment(vertical="top", horizontal="right")


def write_workbook(report: Report, path: Path) -> None:
    tables = [table for table in report.blocks(Table) if table.sheet is not None]
    taken = {"notes", "history"}  # Excel keeps "History" for itself
    names = [_sheet_name(table.sheet or table.title, taken) for table in tables]
    notes = [("", report.title, report.subtitle), *(("", "Warning", text) for text in report.warnings)]
    for name, table in zip(names, tables, strict=True):
        cut = f" Only the first {MAX_ROWS:,} rows fit." if len(table.frame) > MAX_ROWS else ""
        notes.append((name, table.title, table.note + cut))
    tables.append(Table("Notes", pd.DataFrame(notes, columns=["Sheet", "Title", "Note"])))

    book = Workbook(write_only=True)
    book.properties.creator = book.properties.lastModifiedBy = MAKER
    for name, table in zip([*names, "Notes"], tables, strict=True):
        _fill(book.create_sheet(name), table)
    for text in report.warnings:
        book.worksheets[0].append([])
        book.worksheets[0].append([printable(f"Warning: {text}")[:MAX_TEXT]])
    book.save(content := io.BytesIO())  # so that an interruption leaves no half of a workbook
    path.write_bytes(content.getvalue())


def _sheet_name(title: str, taken: set[str]) -> str:
    name = re.sub(r"[\\/*?:\[\]'\s]+", " ", printable(title)).strip()
    return unused(name or "Sheet", taken, MAX_SHEET_NAME)


def _fill(sheet: Any, table: Table) -> None:
    headers = [printable(f"{group} {name}".strip()) for group, name in table.headers()]
    rows = list(table.cells(MAX_ROWS))
    sheet.freeze_panes = "B2"
    top = []
    for index, header in enumerate(headers):
        column = [row[index] for row in rows[:1000]]
        sheet.column_dimensions[get_column_letter(index + 1)].width = _width(header, column)
        cell = _written(sheet, Cell(header, "", ""))
        cell.fill, cell.font = _HEADER_FILL, _HEADER_FONT
        side = "left" if all(isinstance(entry.value, str) for entry in column) else "right"
        cell.alignment = Alignment(horizontal=side, vertical="bottom", wrap_text=True)
        top.append(cell)
    sheet.append(top)
    for row in rows:
        sheet.append([_written(sheet, cell) for cell in row])


def _width(header: str, column: list[Cell]) -> float:
    texts = [
        cell.value if isinstance(cell.value, str) else number_text(cell.value, cell.format) for cell in column
    ]
    longest = max(map(len, [*texts, *header.split(), header[:14]]))
    return min(max(longest + 3, 9), MAX_WIDTH)


def _written(sheet: Any, cell: Cell) -> Any:
    written = WriteOnlyCell(sheet)
    if isinstance(cell.value, str):
        written.value = cell.value[:MAX_TEXT]
        written.data_type = "s"  # or else "=1+1" would be a formula and "#N/A" an error
        written.alignment = _TEXT
        if cell.value.startswith(("=", "+", "-", "@")):
            written.quotePrefix = True  # so that it stays text when it is edited
    elif not math.isnan(cell.value):
        written.value = cell.value if math.isfinite(cell.value) else str(cell.value)  # Excel has no infinity
        written.number_format = _number_format(cell.value, cell.format)
        written.alignment = _NUMBER
    if cell.tone:
        written.fill = _FILLS[cell.tone]
    return written


def _number_format(value: float, spec: str) -> str:
    """The Excel format that shows this value as the Python format does."""
    shown = re.fullmatch(r"[-+]?([\d,]+)(\.\d+)?(e[-+]\d+)?(%?)", number_text(value, spec))
    if not shown:
        return "General"
    whole, decimals, exponent, percent = shown.groups("")
    digits = ("#,##0" if "," in whole else "0") + re.sub(r"\d", "0", decimals)
    return digits + ("E+00" if exponent else "") + percent
