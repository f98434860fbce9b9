"""KADID-10k's changes of brightness, sharpness and contrast (types 16 to 18, 24 and 25)."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from stiqe.plugin import Pixels, impairment

from .blurs import smoothed
from .colour_spaces import CODES, Values, from_lab, like, with_lab

SHARPEN_SIGMA = 3


def _curve(values: NDArray[Any], points: dict[float, float]) -> Values:
    """A not-a-knot spline through (0, 0), the points and (1, 1), clipped."""
    return CubicSpline([0, *points, 1], [0, *points.values(), 1])(values).clip(0, 1).astype(np.float32)


def _curved(reference: Pixels, points: dict[float, float]) -> Values:
    return cv2.LUT(reference, 255 * _curve(CODES, points))


@impairment("brighten", ladder=np.linspace(0.022, 1.1, 50), parameter="amount", prepare=with_lab)
def brighten(prepared: tuple[Pixels, Values], amount: float) -> NDArray[Any]:
    """Lighter mid-tones, until highlights burn out."""
    reference, lab = prepared
    points = {0.5: 0.5 + amount / 2}
    lighter = from_lab(np.dstack([100 * _curve(lab[..., 0] / 100, points), lab[..., 1:]]))
    return (2 * _curved(reference, points) + like(reference, lighter)) / 3


@impairment("darken", ladder=np.linspace(0.016, 0.8, 50), parameter="amount")
def darken(reference: Pixels, amount: float) -> Values:
    """Darker mid-tones, until shadows are black."""
    return _curved(reference, {0.5: 0.5 - amount / 2})


@impairment("mean-shift", ladder=np.arange(-1, -51, -1) / 255, parameter="shift")
def mean_shift(reference: Pixels, shift: float) -> Values:
    """One value added to every sample, on the scale of 0 to 1. The ladder darkens."""
    return reference + np.float32(255 * shift)


@impairment("high-sharpen", ladder=np.geomspace(0.1, 12, 50), parameter="amount", prepare=with_lab)
def high_sharpen(prepared: tuple[Pixels, Values], amount: float) -> NDArray[Any]:
    """Halos from too much sharpening: an unsharp mask on CIELAB's L."""
    reference, lab = prepared
    sharpened = lab.copy()
    sharpened[..., 0] += amount * (lab[..., 0] - smoothed(lab[..., 0], SHARPEN_SIGMA))
    return like(reference, from_lab(sharpened))


@impairment("contrast-change", ladder=np.linspace(-0.19, 0.3, 50), parameter="amount")
def contrast_change(reference: Pixels, amount: float) -> Values:
    """An S-shaped tone curve, which is straight at −0.2. The ladder raises the contrast."""
    return _curved(reference, {0.3: 0.25 - amount / 4, 0.5: 0.5, 0.7: 0.75 + amount / 4})
