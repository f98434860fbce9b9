"""Numbers as people write them, with decimal commas and thousands separators."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

_NO_VALUE = re.compile(r"|[-–—?.]|-?nan|n/?a|null|none|#[\w/]+[!?]?")
# Groups of digits that cannot be decimals. In India, all but the last group have two digits.
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?:[ '’]\d{3})+(?:[.,]\d+)?|[-+]?[1-9]\d{0,2}(?:([.,])\d{2,3})+\1\d{3}"
)
_TWO_READINGS = re.compile(r"[-+−(]?[1-9]\d{0,2}([.,])\d{3}[-)]?")
_WITH_DECIMALS = re.compile(r"[-+−(]?[\d.,]*([.,])\d+(?:[eE][-+]?\d+)?[-)]?")
_WHOLE = re.compile(r"[-+−]?\d+")


def number(cell: str) -> float | None:
    """A number in any common spelling; NaN for a cell that has no value, and None for other text."""
    text = unicodedata.normalize("NFKC", cell).lower().replace("−", "-").replace("∞", "inf")
    if _NO_VALUE.fullmatch(text):
        return math.nan
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):
        text = "-" + (negative[1] or negative[2])
    if grouped := _GROUPED.fullmatch(text):
        text = re.sub(f"[ '’{grouped[1] or ''}]", "", text)
    if "," in text and "." in text:  # the earlier of the two groups the thousands
        text = text.replace(min(",.", key=text.index), "")
    try:
        return None if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def has_two_readings(cell: str) -> bool:
    """Say whether its mark may be a decimal one or a thousands separator, as in 1,200 and 1.200."""
    return bool(_TWO_READINGS.fullmatch(cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that these cells leave no doubt about. 0,5 and 1.200.000 both show a comma."""
    marks = set()
    for cell in cells:
        if (
            (found := _WITH_DECIMALS.fullmatch(cell))
            and not has_two_readings(cell)
            and number(cell) is not None
        ):
            marks.add(found[1] if cell.count(found[1]) == 1 else ",.".replace(found[1], ""))
    return marks


def whole_numbers(cells: Sequence[str]) -> list[float]:
    """Return the sizes of the numbers that are written with digits alone."""
    return [abs(number(cell) or 0) for cell in cells if _WHOLE.fullmatch(cell)]
