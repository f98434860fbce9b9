"""SSIMULACRA 2.1: structural similarity, added edges and lost edges, in three colours at six scales.

Sneyers, "SSIMULACRA 2: structural similarity unveiling local and compression related artifacts", Cloudinary, 2023.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.filters import Plane, mean
from .toolkit.opponents import mixed
from .toolkit.srgb import linear_primaries

SCALES = 6
MIN_SIZE = 8  # a smaller scale is not halved again
STABILITY = 0.0009

# JPEG XL's cones, and the light that they see in the dark.
CONES = ((0.30, 0.622, 0.078), (0.23, 0.692, 0.078), (0.243422689, 0.204767444, 0.551809867))
DARK = 0.00379307326

# What the author's recursive Gaussian of σ = 1.5 comes to. A sampled Gaussian gives other scores.
_SIDE = (0.00941437, 0.03601111, 0.10933537, 0.21292859)
WINDOW = np.array([*_SIDE, 0.26462111, *reversed(_SIDE)])

# A row for each scale: the 1-norms of lost structure, added edges and lost edges, and then their 4-norms.
WEIGHTS = np.array([
    [  # X
        (0, 0.000737660671, 0, 0, 0.000779348168, 0),
        (0, 0.000437115573, 0, 1.10417264, 0.000662848341, 0.000152316328),
        (0, 0.00164064375, 0, 1.84224555, 11.4411726, 0),
        (0.000798910944, 0.000176816438, 0, 1.8787595, 10.9490699, 0),
        (0.000728934699, 0.967793708, 0, 0.000140034243, 0.998176698, 0.000319497559),
        (0.000455099211, 0, 0, 0.00136487662, 0, 0),
    ],
    [  # Y
        (0, 0, 0, 7.46689033, 0, 17.445834),
        (0.000623560163, 0, 0, 6.68367815, 0.00037724408, 1.02788994),
        (225.205153, 0, 0, 19.2132382, 0.00114015246, 0.00123775564),
        (176.393176, 0, 0, 24.43301, 0.285208026, 0.000448543692),
        (0, 0, 0, 34.7790634, 44.8356253, 0),
        (0, 0, 0, 0, 0, 0),
    ],
    [  # B − Y
        (0, 0.000868055657, 0, 0, 0, 0),
        (0, 0.000531319187, 0, 0.000165338142, 0, 0),
        (0, 0, 0, 0.00041791718, 0.00172908282, 0),
        (0.00208270058, 0, 0, 8.82698276, 23.1924334, 0),
        (95.1080499, 0.986397803, 0.983438279, 0.0012286405, 171.266726, 0.980785887),
        (0, 0, 0, 0.000513006459, 0, 0.000108540579),
    ],
])  # fmt: skip
GAIN = 0.956238262
CUBIC = (0, 2.32676564, -0.0208845212, 6.24849663e-05)
EXPONENT = 0.627633647


@dataclass(frozen=True)
class Channel:
    """One colour of the reference at one scale."""

    values: Plane
    mean: Plane
    variance: Plane  # with the stability constant
    edges: Plane


def _prepare(reference: Pixels) -> list[list[Channel]]:
    return [[_channel(values) for values in scale] for scale in _scales(reference)]


@estimator(
    "ssimulacra2",
    kind="full-reference",
    better="higher",
    color="rgb",
    depth="any",
    range=(-math.inf, 100),
    min_size=MIN_SIZE,
    prepare=_prepare,
)
def ssimulacra2(reference: list[list[Channel]], image: Pixels) -> float:
    """SSIMULACRA 2.1, tuned on compression: 90 is very high quality, 50 medium."""
    # With fewer than six scales the author's program takes the first weights in order, whichever colour they are for.
    weights = WEIGHTS.ravel()[: 18 * len(reference)].reshape(3, len(reference), 2, 3).swapaxes(0, 1)
    error = sum(
        _error(*colour)
        for scale in zip(reference, _scales(image), weights, strict=True)
        for colour in zip(*scale, strict=True)
    )
    return float(100 - 10 * np.polynomial.polynomial.polyval(GAIN * error, CUBIC) ** EXPONENT)


def _scales(image: Pixels) -> Iterator[tuple[Plane, ...]]:
    light = linear_primaries(image)
    yield _xyb(light)
    for _ in range(SCALES - 1):
        if min(light[0].shape) < MIN_SIZE:
            return
        light = tuple(map(_halved, light))
        yield _xyb(light)


def _halved(plane: Plane) -> Plane:
    rows, columns = plane.shape
    if rows % 2 or columns % 2:
        plane = cv2.copyMakeBorder(plane, 0, rows % 2, 0, columns % 2, cv2.BORDER_REPLICATE)
    return cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def _xyb(light: Sequence[Plane]) -> tuple[Plane, ...]:
    """X, Y and B − Y, each brought to about 0 to 1."""
    long, medium, short = (_response(mixed(light, cone)) for cone in CONES)
    y = cv2.addWeighted(long, 0.5, medium, 0.5, 0)
    x, b = cv2.addWeighted(long, 7, medium, -7, 0.42), cv2.addWeighted(short, 1, y, -1, 0.55)
    y += 0.01 - math.cbrt(DARK)
    return x, y, b


def _response(absorbed: Plane) -> Plane:
    """The cube root, in place. On most processors ``np.cbrt`` would take as long as all the rest."""
    absorbed += DARK
    np.log(np.maximum(absorbed, 1e-30, out=absorbed), out=absorbed)
    absorbed /= 3
    return np.exp(absorbed, out=absorbed)


def _blurred(plane: Plane) -> Plane:
    return cv2.sepFilter2D(plane, -1, WINDOW, WINDOW, borderType=cv2.BORDER_CONSTANT)


def _variance(values: Plane, local_mean: Plane) -> Plane:
    variance = _blurred(np.square(values))
    variance -= np.square(local_mean)
    return variance


def _channel(values: Plane) -> Channel:
    local_mean = _blurred(values)
    return Channel(
        values, local_mean, _variance(values, local_mean) + STABILITY, cv2.absdiff(values, local_mean)
    )


def _error(reference: Channel, values: Plane, weights: Plane) -> float:
    """``weights`` has a row for each norm and a column for each map. A map with no weight is not made."""
    structure, added, lost = weights.T
    local_mean = _blurred(values)
    error = _pooled(_lost_structure(reference, values, local_mean), structure) if structure.any() else 0.0
    gain = cv2.absdiff(values, local_mean)
    gain -= reference.edges
    gain /= reference.edges + 1
    if lost.any():
        error += _pooled(-gain, lost)
    return error + (_pooled(gain, added) if added.any() else 0.0)


def _lost_structure(reference: Channel, values: Plane, local_mean: Plane) -> Plane:
    """1 − (1 − Δμ²)(2σxy + c) / (σx² + σy² + c), from the variance of the difference, which keeps its precision."""
    shift = local_mean - reference.mean
    whole = _variance(values, local_mean)
    whole += reference.variance
    loss = _variance(values - reference.values, shift)
    loss /= whole
    np.square(shift, out=shift)
    shift *= 1 - loss
    loss += shift
    return loss


def _pooled(local: Plane, weights: Plane) -> float:
    """The weighted 1-norm and 4-norm of the map's positive part. It overwrites the map."""
    first = mean(cv2.threshold(local, 0, 0, cv2.THRESH_TOZERO, local)[1])
    fourth = mean(np.square(np.square(local, out=local), out=local)) ** 0.25 if weights[1] else 0.0
    return float(weights[0] * first + weights[1] * fourth)
