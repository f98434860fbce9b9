"""Which image a table's choice means. What can be read in two ways is asked, because a wrong guess inverts a scale."""

import math
from collections import Counter
from collections.abc import Sequence

from stiqe.errors import StiqeError
from stiqe.inputs.numbers import number
from stiqe.inputs.tables import InputTable, key

FIRST, SECOND, NEITHER = "first", "second", ""

# Headings that ask whether the first image won.
WHETHER_FIRST = ("is_a_selected", "a_selected", "a_wins", "first_wins", "left_wins")

_PLACES = [("first", "second"), ("a", "b"), ("left", "right"), ("l", "r"), ("1", "2")]
_ANSWERS = [("1", "0"), ("true", "false"), ("yes", "no"), ("y", "n")]
_TIES = {"", "tie", "draw", "equal", "same", "both", "neither", "0.5"}


def read_choices(
    table: InputTable, column: str, images: Sequence[tuple[str, str]], first_wins: str | None
) -> list[str]:
    """``FIRST``, ``SECOND`` or ``NEITHER`` for each row. ``images`` has each row's two names."""
    cells = table.text(column)
    plain = {cell: _plain(cell) for cell in set(cells)}
    counts = Counter(plain[cell] for cell in cells if plain[cell] not in _TIES)
    named = all(cell in names or plain[cell] in _TIES for cell, names in zip(cells, images, strict=True))
    if named and first_wins is None:
        meanings = [{first: FIRST, second: SECOND} for first, second in images]
        return [meaning.get(cell, NEITHER) for meaning, cell in zip(meanings, cells, strict=True)]
    values = _two_values(counts, column) if first_wins is None else _given_values(counts, _plain(first_wins))
    if values is None:
        seen = ", ".join(repr(value) for value, _ in counts.most_common(4))
        raise StiqeError(
            f"{table.path}: {column} holds {seen}. Say which means the first image with --first-wins."
        )
    meaning = dict.fromkeys(_TIES, NEITHER) | dict(zip(values, (FIRST, SECOND), strict=True))
    for row, cell in enumerate(cells):
        if plain[cell] not in meaning:
            raise StiqeError(
                f"{table.where(row)}: {column} is {cell!r}, where {values[0]!r} means the first image and"
                f" {values[1]!r} the second. Correct it, or write 'tie'."
            )
    return [meaning[plain[cell]] for cell in cells]


def _plain(cell: str) -> str:
    value = number(cell)
    if value is None:
        return key(cell)
    return "" if math.isnan(value) else f"{value:g}"


def _two_values(counts: Counter[str], column: str) -> tuple[str, str] | None:
    """The values for the first and the second image, if the commonest ones leave no doubt."""
    commonest = {value for value, _ in counts.most_common(2)}
    known = _ANSWERS if key(column) in WHETHER_FIRST else _PLACES
    if known is _PLACES and "0" in counts and "2" not in commonest:  # 1 may be a place or an answer
        return None
    return next((values for values in known if commonest <= set(values)), None)


def _given_values(counts: Counter[str], first: str) -> tuple[str, str] | None:
    others = [value for value, _ in counts.most_common() if value != first]
    if first not in counts and len(others) > 1:
        return None
    return first, others[0] if others else "any other"
