"""The arrays that plugins are given: read-only, H×W if grey and H×W×3 if RGB.

An 8-bit image is uint8. A deep one is float32 on the same scale of 0 to 255, neither rounded nor clipped.
"""

from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from stiqe.errors import StiqeError
from stiqe.plugin.sharing import shared

try:
    from stiqe.plugin import _luma
except ImportError:  # installed without a compiler
    _luma = None  # type: ignore[assignment]
try:
    from stiqe.plugin import _rounding
except ImportError:
    _rounding = None  # type: ignore[assignment]

Pixels: TypeAlias = NDArray[Any]  # uint8 or float32

# MATLAB's rgb2gray, on which the published scores rest.
LUMA_WEIGHTS = (0.298936021293775, 0.587043074451121, 0.114020904255103)
_STRIP = 2**16  # pixels converted at once, so that what lies between stays in the cache


def frozen(image: NDArray[Any], *, copy: bool = True) -> Pixels:
    """A read-only, contiguous copy of a grey or RGB image. One that nothing will write to needs no ``copy``."""
    image = np.asarray(image)
    shaped = image.ndim >= 2 and image.shape[2:] in ((), (3,)) and image.size
    if image.dtype not in (np.uint8, np.float32) or not shaped:
        raise StiqeError(
            "An image must be uint8, or float32 on the scale of 0 to 255, and H×W or H×W×3;"
            f" this one is {image.dtype} {image.shape}."
        )
    if is_deep(image) and not np.isfinite(image).all():
        raise StiqeError("An image must hold finite numbers; this one has NaN or infinity.")
    pixels = np.array(image, order="C") if copy else np.ascontiguousarray(image).view()
    pixels.flags.writeable = False
    return pixels


def is_deep(image: Pixels) -> bool:
    """Whether it has more than 8 bits."""
    return image.dtype.type is not np.uint8


def quantize(values: NDArray[Any]) -> Pixels:
    """Round values on the scale of 0 to 255 to pixels, clipping those outside it."""
    if values.dtype == np.uint8:
        return values
    if values.dtype != np.float32 or not values.ndim or not _rounding:
        return np.clip(np.rint(values), 0, 255).astype(np.uint8)
    pixels = np.empty(values.shape, np.uint8)
    _rounding.quantize(np.require(values, requirements=["C", "A"]), pixels)
    return pixels


def in_depth(image: Pixels, *, deep: bool) -> Pixels:
    """As float32 if ``deep``, and otherwise rounded and clipped to uint8."""
    return image if is_deep(image) == deep else _other_depth(image)


@shared
def _other_depth(image: Pixels) -> Pixels:
    return quantize(image) if is_deep(image) else image.astype(np.float32)


@shared
def luma(image: Pixels) -> Pixels:
    """The luma of an RGB image, rounded if it has 8 bits; a grey image as it is."""
    if image.ndim == 2:
        return image
    grey, convert = np.empty(image.shape[:2], image.dtype), _deep_luma if is_deep(image) else _rounded_luma
    if _luma and convert is _rounded_luma:
        _luma.rounded_luma(np.ascontiguousarray(image), LUMA_WEIGHTS[0], LUMA_WEIGHTS[2], grey)
        return grey
    rows = max(_STRIP // image.shape[1], 1)
    for top in range(0, len(image), rows):
        convert(image[top : top + rows], grey[top : top + rows])
    return grey


def _deep_luma(image: Pixels, grey: Pixels) -> None:
    grey[:] = cv2.transform(image.astype(np.float64), np.array([LUMA_WEIGHTS]))


def _rounded_luma(image: Pixels, grey: Pixels) -> None:
    """Green, plus the weighted differences from it.

    Those are so small that single precision rounds every colour as MATLAB does, with or without fused
    multiplication. A weighted sum of the primaries themselves would round some the other way.
    """
    red, green, blue = cv2.split(image)
    redder, bluer = (cv2.subtract(primary, green, dtype=cv2.CV_16S) for primary in (red, blue))
    excess = cv2.addWeighted(redder, LUMA_WEIGHTS[0], bluer, LUMA_WEIGHTS[2], 0, redder)
    np.copyto(grey, excess, casting="unsafe")  # a negative one wraps around, and the sum wraps back
    grey += green


@shared
def rgb(image: Pixels) -> Pixels:
    """A grey image as three equal channels; an RGB image as it is."""
    return image if image.ndim == 3 else np.dstack([image] * 3)


@shared
def primaries(image: Pixels) -> tuple[Pixels, ...]:
    """Red, green and blue."""
    planes = tuple(cv2.split(image))
    for plane in planes:
        plane.flags.writeable = False
    return planes


def dimensions(image: NDArray[Any]) -> str:
    """Width × height, for messages."""
    return f"{image.shape[1]}×{image.shape[0]}"
