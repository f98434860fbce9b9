"""The awkward pairs of images."""

import numpy as np

from stiqe.images.samples import sample
from stiqe.plugin import luma, quantize
from stiqe.plugin.pixels import Pixels

NAME = "robustness"
SIDE = 256
TINY = 4
WIDE = 12  # times the height
NOISE_SIGMA = 10


def photo(height: int, width: int) -> Pixels:
    whole = sample("hopper")[100:, 130:]
    margins = (0, max(height - whole.shape[0], 0)), (0, max(width - whole.shape[1], 0)), (0, 0)
    return np.pad(whole, margins, mode="symmetric")[:height, :width]


def _noisy_pair(height: int, width: int) -> tuple[Pixels, Pixels]:
    clean = photo(height, width)
    return clean, quantize(clean + np.random.default_rng(0).normal(0, NOISE_SIGMA, clean.shape))


def cases(min_size: int) -> dict[str, tuple[Pixels, Pixels]]:
    """Each case's reference and image. All but ``tiny`` are at least as large as the estimator asks."""
    side = max(SIDE, min_size)
    clean, noisy = _noisy_pair(side, side)
    black, white = np.zeros_like(clean), np.full_like(clean, 255)
    low = max(min_size, SIDE // 4)
    return {
        "identical": (clean, clean),
        "black": (black, black),
        "white": (white, white),
        "flat image": (clean, white),
        "flat reference": (black, noisy),
        "tiny": _noisy_pair(TINY, TINY),
        "smallest": _noisy_pair(max(min_size, TINY), max(min_size, TINY)),
        "odd size": _noisy_pair(side + 1 | 1, side + 37 | 1),
        "very wide": _noisy_pair(low, low * WIDE),
        "grey": (luma(clean), luma(noisy)),
        "inverted": (clean, 255 - clean),
        "same input twice": (clean, noisy),
    }
