"""The spectral angle mapper.

Kruse and others, "The spectral image processing system (SIPS): interactive visualization and analysis of imaging
spectrometer data", Remote Sensing of Environment 44, 1993.
"""

import math
from typing import Any, Literal

import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane

Unit = Literal["radians", "degrees"]
HALF_TURN = {"radians": math.pi, "degrees": 180.0}


def _declare(*, unit: Unit = "radians") -> dict[str, Any]:
    return {"range": (0, HALF_TURN[unit])}


def _lengths(vectors: Plane) -> Plane:
    return np.sqrt(np.einsum("ijk,ijk->ij", vectors, vectors))


def _directions(image: Pixels) -> Plane:
    """Each pixel's colour at unit length. Black stays zero."""
    vectors = image.astype(np.float64)
    return vectors / np.maximum(_lengths(vectors), np.finfo(float).tiny)[..., None]


@estimator(
    "sam",
    kind="full-reference",
    better="lower",
    color="rgb",
    depth="any",
    range=(0, math.pi),
    prepare=_directions,
    declare=_declare,
)
def sam(reference: Plane, image: Pixels, *, unit: Unit) -> float:
    """Spectral angle mapper: the mean angle between the colours of a pixel in the two images.

    Black has no direction. Its angle is 0 to black, and a right angle to any other colour.
    """
    directions = _directions(image)
    # Unlike the arccosine of their product, this is accurate for small angles.
    angles = 2 * np.arctan2(_lengths(reference - directions), _lengths(reference + directions))
    return float(angles.mean()) * (HALF_TURN[unit] / math.pi)
