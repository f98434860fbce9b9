"""The CIEDE2000 colour difference, averaged over the pixels.

Sharma, Wu and Dalal, "The CIEDE2000 color-difference formula: implementation notes, supplementary test data, and
mathematical observations", Color Research and Application 30(1), 2005.
"""

import math
from typing import NamedTuple

import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane, total
from .toolkit.opponents import mixed
from .toolkit.srgb import linear_primaries

# sRGB to XYZ. Each row's sum is the white of D65, for the 2° observer.
TO_XYZ = ((0.4124, 0.3576, 0.1805), (0.2126, 0.7152, 0.0722), (0.0193, 0.1192, 0.9505))
KNEE = 6 / 29  # where CIELAB's cube root becomes a line

# The weighting of hue, T: the amplitude, multiple and phase in degrees of each cosine.
HUE_TERMS = ((-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.20, 4, -63))
STRIP_PIXELS = 16384  # the formula's many arrays stay in the processor's cache


class Lab(NamedTuple):
    lightness: Plane
    a: Plane
    b: Plane


def _strips(image: Pixels) -> list[Lab]:
    light, rows = linear_primaries(image), max(1, STRIP_PIXELS // image.shape[1])
    return [_lab([plane[top : top + rows] for plane in light]) for top in range(0, len(image), rows)]


@estimator(
    "ciede2000",
    kind="full-reference",
    better="lower",
    color="rgb",
    depth="any",
    range=(0, math.inf),
    prepare=_strips,
)
def ciede2000(reference: list[Lab], image: Pixels) -> float:
    """Mean CIEDE2000 colour difference."""
    return sum(map(total, map(difference, reference, _strips(image)))) / math.prod(image.shape[:2])


def _lab(light: list[Plane]) -> Lab:
    """Built on green, so that a grey has exactly no chroma: rounding would give it a hue."""
    red, green, blue = light
    excess = (red - green, green, blue - green)
    x, y, z = (_compressed(mixed(excess, (row[0] / sum(row), 1, row[2] / sum(row)))) for row in TO_XYZ)
    return Lab(116 * y - 16, 500 * (x - y), 200 * (y - z))


def _compressed(ratio: Plane) -> Plane:
    return np.where(ratio > KNEE**3, np.cbrt(ratio), ratio / (3 * KNEE**2) + 4 / 29)


def difference(first: Lab, second: Lab) -> Plane:
    """ΔE₀₀ of each pair of colours, with kL = kC = kH = 1."""
    stretch = 1.5 - _vividness((_length(first.a, first.b) + _length(second.a, second.b)) / 2) / 2
    (c1, h1), (c2, h2) = (_chroma_and_hue(stretch * colour.a, colour.b) for colour in (first, second))

    turn = h2 - h1
    turn -= math.tau * np.rint(turn / math.tau)
    hue = h1 + turn / 2
    hue -= math.tau * np.floor(hue / math.tau)
    chroma = (c1 + c2) / 2
    from_middle = np.square((first.lightness + second.lightness) / 2 - 50)
    weighting = 1 + sum(size * np.cos(n * hue + math.radians(phase)) for size, n, phase in HUE_TERMS)

    delta_l = (second.lightness - first.lightness) / (1 + 0.015 * from_middle / np.sqrt(20 + from_middle))
    delta_c = (c2 - c1) / (1 + 0.045 * chroma)
    delta_h = 2 * np.sqrt(c1 * c2) * np.sin(turn / 2) / (1 + 0.015 * chroma * weighting)
    # Far from blue the exponential is nothing, and would be a slow, denormal number.
    blueness = np.exp(-np.minimum(np.square((hue - math.radians(275)) / math.radians(25)), 30))
    rotation = -2 * _vividness(chroma) * np.sin(math.radians(60) * blueness)
    return np.sqrt(delta_l**2 + delta_c**2 + delta_h**2 + rotation * delta_c * delta_h)


def _length(a: Plane, b: Plane) -> Plane:
    return np.sqrt(a * a + b * b)


def _chroma_and_hue(a: Plane, b: Plane) -> tuple[Plane, Plane]:
    return _length(a, b), np.arctan2(b, a)


def _vividness(chroma: Plane) -> Plane:
    """√(C⁷ / (C⁷ + 25⁷))"""
    ratio = np.minimum(chroma / 25, 100)  # beyond it the result is 1, and the power could overflow
    seventh = np.square(ratio * ratio * ratio) * ratio
    return np.sqrt(seventh / (seventh + 1))
