"""A report's tables as an Excel workbook, each on a sheet with its header in the first row."""

import io
import math
import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from stiqe.analysis.figures import number_text
from stiqe.reports.document import MAKER, Cell, Report, Table, printable, unused

MAX_ROWS, MAX_TEXT, MAX_SHEET_NAME = 1_048_000, 32_767, 31  # Excel's limits
MAX_WIDTH = 70  # characters; longer text wraps

_FILLS = {"good": "#DFF2E3", "fair": "#FDF1CF", "poor": "#FBDCD7", "muted": "#EEEEEE"}
_HEADER = {"bg_color": "#23395B", "font_color": "#FFFFFF", "bold": True, "text_wrap": True}


def write_workbook(report: Report, path: Path) -> None:
    tables = [table for table in report.blocks(Table) if table.sheet is not None]
    taken = {"notes", "history"}  # Excel keeps "History" for itself
    names = [_sheet_name(table.sheet or table.title, taken) for table in tables]
    notes = [("", report.title, report.subtitle), *(("", "Warning", text) for text in report.warnings)]
    for name, table in zip(names, tables, strict=True):
        cut = f" Only the first {MAX_ROWS:,} rows fit." if len(table.frame) > MAX_ROWS else ""
        notes.append((name, table.title, table.note + cut))
    tables.append(Table("Notes", pd.DataFrame(notes, columns=["Sheet", "Title", "Note"])))

    content = io.BytesIO()  # so that an interruption leaves no half of a workbook
    book = Workbook(content, {"in_memory": True})
    book.set_properties({"author": MAKER})
    style = cache(lambda **look: book.add_format(look))
    for name, table in zip([*names, "Notes"], tables, strict=True):
        _fill(book.add_worksheet(name), table, style)
    for count, text in enumerate(report.warnings, 1):
        row = min(len(tables[0].frame), MAX_ROWS) + 2 * count
        book.worksheets()[0].write_string(row, 0, printable(f"Warning: {text}")[:MAX_TEXT])
    book.close()
    path.write_bytes(content.getvalue())


def _sheet_name(title: str, taken: set[str]) -> str:
    name = re.sub(r"[\\/*?:\[\]'\s]+", " ", printable(title)).strip()
    return unused(name or "Sheet", taken, MAX_SHEET_NAME)


def _fill(sheet: Any, table: Table, style: Callable[..., Any]) -> None:
    headers = [printable(f"{group} {name}".strip()) for group, name in table.headers()]
    rows = list(table.cells(MAX_ROWS))
    sheet.freeze_panes(1, 1)
    for index, header in enumerate(headers):
        column = [row[index] for row in rows[:1000]]
        sheet.set_column(index, index, _width(header, column))
        side = "left" if all(isinstance(entry.value, str) for entry in column) else "right"
        _write_text(sheet, 0, index, header, partial(style, align=side, **_HEADER))
    for number, row in enumerate(rows, 1):
        for index, cell in enumerate(row):
            _write(sheet, number, index, cell, style)


def _width(header: str, column: list[Cell]) -> float:
    texts = [
        cell.value if isinstance(cell.value, str) else number_text(cell.value, cell.format) for cell in column
    ]
    longest = max(map(len, [*texts, *header.split(), header[:14]]))
    return min(max(longest + 3, 9), MAX_WIDTH)


def _write(sheet: Any, row: int, column: int, cell: Cell, style: Callable[..., Any]) -> None:
    if cell.tone:
        style = partial(style, bg_color=_FILLS[cell.tone])
    if isinstance(cell.value, str):
        _write_text(sheet, row, column, cell.value, partial(style, valign="top", text_wrap=True))
    elif math.isnan(cell.value):
        sheet.write_blank(row, column, None, style())
    elif math.isinf(cell.value):  # Excel has no infinity
        sheet.write_string(row, column, str(cell.value), style(valign="top", align="right"))
    else:
        look = style(valign="top", align="right", num_format=_number_format(cell.value, cell.format))
        sheet.write_number(row, column, cell.value, look)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Callable[..., Any]) -> None:
    """Never as a formula, not even after it is edited."""
    look = style(quote_prefix=text.startswith(("=", "+", "-", "@")))
    if text:
        sheet.write_string(row, column, text[:MAX_TEXT], look)
    else:
        sheet.write_blank(row, column, None, look)


def _number_format(value: float, spec: str) -> str:
    """The Excel format that shows this value as the Python format does."""
    shown = re.fullmatch(r"[-+]?([\d,]+)(\.\d+)?(e[-+]\d+)?(%?)", number_text(value, spec))
    if not shown:
        return "General"
    whole, decimals, exponent, percent = shown.groups("")
    digits = ("#,##0" if "," in whole else "0") + re.sub(r"\d", "0", decimals)
    return digits + ("E+00" if exponent else "") + percent
