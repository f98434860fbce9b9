"""What a report is made of. All text is plain, and is escaped for each format when it is written."""

import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, TypeVar

from stiqe.plugin.pixels import Pixels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure as Canvas

Tone: TypeAlias = Literal["good", "fair", "poor", "muted", ""]
MAKER = "STIQE"  # named in each file, so that a later report knows which it may replace
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


class Cell(NamedTuple):
    value: str | float  # NaN if it is missing
    format: str  # of a number
    tone: Tone


@dataclass(frozen=True, eq=False)
class Table:
    """A table on the page, and a sheet of the workbook.

    The frame's index is not shown. Its columns are names, or ``(group, name)`` pairs for two header rows.
    """

    title: str
    frame: "pd.DataFrame"
    note: str = ""
    formats: Mapping[Any, str] | str = field(default_factory=dict)  # such as ".1%": by column, or one for all
    tones: Mapping[Any, Sequence[Tone]] = field(default_factory=dict)  # by column, one for each row
    sheet: str | None = ""  # the sheet's name, if not the title; None keeps the table to the page
    page_rows: int = 200  # the most rows that the page shows; 0 keeps the table to the workbook
    folded: bool = False  # on the page it opens with a click
    main: bool = True  # it is written for a paper too, if the page shows it unfolded
    titled: bool = True  # on the page it has a heading of its own

    def headers(self) -> list[tuple[str, str]]:
        """Each column's group, or nothing, and its name."""
        pairs = [column if isinstance(column, tuple) else ("", column) for column in self.frame.columns]
        return [(str(group), str(name)) if name != "" else ("", str(group)) for group, name in pairs]

    def groups(self) -> list[tuple[str, int]]:
        """Return the upper row of the header, as names and spans. It is empty if the header has one row."""
        names = [group for group, _ in self.headers()]
        return [(name, len(list(run))) for name, run in groupby(names)] if any(names) else []

    def cells(self, limit: int) -> Iterator[list[Cell]]:
        """The first rows."""
        head = self.frame.head(limit)
        missing = head.isna().to_numpy()
        for row, values in enumerate(head.itertuples(index=False, name=None)):
            yield [
                self._cell(float("nan") if absent else value, column, row)
                for value, absent, column in zip(values, missing[row], head.columns, strict=True)
            ]

    def _cell(self, value: Any, column: Hashable, row: int) -> Cell:
        tone = self.tones[column][row] if column in self.tones else ""
        if isinstance(value, bool) or not isinstance(value, Real):
            return Cell(printable(str(value)), "", tone)
        spec = self.formats if isinstance(self.formats, str) else self.formats.get(column, "")
        return Cell(float(value), spec or (".0f" if isinstance(value, Integral) else ".4g"), tone)


@dataclass(frozen=True)
class Plot:
    """A PNG file. ``draw`` is given an empty Matplotlib figure in the reports' style (see ``style``)."""

    name: str  # of the file, without ".png"
    title: str
    draw: Callable[["Canvas"], object]
    note: str = ""
    size: tuple[float, float] = (7.0, 4.2)  # inches


@dataclass(frozen=True, eq=False)
class Panel:
    """An image with its caption. With no image it stands as an empty frame."""

    image: Pixels | str | None  # or the address that ``save_image`` returned
    caption: str  # may have several lines; the first is its heading
    enlarged: bool = False  # it is so small that its single pixels are shown


@dataclass(frozen=True)
class Gallery:
    """Images side by side, on the page."""

    title: str
    panels: Sequence[Panel]
    note: str = ""
    commands: Sequence[str] = ()  # that remake the images
    flip: bool = False  # two images of one size stand unscaled, and a switch swaps their places


@dataclass(frozen=True)
class Remark:
    """A paragraph that stands out, with a label in the colour of its tone."""

    label: str
    text: str
    tone: Tone


Block: TypeAlias = str | Remark | Table | Plot | Gallery  # a string is a paragraph
B = TypeVar("B", Table, Plot, Gallery)


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    level: Literal[1, 2] = 1  # a section of level 2 stands under the one before, and opens with a click
    opened: bool = False  # whether a section of level 2 is open from the start
    beside: Sequence[Block] = ()  # a second column, where the screen is wide enough


@dataclass(frozen=True)
class Report:
    """A whole report. Its first table is the workbook's first sheet, so let that be the summary."""

    title: str
    subtitle: str
    sections: Sequence[Section]
    warnings: Sequence[str] = ()

    def blocks(self, kind: type[B]) -> list[B]:
        parts = [part for each in self.sections for part in (each.blocks, each.beside)]
        return [block for part in parts for block in part if isinstance(block, kind)]


def printable(text: str) -> str:
    """The text with a mark in place of each character that XML or UTF-8 cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", text)


def unused(name: str, taken: set[str], limit: int) -> str:
    """``name`` cut to ``limit``, and numbered if it is taken in any letter case. It is added to ``taken``."""
    candidate, count = name[:limit], 1
    while candidate.casefold() in taken:
        count += 1
        candidate = f"{name[: limit - len(str(count)) - 1]}-{count}"
    taken.add(candidate.casefold())
    return candidate


def slug(text: str, taken: set[str]) -> str:
    """An unused name that is safe for a file or a link."""
    return unused(re.sub(r"[^a-z0-9_]+", "-", text.lower()).strip("-") or "untitled", taken, 80)
