"""Structural similarity, at one scale and at five.

Wang, Bovik, Sheikh and Simoncelli, "Image quality assessment: from error visibility to structural similarity",
IEEE TIP 13(4), 2004. Wang, Simoncelli and Bovik, "Multiscale structural similarity for image quality assessment",
Asilomar 2003.
"""

from collections.abc import Iterator

import numpy as np

from stiqe.plugin import Pixels, estimator, shared

from .toolkit.filters import Plane
from .toolkit.matlab import SYMMETRIC, average_down, viewing_factor
from .toolkit.precision import floats, widened
from .toolkit.structure import WINDOW, Windows, compare, pool, windows

SCALE_WEIGHTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)  # finest first

_windows, _compare = shared(windows), shared(compare)  # the three estimators have scales in common


def _viewed(image: Pixels) -> Plane:
    return average_down(widened(image), viewing_factor(image.shape), SYMMETRIC)


def _scales(image: Pixels) -> Iterator[Plane]:
    yield floats(image)
    plane = widened(image)
    for _ in SCALE_WEIGHTS[1:]:
        plane = average_down(plane, 2, SYMMETRIC)
        yield plane


@estimator(
    "ssim",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(-1, 1),
    min_size=len(WINDOW),
    prepare=lambda reference: _windows(floats(reference)),
)
def ssim(reference: Windows, image: Pixels) -> float:
    """Structural similarity, at full resolution."""
    return pool(_compare(reference, floats(image)).similarity())


@estimator(
    "ssimz",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(-1, 1),
    min_size=len(WINDOW),
    prepare=lambda reference: _windows(_viewed(reference)),
)
def ssimz(reference: Windows, image: Pixels) -> float:
    """Structural similarity, after Wang's automatic downsampling."""
    return pool(_compare(reference, _viewed(image)).similarity())


@estimator(
    "ms-ssim",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(-1, 1),
    min_size=len(WINDOW) * 2 ** (len(SCALE_WEIGHTS) - 1),
    prepare=lambda reference: list(map(_windows, _scales(reference))),
)
def ms_ssim(reference: list[Windows], image: Pixels) -> float:
    """Multi-scale structural similarity.

    Where a scale is anticorrelated, the authors' product is complex. It is then minus its magnitude.
    """
    *finer, coarsest = map(_compare, reference, _scales(image))
    factors = np.array([*(pool(scale.contrast_structure()) for scale in finer), pool(coarsest.similarity())])
    return float(np.copysign(np.prod(np.abs(factors) ** SCALE_WEIGHTS), factors.min()))
