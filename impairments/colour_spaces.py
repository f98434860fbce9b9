"""The colour spaces in which impairments work."""

from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from stiqe.plugin import Pixels
from stiqe.plugin.pixels import LUMA_WEIGHTS, rgb

Values: TypeAlias = NDArray[np.float32]

CODES = np.arange(256) / 255
_LINEAR = np.where(CODES <= 0.04045, CODES / 12.92, ((CODES + 0.055) / 1.055) ** 2.4).astype(np.float32)


def with_lab(reference: Pixels) -> tuple[Pixels, Values]:
    """A photo and its CIELAB under D65."""
    # Given sRGB, OpenCV interpolates a coarse table, and a round trip changes pixels.
    return reference, cv2.cvtColor(cv2.LUT(rgb(reference), _LINEAR), cv2.COLOR_LRGB2Lab)


def from_lab(lab: Values) -> Values:
    """sRGB on the scale of 0 to 255, clipped to its gamut."""
    return cv2.cvtColor(lab, cv2.COLOR_Lab2RGB) * np.float32(255)


def like(reference: Pixels, image: NDArray[Any]) -> NDArray[Any]:
    """An RGB image as it is, or its luma if the reference is grey."""
    return image if reference.ndim == 3 else np.clip(image, 0, 255) @ np.array(LUMA_WEIGHTS)
