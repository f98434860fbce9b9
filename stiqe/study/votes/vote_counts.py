"""How many votes each row of a table stands for."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from stiqe.errors import StiqeError
from stiqe.inputs.numbers import number
from stiqe.inputs.specs import name_list
from stiqe.inputs.tables import InputTable, key
from stiqe.study.scaling import Floats

NONE = "none"  # as --count: each row is one vote
COUNTS = ("count", "counts", "votes", "n_votes", "num_votes", "vote_count", "frequency", "freq", "wins", "n")
WEIGHTS = ("weight", "weights")
# The headings of a table that has a row for each pair, with the votes for either image.
TOTALS = [("wins", "losses")] + [
    (form.format(first), form.format(second))
    for form in ("{}_wins", "wins_{}", "{}_votes", "votes_{}", "{}_count", "count_{}")
    for first, second in (("first", "second"), ("a", "b"), ("left", "right"), ("1", "2"))
]
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[,.'’\s]\d{3})+")


def total_columns(table: InputTable) -> list[str]:
    """The columns of the votes for the first and for the second image, if the table has them."""
    return next((list(both) for both in TOTALS if all(column in table for column in both)), [])


def named_counts(given: str | None) -> list[str]:
    return [] if key(given or NONE) == NONE else name_list(given)


def count_columns(table: InputTable, given: str | None, totals: Sequence[str]) -> list[str]:
    """The columns that multiply a row's vote. Beside ``totals``, a count would be their sum, and is not taken."""
    if given is not None:
        return named_counts(given)
    count = "" if totals else table.find(*COUNTS)
    if count == "n" and len(table) > 2 and table.text(count) == [str(row + 1) for row in range(len(table))]:
        count = ""  # it numbers the rows
    return list(filter(None, [count, table.find(*WEIGHTS)]))


def read_counts(table: InputTable, columns: Iterable[str]) -> Floats:
    """For each row, the product of these columns."""
    product = np.ones(len(table))
    for column in columns:
        try:
            values = (
                table.numbers(column, required=True) if key(column) in WEIGHTS else _counts(table, column)
            )
            if (negative := np.flatnonzero(values < 0)).size:
                raise StiqeError(f"{table.where(int(negative[0]))}: {column} is negative. Correct it.")
        except StiqeError as error:
            raise StiqeError(f"{error}\nIf {column} does not count votes, give --count {NONE}.") from None
        product *= values
    return product


def _counts(table: InputTable, column: str) -> Floats:
    """Among whole numbers, 1,200 and 1.200 are twelve hundred."""
    cells = table.text(column)
    grouped = [row for row, cell in enumerate(cells) if _GROUPED.fullmatch(cell)]
    whole = sum(cell.isdecimal() for cell in cells)
    if grouped and whole + len(grouped) == len(cells):
        if not whole:
            raise StiqeError(
                f"{table.where(0)}: {column} {cells[0]} can be read in two ways."
                " Write it without a thousands separator, or name the column weight."
            )
        return np.array([float(re.sub(r"\D", "", cell)) for cell in cells])
    return table.numbers(column, required=True)


def unused_numbers(table: InputTable, used: Iterable[str]) -> list[str]:
    """The headings of the other columns that hold numbers alone."""
    taken = set(map(key, used))
    return [
        heading
        for heading, cells in zip(table.headings, zip(*table.rows, strict=True), strict=False)
        if key(heading) not in taken and _are_numbers(set(cells))
    ]


def _are_numbers(cells: set[str]) -> bool:
    values = list(map(number, cells))
    return None not in values and any(value is not None and not math.isnan(value) for value in values)
