"""Central moments of overlapping square blocks.

Moments are measured on small cells and then merged in pairs (Pébay, 2008). Unlike sums of raw powers, this
stays accurate in single precision where a block is nearly flat.
"""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

CELL = 4


class Moments(NamedTuple):
    mean: NDArray[np.floating]
    variance: NDArray[np.floating]
    third: NDArray[np.floating]
    fourth: NDArray[np.floating]


def block_moments(plane: NDArray[np.floating], side: int) -> Moments:
    """The moments of every whole block that starts on a multiple of ``CELL``. ``side`` is ``CELL`` × 2ⁿ."""
    rows, columns = (length // CELL for length in plane.shape)
    moments = _cell_moments(plane[: rows * CELL, : columns * CELL])
    # Flat arrays keep every step contiguous. The blocks that wrap around a row's end are dropped last.
    cells = 1
    while cells * CELL < side:
        moments = _merged(_merged(moments, cells * columns), cells)
        cells *= 2
    shape, strides = (rows - cells + 1, columns - cells + 1), (columns * plane.itemsize, plane.itemsize)
    return Moments(*(np.ndarray(shape, flat.dtype, flat, strides=strides) for flat in moments))


def _cell_moments(plane: NDArray[np.floating]) -> Moments:
    rows, columns = (length // CELL for length in plane.shape)
    mean = cv2.resize(plane, (columns, rows), interpolation=cv2.INTER_AREA)
    first = plane.reshape(rows, CELL, -1) - mean.repeat(CELL, axis=1)[:, None]
    second = first * first
    weights = np.full(CELL, 1 / CELL**2, np.float32)
    pairs = (first, first), (second, first), (second, second)
    return Moments(
        mean.ravel(), *(np.einsum("ikj,ikj->ij", *pair).reshape(-1, CELL) @ weights for pair in pairs)
    )


def _merged(moments: Moments, distance: int) -> Moments:
    """Join each block with the one of equal size that lies ``distance`` entries on."""
    a, b = Moments(*(flat[:-distance] for flat in moments)), Moments(*(flat[distance:] for flat in moments))
    shift = (b.mean - a.mean) * 0.5
    between, within = shift * shift, (a.variance + b.variance) * 0.5
    return Moments(
        a.mean + shift,
        within + between,
        (a.third + b.third) * 0.5 + 1.5 * shift * (b.variance - a.variance),
        (a.fourth + b.fourth) * 0.5 + 2 * shift * (b.third - a.third) + between * (6 * within + between),
    )
