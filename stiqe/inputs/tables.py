"""The one reader of users' tables: CSV, TSV and workbooks, as people save them.

    table = read_table(path, "image", ("mos", "dmos"))
    images, scores = table.paths("image"), table.numbers(table.find("mos", "dmos"))

Every cell stays text until it is asked for as a number, so that ``007`` and ``NA`` remain names.
"""

import logging
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stiqe.errors import StiqeError
from stiqe.inputs.numbers import decimal_marks, has_two_readings, number, whole_numbers
from stiqe.inputs.sheets import SEPARATORS, SPACES, Grid, grids

log = logging.getLogger("stiqe")

Column = str | tuple[str, ...]  # a name, or several of which any one will do

HEADER_SEARCH_ROWS = 50
FAR_LARGER = 10  # times; beside 950, 1.200 is more probably twelve hundred than 1.2

_FOOTER = re.compile(r"(grand )?totals?|sum|mean|average")
_UNIT = re.compile(r"|[-–—=]+|%|db|[\[(].*[\])]")


class MissingColumnError(StiqeError):
    """A table lacks a column, which a flag may be able to name."""


def key(name: str) -> str:
    """What is left of a heading or label without its case, width, spacing and final full stop."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\s_-]+", "_", folded.strip().rstrip(".:").strip())


@dataclass(frozen=True)
class InputTable:
    """The rows below a header. A column is named by its heading, in any case."""

    path: Path
    sheet: str
    headings: tuple[str, ...]  # as the user spelt them
    rows: Sequence[Sequence[str]]
    row_numbers: Sequence[int]  # as a spreadsheet shows them
    separator: str = ""  # that of a text file

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return bool(self.find(column))

    def find(self, *columns: str) -> str:
        """The first of these columns that the table has, or an empty string."""
        present = set(map(key, self.headings))
        return next((column for column in columns if column and key(column) in present), "")

    def where(self, row: int) -> str:
        """The start of an error message about the row at this position."""
        sheet = f", sheet {self.sheet}" if self.sheet else ""
        return f"{self.path}{sheet}, row {self.row_numbers[row]}"

    def select(self, keep: Sequence[bool] | NDArray[np.bool_]) -> "InputTable":
        kept = np.flatnonzero(keep).tolist()
        return replace(
            self, rows=[self.rows[i] for i in kept], row_numbers=[self.row_numbers[i] for i in kept]
        )

    def text(self, column: str, *, required: bool = False) -> list[str]:
        """Names as they are written. A column that the table lacks is all empty."""
        places = [i for i, heading in enumerate(self.headings) if column and key(heading) == key(column)]
        if len(places) > 1:
            raise StiqeError(f"{self.path} has {len(places)} columns named {column}. Rename or remove one.")
        cells = [row[places[0]] for row in self.rows] if places else [""] * len(self)
        if required and "" in cells:
            raise StiqeError(
                f"{self.where(cells.index(''))}: {column} is empty. Fill it in or remove the row."
            )
        return cells

    def labels(self, column: str, *, required: bool = False) -> list[str]:
        """Names of categories, where ``JPEG`` and ``jpeg.`` are one, under its commonest spelling."""
        cells = self.text(column, required=required)
        spellings: dict[str, str] = {}
        usual = {cell: spellings.setdefault(key(cell), cell) for cell, _ in Counter(cells).most_common()}
        return [usual[cell] for cell in cells]

    def paths(self, column: str) -> list[Path]:
        """Files, relative to the table. They may not exist."""
        return [locate(self.path.parent, name) for name in self.text(column, required=True)]

    def numbers(self, column: str, *, required: bool = False) -> NDArray[np.float64]:
        """NaN where a cell is empty or says that it has no value. With ``required``, all must be finite."""
        cells = self.text(column)
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            value = number(cell)
            if value is None or (required and not math.isfinite(value)):
                problem = (
                    f"is {cell!r}, not a {'finite ' * (value is not None)}number" if cell else "is empty"
                )
                raise StiqeError(f"{self.where(row)}: {column} {problem}. Correct it or remove the row.")
            values[row] = value
        for mark in ",.":
            rows = [row for row, cell in enumerate(cells) if mark in cell and has_two_readings(cell)]
            if rows and self._may_group_thousands(mark, cells, np.abs(values[rows]).max()):
                cell = cells[rows[0]]
                decimal = cell.replace(",", ".").rstrip("0") if cell.endswith("0") else f"{cell}0"
                remedy = f"Write {cell.replace(mark, '')} or {decimal.rstrip('.')}."
                raise StiqeError(f"{self.where(rows[0])}: {column} {cell} can be read in two ways. {remedy}")
            if rows and mark == "," and self.separator != ";" and not self._decimal_marks():
                log.warning(
                    "%s: the comma in %s %s is read as a decimal one.",
                    self.where(rows[0]),
                    column,
                    cells[rows[0]],
                )
        return values

    def _decimal_marks(self) -> set[str]:
        return decimal_marks(cell for row in self.rows for cell in row)

    def _may_group_thousands(self, mark: str, cells: Sequence[str], largest: float) -> bool:
        """Say whether the mark in a column's 1,200 or 1.200 is in doubt. ``largest`` is the largest of those.

        The column's other numbers decide, or else those of the whole table.
        """
        if mark == "." and self.sheet:  # a workbook's own numbers are read with a point
            return False
        if mark == "," and any("." in cell for cell in cells):
            return True
        if own := decimal_marks(cells):
            return mark not in own
        others, whole = self._decimal_marks(), whole_numbers(cells)
        if others and mark not in others:
            return True
        if mark == "," and not others:
            return bool(whole) or any(
                "." in cell and has_two_readings(cell) for row in self.rows for cell in row
            )
        return mark not in others and self.separator != "," and max(whole, default=0) > FAR_LARGER * largest


def read_table(path: str | Path, *columns: Column) -> InputTable:
    """The table whose header has all these columns, on whichever sheet and row it is."""
    path = Path(path)
    wanted = [(column,) if isinstance(column, str) else column for column in columns]
    nearest: tuple[int, int, list[str], list[tuple[str, ...]]] = (0, 0, [], wanted)
    refusals = []
    for grid in grids(path):
        is_spaced = grid.separator == SPACES
        for position, row in enumerate(grid.rows[:HEADER_SEARCH_ROWS]):
            filled = [cell.strip() for cell in row if cell.strip()]
            if is_spaced and set(SEPARATORS).intersection("".join(filled)):
                continue
            present = set(map(key, filled))
            lacking = [names for names in wanted if present.isdisjoint(map(key, names))]
            if filled and not lacking:
                try:
                    return _below(path, grid, position)
                except StiqeError as error:
                    if not is_spaced:
                        raise
                    refusals.append(error)  # these may be the words of a title, or of longer headings
            likeness = (len(wanted) - len(lacking), sum(number(cell) is None for cell in filled))
            if likeness > nearest[:2] and (likeness[0] > nearest[0] or not is_spaced):
                nearest = (*likeness, filled, lacking)
    if refusals:
        raise refusals[0]
    *_, headings, lacking = nearest
    if not headings:
        raise StiqeError(f"{path} is empty or has no header. It needs the columns {_listed(wanted)}.")
    found = repr(", ".join(headings)[:150])
    raise MissingColumnError(
        f"{path} has no column {_listed(lacking)}. Add or rename it in the header {found}."
    )


def locate(folder: Path, name: str) -> Path:
    """A file that a table names, perhaps with Windows' backslashes or macOS's separate accents."""
    forward = name.replace("\\", "/")
    spellings = (name, forward, unicodedata.normalize("NFD", forward))
    return next((folder / each for each in spellings if (folder / each).exists()), folder / forward)


def _listed(columns: Sequence[tuple[str, ...]]) -> str:
    return ", and ".join(" or ".join(names[:3]) for names in columns)


def _below(path: Path, grid: Grid, header: int) -> InputTable:
    headings = tuple(map(_trimmed, grid.rows[header]))
    rows, short = {}, []
    if grid.separator == SPACES and _has_row_numbers(grid.rows[header + 1 :], len(headings)):
        headings = ("", *headings)
    for row_number, row in enumerate(grid.rows[header + 1 :], start=header + 2):
        cells = [*map(_trimmed, row), *[""] * (len(headings) - len(row))]
        if grid.separator and any(cells[len(headings) :]):
            held = "spaces" if grid.separator == SPACES else "the separator, such as decimal commas,"
            remedy = f"Put values that hold {held} in quotes."
            raise StiqeError(f"{path}, row {row_number} has more cells than the header. {remedy}")
        named = [cell for cell, heading in zip(cells, headings, strict=False) if heading]
        if any(named) and tuple(cells) != headings:  # files that were joined repeat their header
            rows[row_number] = named
            short += [row_number] * (grid.separator == SPACES and len(row) < len(headings))
    if rows and all(_UNIT.fullmatch(cell.lower()) for cell in rows[min(rows)]):
        del rows[min(rows)]
    while rows and _is_footer(rows[max(rows)], rows[min(rows)]):
        log.warning("%s, row %d sums up the rows above it, and is left out.", path, max(rows))
        del rows[max(rows)]
    if not rows:
        raise StiqeError(f"{path} has no rows below its header.")
    if short := [row_number for row_number in short if row_number in rows]:
        remedy = 'Spaces do not show which one is empty: write "" in its place.'
        raise StiqeError(f"{path}, row {short[0]} has fewer cells than the header. {remedy}")
    named_headings = tuple(filter(None, headings))
    return InputTable(path, grid.sheet, named_headings, list(rows.values()), list(rows), grid.separator)


def _has_row_numbers(rows: Sequence[Sequence[str]], columns: int) -> bool:
    """R and pandas number the rows, from 1 or from 0, and give that column no heading."""
    numbers = [row[0] if len(row) == columns + 1 else "" for row in rows if any(row)]
    return len(numbers) > 1 and any(
        numbers == [str(n + first) for n in range(len(numbers))] for first in (0, 1)
    )


def _trimmed(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).strip()


def _is_footer(row: Sequence[str], first: Sequence[str]) -> bool:
    words = [cell for cell in row if number(cell) is None]
    return row is not first and len(words) == 1 and bool(_FOOTER.fullmatch(key(words[0]).replace("_", " ")))
