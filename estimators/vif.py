"""Visual information fidelity and the information fidelity criterion, on the steerable pyramid.

Sheikh and Bovik, "Image information and visual quality", IEEE TIP 15(2), 2006. Sheikh, Bovik and de Veciana, "An
information fidelity criterion for image quality assessment using natural scene statistics", IEEE TIP 14(12), 2005.
"""

import math
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.channel import Source
from .toolkit.filters import Plane, sampled, total
from .toolkit.precision import float_type
from .toolkit.scale_mixture import SIDE, fit_mixture, information
from .toolkit.steerable import band

WINDOWS = (17, 9, 5, 3)  # over which the gain is fitted, finest scale first
ORIENTATIONS = (0, 3)
MIN_SIZE = 65  # three blocks a side at the coarsest scale
EYE_NOISE = 0.4  # a variance
LEAST_NOISE = 1e-10  # IFC models no eye, and this keeps a copy's information finite


class Subband:
    """A subband of the reference, in whole blocks. Those whose window reaches past its edge are left out."""

    def __init__(self, reference: Pixels, scale: int, orientation: int, dtype: type[Any]) -> None:
        self._band = partial(band, scale=scale, orientation=orientation, dtype=dtype)
        plane = self._coefficients(reference)
        margin = SIDE * math.ceil(WINDOWS[scale] // 2 / SIDE)
        rows, columns = (range(margin + SIDE // 2, side - margin, SIDE) for side in plane.shape)
        box = np.full(WINDOWS[scale], 1 / WINDOWS[scale])
        self._source = Source(plane, partial(sampled, taps=box, rows=rows, columns=columns))
        self._mixture = fit_mixture(plane, slice(margin, -margin, SIDE), centred=True)

    def sent(self, noise: float) -> float:
        """The information in the reference, in nats and doubled."""
        return total(information(self._mixture.eigenvalues, self._mixture.multipliers / noise))

    def received(self, image: Pixels, noise: float) -> float:
        """The part of it that the image holds."""
        gain, distortion = self._source.channel(self._coefficients(image))
        ratio = self._mixture.multipliers * np.maximum(gain, 0) ** 2 / (distortion + noise)
        return total(information(self._mixture.eigenvalues, ratio))

    def _coefficients(self, image: Pixels) -> Plane:
        whole = self._band(image)
        rows, columns = (side - side % SIDE for side in whole.shape)
        return np.ascontiguousarray(whole[:rows, :columns])


def _subbands(reference: Pixels, dtype: type[Any]) -> list[Subband]:
    return [Subband(reference, *where, dtype) for where in product(range(len(WINDOWS)), ORIENTATIONS)]


def _prepare_vif(reference: Pixels) -> tuple[list[Subband], float]:
    subbands = _subbands(reference, float_type(reference))
    return subbands, sum(subband.sent(EYE_NOISE) for subband in subbands)


def _prepare_ifc(reference: Pixels) -> list[Subband]:
    return _subbands(reference, np.float64)  # single precision would round far above LEAST_NOISE


@estimator(
    "vif",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(0, math.inf),
    min_size=MIN_SIZE,
    prepare=_prepare_vif,
)
def vif(reference: tuple[list[Subband], float], image: Pixels) -> float:
    """Visual information fidelity: 1 for a copy, and more for enhanced contrast.

    A flat reference holds no information. It gives 1 for a flat image and 0 for any other.
    """
    subbands, sent = reference
    if not sent:
        return float(image.min() == image.max())
    return sum(subband.received(image, EYE_NOISE) for subband in subbands) / sent


@estimator(
    "ifc",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(0, math.inf),
    min_size=MIN_SIZE,
    prepare=_prepare_ifc,
)
def ifc(reference: list[Subband], image: Pixels) -> float:
    """The information fidelity criterion: what the image tells of its reference."""
    return sum(subband.received(image, LEAST_NOISE) for subband in reference) / math.log(2) / image.size
