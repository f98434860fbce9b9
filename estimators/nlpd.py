"""The normalized Laplacian pyramid distance.

Laparra, Ballé, Berardino and Simoncelli, "Perceptual image quality assessment using a normalized Laplacian
pyramid", Human Vision and Electronic Imaging, 2016.
"""

import math

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane, mean
from .toolkit.precision import floats

LOW_PASS = np.array([0.05, 0.25, 0.4, 0.25, 0.05])

# For each level, finest first: a constant, and the weights of the neighbours' amplitudes, to be convolved.
NORMALIZATION: tuple[tuple[float, list[list[float]]], ...] = (
    (0.0248, [[0, 0, 0.1011, 0, 0], [0, 0.1493, 0, 0.1460, 0.0072], [0, 0, 0.1015, 0, 0]]),
    (0.0185, [[0, 0.0757, 0], [0.1986, 0, 0.1846], [0, 0.0837, 0]]),
    (0.0179, [[0, 0.0477, 0], [0.2138, 0, 0.2243], [0, 0.0467, 0]]),
    (0.0191, [[0.2503, 0, 0.2616]]),
    (0.0220, [[0.2598, 0, 0.2552]]),
    (0.2782, [[0.2215, 0, 0.0717]]),
)


def _normalized_pyramid(image: Pixels) -> list[Plane]:
    plane, levels = floats(image) / 255, []
    for _ in NORMALIZATION[1:]:
        coarse = cv2.sepFilter2D(plane, -1, LOW_PASS, LOW_PASS, borderType=cv2.BORDER_REFLECT)[::2, ::2]
        levels.append(plane - _expanded(coarse, plane.shape))
        plane = coarse
    return [_normalized(level, *each) for level, each in zip([*levels, plane], NORMALIZATION, strict=True)]


def _expanded(coarse: Plane, shape: tuple[int, ...]) -> Plane:
    padded = np.pad(coarse, 1, "edge")
    spread = np.zeros((2 * padded.shape[0], 2 * padded.shape[1]), coarse.dtype)
    spread[::2, ::2] = padded
    return cv2.sepFilter2D(spread, -1, 2 * LOW_PASS, 2 * LOW_PASS)[2 : 2 + shape[0], 2 : 2 + shape[1]]


def _normalized(level: Plane, constant: float, neighbours: list[list[float]]) -> Plane:
    kernel = np.flip(np.array(neighbours, level.dtype))
    return level / cv2.filter2D(np.abs(level), -1, kernel, delta=constant, borderType=cv2.BORDER_CONSTANT)


@estimator(
    "nlpd",
    kind="full-reference",
    better="lower",
    depth="any",
    range=(0, math.inf),
    min_size=2 ** (len(NORMALIZATION) - 1),
    prepare=_normalized_pyramid,
)
def nlpd(reference: list[Plane], image: Pixels) -> float:
    """Normalized Laplacian pyramid distance."""
    levels = zip(reference, _normalized_pyramid(image), strict=True)
    return sum(math.sqrt(mean(np.square(a - b))) for a, b in levels) / len(reference)
