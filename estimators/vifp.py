"""Visual information fidelity in the pixel domain: the authors' multi-scale variant, with a scalar mixture.

Sheikh and Bovik, "Image information and visual quality", IEEE TIP 15(2), 2006.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import Any, Literal

import numpy as np

from stiqe.plugin import Pixels, estimator
from stiqe.plugin.pixels import primaries

from .toolkit.channel import Source
from .toolkit.filters import Plane, inner, log_one_plus, sampled, smoothed, total
from .toolkit.matlab import gaussian
from .toolkit.precision import float_type
from .toolkit.structure import MID_GREY
from .toolkit.window import Border, padded

Tails = Literal["short", "long"]

SIGMAS = (3.4, 1.8, 1.0, 0.6)  # finest scale first
# The authors' windows are five deviations wide, and those of SciPy's gaussian_filter eight.
WINDOWS = {
    "short": list(map(gaussian, (17, 9, 5, 3), SIGMAS)),
    "long": list(map(gaussian, (29, 15, 9, 5), SIGMAS)),
}
EYE_NOISE = 2  # a variance


def _declare(*, tails: Tails = "short", border: Border = "valid", per_channel: bool = True) -> dict[str, Any]:
    if (tails, border) == ("long", "valid"):
        raise ValueError("tails=long needs a border other than valid.")
    return {"joint_channels": not per_channel}


def _scales(image: Pixels, tails: Tails, border: Border) -> Iterator[tuple[Plane, Plane]]:
    """Each channel's scales in turn, the finest first, and the window of each."""

    def extended(plane: Plane, window: Plane) -> Plane:
        return plane if border == "valid" else padded(plane + MID_GREY, len(window), border) - MID_GREY

    finest, *coarser = WINDOWS[tails]
    for channel in primaries(image) if image.ndim == 3 else [image]:
        plane = np.subtract(channel, MID_GREY, dtype=float_type(image))  # the mean only costs precision
        yield extended(plane, finest), finest
        for window in coarser:
            plane, reach = extended(plane, window), len(window) // 2
            plane = sampled(plane, window, *(range(reach, side - reach, 2) for side in plane.shape))
            yield extended(plane, window), window


def _prepare(reference: Pixels, *, tails: Tails, border: Border) -> tuple[list[Source], float]:
    scales = _scales(reference, tails, border)
    sources = [Source(plane, partial(smoothed, taps=window)) for plane, window in scales]
    ratios = (source.variance / EYE_NOISE for source in sources)
    return sources, sum(map(_information, ratios, cycle(WINDOWS[tails])))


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
    declare=_declare,
)
def vifp(reference: tuple[list[Source], float], image: Pixels, *, tails: Tails, border: Border) -> float:
    """Visual information fidelity in the pixel domain.

    A flat reference holds no information. It gives 1 for a flat image and 0 for any other.
    """
    sources, sent = reference
    if not sent:
        return float(image.min() == image.max())
    scales = zip(sources, _scales(image, tails, border), strict=True)
    return sum(_received(source, *scale) for source, scale in scales) / sent
