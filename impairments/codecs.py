"""WebP, AVIF and JPEG XL compression. Each ladder is in about even steps of VIF."""

import io
from typing import Any

import numpy as np
from PIL import Image, features

from stiqe.plugin import Pixels, StiqeError, impairment

from .scale import through

WEBP_QUALITIES = through({1: 95, 6: 88, 13: 80, 19: 70, 24: 50, 31: 30, 37: 15, 42: 6, 46: 2, 50: 0.1})
# AV1 has 64 quantisers, so many qualities give the same image. Each of these has its own in libavif 1.4.
AVIF_QUALITIES = (
    *(92, 88, 84, 82, 80, 78, 76, 74, 72, 70, 68, 67, 66, 64, 63, 62, 60, 59, 58, 56, 55, 54, 52, 50, 49),
    *(47, 45, 44, 42, 40, 39, 37, 35, 34, *range(32, 3, -2), 0),
)
JXL_DISTANCES = through({1: 0.5, 6: 1, 15: 2, 29: 4, 38: 7, 43: 10, 50: 16})

# Faster than the encoders' defaults of 6 and 7, which would take most of a run's time.
AVIF_SPEED, JXL_EFFORT = 8, 5


@impairment("webp", ladder=WEBP_QUALITIES, parameter="quality")
def webp(reference: Pixels, quality: float) -> Pixels:
    """WebP, lossy, with 4:2:0 chroma."""
    return _through_pillow(reference, "webp", quality)


@impairment("avif", ladder=AVIF_QUALITIES, parameter="quality")
def avif(reference: Pixels, quality: float) -> Pixels:
    """AVIF (AV1), with 4:2:0 chroma."""
    return _through_pillow(reference, "avif", round(quality), speed=AVIF_SPEED, max_threads=1)


@impairment("jxl", ladder=JXL_DISTANCES, parameter="distance")
def jxl(reference: Pixels, distance: float) -> Pixels:
    """JPEG XL, at a Butteraugli distance."""
    if not 0 < distance <= 25:
        raise ValueError("a distance is above 0, and at most 25.")
    try:
        from imagecodecs import jpegxl_decode, jpegxl_encode

        encoded = jpegxl_encode(reference, distance=distance, effort=JXL_EFFORT, numthreads=1)
    except ImportError:  # a build without JPEG XL raises it only at the call
        raise _missing("JPEG XL", "imagecodecs") from None
    return np.asarray(jpegxl_decode(encoded, numthreads=1)).reshape(reference.shape)


def _missing(codec: str, package: str) -> StiqeError:
    command = f"pip install --force-reinstall --no-deps --only-binary :all: {package}"
    return StiqeError(f"The {codec} codec is not installed. The wheels of {package} have it: {command}")


def _through_pillow(reference: Pixels, codec: str, quality: float, **settings: Any) -> Pixels:
    if not features.check(codec):
        raise _missing(codec, "pillow")
    if not 0 <= quality <= 100:
        raise ValueError("quality runs from 0 to 100.")
    picture, file = Image.fromarray(reference), io.BytesIO()
    picture.save(file, codec, quality=quality, **settings)
    return np.asarray(Image.open(file).convert(picture.mode))
