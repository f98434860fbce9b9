"""KADID-10k's JPEG 2000 (type 9): the codec of ``jp2k``, set by its compression ratio."""

import numpy as np

from stiqe.plugin import Pixels, impairment

from .jp2k import Codestream, encode, jp2k
from .scale import size_ratio

Layers = tuple[Codestream, dict[float, float]]  # and the rate of each ratio


def _encode(reference: Pixels, *, ladder: tuple[float, ...]) -> Layers:
    if min(ladder) <= 0:
        raise ValueError("a ratio must be above 0.")
    rates = {ratio: 8 * reference[0, 0].size * size_ratio(reference) / ratio for ratio in ladder}
    return encode(reference, ladder=tuple(rates.values())), rates


@impairment("jpeg2000", ladder=np.geomspace(10, 400, 50), parameter="ratio", prepare=_encode)
def jpeg2000(layers: Layers, ratio: float) -> Pixels:
    """JPEG 2000 at a compression ratio that does not depend on the photo's size."""
    codestream, rates = layers
    return jp2k.function(codestream, rates[ratio])
