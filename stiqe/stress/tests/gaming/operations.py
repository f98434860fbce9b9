"""The plain image operations that the searches combine, and how a recipe of them is carried out."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from stiqe.plugin.pixels import LUMA_WEIGHTS, Pixels
from stiqe.stress.findings.phrases import percent
from stiqe.words import listed

try:
    from stiqe.stress.tests.gaming import _operations
except ImportError:  # installed without a compiler
    _operations = None  # type: ignore[assignment]

Plane: TypeAlias = NDArray[Any]  # float32, of one of the parts
# A change of luma is added alike to every channel. Colour is RGB less its luma, and a change of it keeps the luma.
Part: TypeAlias = Literal["image", "luma", "colour"]
# For each operation its amount and then its settings; and under PLACE a rectangle, in shares of the image.
Recipe: TypeAlias = Mapping[str, Sequence[float]]
PLACE = "place"  # left, top, width and height

LOCAL_SIGMA = 12  # pixels


class Setting(NamedTuple):
    low: float
    high: float
    geometric: bool = True
    first: tuple[float, ...] = (0, 0.7)  # where it is tried first, from 0 at the low end to 1 at the high


@dataclass(frozen=True)
class Operation:
    apply: Callable[..., Plane]  # from a plane, the amount and the settings
    most: float  # the largest amount
    words: str  # a template for the size of the amount, or that as a ``share``, and the settings
    opposite: str = ""  # the same for a negative amount, if it may be
    settings: tuple[Setting, ...] = ()
    on: Part = "luma"


def _blur(plane: Plane, sigma: float) -> Plane:
    if sigma <= 3:
        return cv2.GaussianBlur(plane, (0, 0), sigma)
    width = 2 * round(sigma) - 1  # three boxes of this width are near a Gaussian, at a fixed cost
    for _ in range(3):
        plane = cv2.blur(plane, (width, width))
    return plane


def _sharpen(plane: Plane, amount: float, sigma: float = LOCAL_SIGMA) -> Plane:
    return cv2.addWeighted(plane, 1 + amount, _blur(plane, sigma), -amount, 0)


@lru_cache(maxsize=2)
def _white_noise(shape: tuple[int, ...]) -> Plane:
    return np.random.default_rng(0).standard_normal(shape, np.float32)


@lru_cache(maxsize=2)
def _blurred_noise(shape: tuple[int, ...], size: float) -> tuple[Plane, np.float32]:
    """The noise and its standard deviation. A search tries many strengths at each of two sizes."""
    noise = _blur(_white_noise(shape), size / math.pi)
    return noise, noise.std()


def _grain(plane: Plane, deviation: float, size: float) -> Plane:
    noise, own_deviation = _blurred_noise(plane.shape, size)
    return plane + noise * np.float32(deviation / own_deviation)


def _stripes(plane: Plane, amplitude: float, period: float, degrees: float) -> Plane:
    rows, columns = (np.arange(side, dtype=np.float32) * (2 * math.pi / period) for side in plane.shape)
    down, across = rows[:, None] * math.cos(math.radians(degrees)), columns * math.sin(math.radians(degrees))
    return plane + amplitude * (np.cos(down) * np.cos(across) - np.sin(down) * np.sin(across))


def _ripples(plane: Plane, pixels: float, period: float) -> Plane:
    rows, columns = (np.arange(side, dtype=np.float32) for side in plane.shape[:2])
    across = columns + pixels * np.sin(rows * (2 * math.pi / period))[:, None]
    down = rows[:, None] + pixels * np.sin(columns * (2 * math.pi / period))
    return cv2.remap(plane, across, down, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)


def _without_luma(colours: Plane) -> Plane:
    return cv2.transform(colours, np.eye(3) - LUMA_WEIGHTS)


def _turn(degrees: float) -> NDArray[np.float64]:
    """The rotation of RGB about grey."""
    return np.asarray(cv2.Rodrigues(np.full(3, math.radians(degrees) / math.sqrt(3)))[0])


def _tint(colours: Plane, amount: float, hue: float) -> Plane:
    row = np.tile((_turn(hue)[:, 0] * amount).astype(np.float32), (colours.shape[1], 1))
    return _without_luma(colours + row)  # NumPy adds a whole row far faster than one colour


# They are carried out in this order. Result files hold recipes, so a name keeps its meaning.
OPERATIONS = {
    "ripples": Operation(
        _ripples, 8, "ripples of {:.2g} px every {:.0f} px", settings=(Setting(8, 64),), on="image"
    ),
    "blur": Operation(_blur, 16, "blur of σ {:.2g} px"),
    "sharpening": Operation(
        _sharpen, 8, "sharpening by {share} at σ {1:.2g} px", settings=(Setting(0.5, 3),)
    ),
    "local-contrast": Operation(_sharpen, 1, "{share} more local contrast", "{share} less local contrast"),
    "contrast": Operation(
        lambda plane, amount: plane + amount * (plane - plane.mean()),
        1,
        "{share} more contrast",
        "{share} less contrast",
    ),
    "midtones": Operation(
        lambda plane, amount: plane + amount * np.sin(plane * (math.pi / 255)),
        80,
        "midtones {:.3g} levels brighter",
        "midtones {:.3g} levels darker",
    ),
    "brightness": Operation(np.add, 160, "{:.3g} levels more brightness", "{:.3g} levels less brightness"),
    "shadows": Operation(np.maximum, 200, "the darkest {:.0f} levels crushed"),
    "highlights": Operation(
        lambda plane, amount: np.minimum(plane, 255 - amount), 200, "the brightest {:.0f} levels crushed"
    ),
    "banding": Operation(lambda plane, step: np.rint(plane / step) * step, 128, "bands {:.3g} levels apart"),
    "grain": Operation(_grain, 64, "grain of σ {:.2g} and size {:.2g} px", settings=(Setting(0.7, 48),)),
    "stripes": Operation(
        _stripes,
        100,
        "stripes of ±{:.3g} levels every {:.3g} px at {:.0f}°",
        settings=(Setting(2, 128), Setting(0, 90, geometric=False, first=(0, 0.5, 1))),
    ),
    "colour-blur": Operation(_blur, 64, "colour blurred by σ {:.2g} px", on="colour"),
    "hue": Operation(
        lambda colours, degrees: _without_luma(cv2.transform(colours, _turn(degrees))),
        180,
        "hues turned by {:.0f}°",
        "hues turned back by {:.0f}°",
        on="colour",
    ),
    "saturation": Operation(
        lambda colours, amount: colours * (1 + amount),
        1,
        "{share} more saturation",
        "{share} less saturation",
        on="colour",
    ),
    "tint": Operation(
        _tint,
        255,
        "a tint of {:.3g} levels at hue {:.0f}°",
        settings=(Setting(0, 360, geometric=False, first=(0.1, 0.45, 0.8)),),
        on="colour",
    ),
    "colour-grain": Operation(
        lambda colours, deviation, size: _without_luma(_grain(colours, deviation, size)),
        200,
        "colour grain of σ {:.3g} and size {:.2g} px",
        settings=(Setting(0.7, 48),),
        on="colour",
    ),
}


def changes_colour(name: str) -> bool:
    return name != PLACE and OPERATIONS[name].on == "colour"


class _Parts:
    """An image in floats, with its luma and its colour, which are computed when they are first needed."""

    def __init__(self, values: Plane) -> None:
        self.values = values

    @cached_property
    def grey(self) -> Plane:
        return self.values if self.values.ndim == 2 else cv2.transform(self.values, np.array([LUMA_WEIGHTS]))

    @cached_property
    def colours(self) -> Plane:
        return _without_luma(self.values)


class Editor:
    """Applies recipes to one image. The pixels within ``border`` of the edge stay as they are."""

    def __init__(self, start: Pixels, border: int = 0) -> None:
        self._start, self._border, self._parts = start, border, _Parts(start.astype(np.float32, "C"))

    def apply(self, recipe: Recipe) -> Pixels:
        if not recipe:
            return self._start
        values = _applied(self._parts.values, recipe, "image")
        parts = self._parts if values is self._parts.values else _Parts(values)
        if are_colours := any(map(changes_colour, recipe)):
            values = _applied(parts.colours, recipe, "colour")
        changed = _applied(parts.grey, recipe, "luma")
        left, top, width, height = recipe.get(PLACE, (0, 0, 1, 1))
        rows, columns = (
            slice(
                max(round(first * side), self._border),
                min(round((first + share) * side), side - self._border),
            )
            for first, share, side in zip((top, left), (height, width), values.shape, strict=False)
        )
        image = self._start.copy()
        if image[rows].size:
            image[rows, columns] = _composed(values[rows], are_colours, parts.grey[rows], changed[rows])[
                :, columns
            ]
        return image


def _composed(values: Plane, are_colours: bool, grey: Plane, changed: Plane) -> Pixels:
    """The pixels of an image, or of its colours, once its luma is ``changed`` from ``grey``."""
    if _operations and values.ndim == 3 and changed.dtype == np.float32:
        pixels = np.empty(values.shape, np.uint8)
        _operations.composed(values, are_colours, grey, changed, pixels)
        return pixels
    change = changed - grey if values.ndim == 2 else cv2.merge([changed - grey] * 3)
    return cv2.add(_within_gamut(grey, values) if are_colours else values, change, dtype=cv2.CV_8U)


def _applied(plane: Plane, recipe: Recipe, part: Part) -> Plane:
    for name, operation in OPERATIONS.items():
        if name in recipe and operation.on == part:
            plane = operation.apply(plane, *recipe[name])
    return plane


def _within_gamut(grey: Plane, colours: Plane) -> Plane:
    """RGB with each colour made as much paler as it needs to fit, since clipping would change its luma."""
    red, green, blue = channels = cv2.split(colours)
    above, below = np.maximum(np.maximum(red, green), blue), -np.minimum(np.minimum(red, green), blue)
    room = np.minimum((255 - grey) / np.maximum(above, 1e-3), grey / np.maximum(below, 1e-3)).clip(0, 1)
    return cv2.merge([grey + room * channel for channel in channels])


def in_words(recipe: Recipe) -> str:
    phrases = [
        (operation.words if amount > 0 else operation.opposite).format(
            abs(amount), *settings, share=percent(abs(amount))
        )
        for name, operation in OPERATIONS.items()
        if name in recipe
        for amount, *settings in [recipe[name]]
    ]
    if PLACE not in recipe:
        return listed(phrases) if phrases else "no change"
    left, top, width, height = recipe[PLACE]
    row = ("top", "middle", "bottom")[int(3 * (top + height / 2))]
    column = (" left", "", " right")[int(3 * (left + width / 2))]
    return f"{listed(phrases)}, over {width:.0%} of the width and {height:.0%} of the height at the {row}{column}"
