"""Converting YCbCr samples to RGB, for the files whose decoders leave that undone or assume the full range."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

BT_601 = (0.299, 0.587, 0.114)  # the shares of red, green and blue in luma
# The codes of black and white, and then for Cb and for Cr those of grey and of the highest value.
NARROW_RANGE = (16, 235, 128, 240, 128, 240)


def full_range(peak: int) -> tuple[int, ...]:
    return (0, peak, *((peak + 1) // 2, peak) * 2)


def to_rgb(
    samples: NDArray[Any], peak: int, levels: Sequence[float], weights: Sequence[float] = BT_601
) -> NDArray[Any]:
    """Return RGB from 0 to ``peak``, in the samples' own type, by section 21 of TIFF 6.0."""
    lows, highs = np.array(levels[0::2], np.float32), np.array(levels[1::2], np.float32)
    if not (highs > lows).all():
        raise ValueError("its reference black is not below its reference white")
    # In the full range, the highest code of a colour difference falls half a step short of its limit.
    spans = np.array([peak, *(peak // 2 if high >= peak else peak / 2 for high in highs[1:])], np.float32)
    luma, blue_difference, red_difference = np.moveaxis((samples - lows) * (spans / (highs - lows)), 2, 0)
    red = luma + (2 - 2 * weights[0]) * red_difference
    blue = luma + (2 - 2 * weights[2]) * blue_difference
    green = (luma - weights[0] * red - weights[2] * blue) / weights[1]
    return np.clip(np.rint(np.dstack([red, green, blue])), 0, peak).astype(samples.dtype)


def expanded(samples: NDArray[Any], peak: int) -> NDArray[Any]:
    """Correct the RGB that a decoder made of narrow-range YCbCr by taking it for the full range. Alpha is kept."""
    black, white, grey, highest = (level * (peak + 1) / 256 for level in NARROW_RANGE[:4])
    luma = samples[..., :3] @ np.array(BT_601, np.float32)[:, None]
    rgb = peak * ((luma - black) / (white - black) + (samples[..., :3] - luma) / (2 * (highest - grey)))
    return np.dstack([np.clip(np.rint(rgb), 0, peak).astype(samples.dtype), samples[..., 3:]])
