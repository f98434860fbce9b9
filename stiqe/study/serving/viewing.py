"""How pairs are shown (thesis §4.2.2 and §4.3.2), and how much of an image a window has room for.

web/static/stage.js lays the page out by the same measures.
"""

import math
from collections.abc import Iterable

Size = tuple[int, int]  # width, height

BLANK, FLIP, SIDE_BY_SIDE = "blank", "flip", "side-by-side"  # presentations, as they are stored
MAX_SWITCHES = 8  # with a blank between the images
BLANK_SECONDS = 1
SIDE_BY_SIDE_SECONDS = 10
MIN_SECONDS = {BLANK: 3.0, FLIP: 2.0, SIDE_BY_SIDE: 2.0}  # for a pair: its blanks, and one second of looking
MAX_MAGNIFICATION = 8
SIDEBAR, BOTTOM_BAR = 300, 36  # the CSS pixels that the controls take beside one image, or below two
GAP = 24  # the physical pixels between two images


def largest(sizes: Iterable[Size]) -> Size:
    """The smallest size that holds each of these."""
    widths, heights = zip(*sizes, strict=True)
    return max(widths), max(heights)


def visible_share(presentation: str, image: Size, magnification: int, window: Size, ratio: float) -> float:
    """The share of an image's area that a window of this many CSS pixels shows without scrolling."""
    width, height = (length + 1 for length in window)  # browsers round them
    if presentation == SIDE_BY_SIDE:
        room = width * ratio / 2 - GAP, (height - BOTTOM_BAR) * ratio
    else:
        room = (width - SIDEBAR) * ratio, height * ratio
    shares = (free / (length * magnification) for free, length in zip(room, image, strict=True))
    return math.prod(min(max(share, 0), 1) for share in shares)


def needed_window(presentation: str, image: Size, magnification: int) -> Size:
    """The smallest window that shows the whole image, on a screen of ordinary density."""
    width, height = (length * magnification for length in image)
    return (
        (2 * (width + GAP), height + BOTTOM_BAR)
        if presentation == SIDE_BY_SIDE
        else (width + SIDEBAR, height)
    )
