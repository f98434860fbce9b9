"""The steerable pyramid with six orientations, in space.

Karasaridis and Simoncelli, "A filter design technique for steerable pyramid image transforms", ICASSP 1996. The taps
are their published fifth-order design, of which only what symmetry does not give is written out.
"""

from typing import Any

import cv2
import numpy as np

from stiqe.plugin import Pixels, shared

from .filters import Plane
from .precision import float_type

ORIENTATIONS = 6


def _mirrored(quadrant: list[list[float]]) -> Plane:
    return np.pad(quadrant, (0, len(quadrant) - 1), mode="reflect")


FIRST_LOW = _mirrored(
    [
        [0.00341614, -0.01551246, -0.03848215],
        [-0.01551246, 0.05586982, 0.15925570],
        [-0.03848215, 0.15925570, 0.40304148],
    ]
)
LOW = 2 * _mirrored(
    [
        [0.00085404, -0.00244917, -0.00387812, -0.00944432, -0.00962054],
        [-0.00244917, -0.00523281, -0.00661117, 0.00410600, 0.01002988],
        [-0.00387812, -0.00661117, 0.01396746, 0.03277038, 0.03981393],
        [-0.00944432, 0.00410600, 0.03277038, 0.06426333, 0.08169618],
        [-0.00962054, 0.01002988, 0.03981393, 0.08169618, 0.10096540],
    ]
)
_AT_0 = np.sign(3 - np.arange(7)) * _mirrored(
    [
        [0.00277643, -0.00986904, -0.01021852, 0],
        [0.00496194, -0.00893064, -0.03075356, 0],
        [0.01026699, 0.01189859, -0.08226445, 0],
        [0.01455399, 0.02755155, -0.11732297, 0],
    ]
)
_UPPER_30 = np.array(
    [
        [-0.00343249, -0.00358461, 0.01047717, 0.00790407, 0.00459034, -0.00128000, -0.01166982],
        [-0.00640815, -0.01977507, 0.01486305, 0.04435647, -0.00853965, -0.01161195, -0.00285723],
        [-0.00073141, -0.04084211, -0.04819057, 0.09454202, 0.05394139, -0.03930573, -0.00182078],
        [0.01124321, -0.00228219, -0.12227230, 0, 0.12227230, 0.00228219, -0.01124321],
    ]
)
_AT_30 = np.vstack([_UPPER_30, -np.flip(_UPPER_30[:3])])
BANDS = _AT_0, _AT_30, -_AT_30.T, -_AT_0.T, np.fliplr(_AT_30).T, np.fliplr(_AT_30)


def band(image: Pixels, scale: int, orientation: int, dtype: type[Any] | None = None) -> Plane:
    """One subband. Scale 0 has the image's size, and each further one half of it, rounded up."""
    return _correlated(_low_pass(image, scale, dtype or float_type(image)), BANDS[orientation])


@shared
def _low_pass(image: Pixels, scale: int, dtype: type[Any]) -> Plane:
    """The plane from which this scale's bands are filtered, less a constant, so that a flat image gives zeros."""
    if scale == 0:
        return _correlated(np.subtract(image, image[0, 0], dtype=dtype), FIRST_LOW)
    return _halved(_low_pass(image, scale - 1, dtype))


def _halved(plane: Plane) -> Plane:
    """Every other sample of the correlation with ``LOW``. Each of four phases meets a quarter of the taps."""
    rows, columns = ((side + 1) // 2 for side in plane.shape)
    padded = cv2.copyMakeBorder(plane, *[len(LOW) // 2] * 4, cv2.BORDER_REFLECT_101)
    result = np.zeros((rows, columns), plane.dtype)
    for y, x in np.ndindex(2, 2):
        phase, taps = padded[y::2, x::2].copy(), LOW[y::2, x::2].astype(plane.dtype)
        result += cv2.filter2D(phase, -1, taps, anchor=(0, 0))[:rows, :columns]
    return result


def _correlated(plane: Plane, kernel: Plane) -> Plane:
    return cv2.filter2D(plane, -1, kernel.astype(plane.dtype), borderType=cv2.BORDER_REFLECT_101)
