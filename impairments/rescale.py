"""Scaling down and up again."""

import math

import numpy as np
from PIL import Image

from stiqe.plugin import Pixels, impairment

from .scale import through

FACTORS = through({1: 1.12, 5: 1.3, 13: 1.6, 22: 2, 34: 2.7, 42: 3.6, 50: 5.3})  # even steps of VIF


def down_and_up(reference: Pixels, scale: float, method: Image.Resampling) -> Pixels:
    picture = Image.fromarray(reference)
    small = picture.resize((math.ceil(picture.width * scale), math.ceil(picture.height * scale)), method)
    return np.asarray(small.resize(picture.size, method))


@impairment("rescale", ladder=FACTORS, parameter="factor")
def rescale(reference: Pixels, factor: float) -> Pixels:
    """Lanczos scaling down by a factor, and up again."""
    if factor < 1:
        raise ValueError("a factor must be at least 1.")
    return down_and_up(reference, 1 / factor, Image.Resampling.LANCZOS)
