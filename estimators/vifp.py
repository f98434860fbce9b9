"""Visual information fidelity in the pixel domain: the authors' multi-scale variant, with a scalar mixture.

Sheikh and Bovik, "Image information and visual quality", IEEE TIP 15(2), 2006.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from stiqe.plugin import Pixels, estimator

from .toolkit.channel import Source
from .toolkit.filters import Plane, inner, log_one_plus, sampled, smoothed, total
from .toolkit.matlab import gaussian
from .toolkit.precision import float_type

WINDOWS = [gaussian(side, side / 5) for side in (17, 9, 5, 3)]  # finest scale first
EYE_NOISE = 2  # a variance


def _scales(image: Pixels) -> Iterator[Plane]:
    plane = np.subtract(image, 128, dtype=float_type(image))  # the mean only costs precision
    yield plane
    for window in WINDOWS[1:]:
        reach = len(window) // 2
        plane = sampled(plane, window, *(range(reach, side - reach, 2) for side in plane.shape))
        yield plane


def _prepare(reference: Pixels) -> tuple[list[Source], float]:
    planes = zip(_scales(reference), WINDOWS, strict=True)
    sources = [Source(plane, partial(smoothed, taps=window)) for plane, window in planes]
    return sources, sum(map(_information, (source.variance / EYE_NOISE for source in sources), WINDOWS))


def _information(signal_to_noise: Plane, window: Plane) -> float:
    return total(inner(log_one_plus(signal_to_noise), window))


def _received(source: Source, plane: Plane, window: Plane) -> float:
    gain, noise = source.channel(plane)
    return _information(np.maximum(gain, 0) ** 2 * source.variance / (noise + EYE_NOISE), window)


@estimator(
    "vifp",
    kind="full-reference",
    better="higher",
    depth="any",
    range=(0, math.inf),
    min_size=41,
    prepare=_prepare,
)
def vifp(reference: tuple[list[Source], float], image: Pixels) -> float:
    """Visual information fidelity in the pixel domain.

    A flat reference holds no information. It gives 1 for a flat image and 0 for any other.
    """
    sources, sent = reference
    if not sent:
        return float(image.min() == image.max())
    return sum(map(_received, sources, _scales(image), WINDOWS)) / sent
