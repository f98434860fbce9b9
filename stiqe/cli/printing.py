"""Tables on standard output."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    import pandas as pd


def echo_table(table: "pd.DataFrame", *, header: bool = True) -> None:
    echo_rows(table.itertuples(index=False), list(table.columns) if header else ())


def echo_rows(values: Iterable[Iterable[object]], header: Sequence[str]) -> None:
    """Aligned columns, one line a row, so that grep and cut work on it."""
    rows = [[_cell(value) for value in row] for row in values]
    rows = [list(header), *rows] if header else rows
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for index, row in enumerate(rows):
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        click.secho(line, bold=(bool(header) and index == 0) or None)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "failed" if value != value else f"{value:.6g}"
    return str(value)
