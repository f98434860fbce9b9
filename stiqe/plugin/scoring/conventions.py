"""The options that every estimator shares: what is done to its images beforehand, and to its score afterwards.

They are the choices in which implementations of one estimator differ. docs/reference/conventions.md describes each.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import cv2
import numpy as np

from stiqe.errors import StiqeError, unknown
from stiqe.plugin.options import TRUTH
from stiqe.plugin.pixels import LUMA_WEIGHTS, Pixels, is_deep, luma, primaries, quantize, rgb
from stiqe.plugin.sharing import shared

PRIMARIES = ("red", "green", "blue")
CHANNELS = ("luma", "rgb", "y-studio", *PRIMARIES)
WEIGHTS = {
    "matlab": LUMA_WEIGHTS,
    "bt601": (0.299, 0.587, 0.114),
    "opencv": (9798 / 2**15, 19235 / 2**15, 3735 / 2**15),  # BT.601 in fixed point
    "pillow": (19595 / 2**16, 38470 / 2**16, 7471 / 2**16),
    "bt709": (0.2126, 0.7152, 0.0722),
    "skimage": (0.2125, 0.7154, 0.0721),
    "equal": (1 / 3, 1 / 3, 1 / 3),
}
STUDIO_WEIGHTS, STUDIO_BLACK = (65.481 / 255, 128.553 / 255, 24.966 / 255), 16
VIEWED_SIDE = 256  # that shrink=auto aims at
WHITE = 255

SCORE_SCALES: dict[str, Callable[[float], float]] = {
    "one-minus": lambda score: 1 - score,
    "dssim": lambda score: (1 - score) / 2,
    "db": lambda score: math.inf if score >= 1 else -10 * math.log10(1 - score),
    "negative": lambda score: -score,
    "percent": lambda score: 100 * score,
    "root": lambda score: math.copysign(math.sqrt(abs(score)), score),
}


class Conventions(NamedTuple):
    """The chosen options. An empty one leaves the estimator as it declares itself."""

    channel_order: str = ""
    channels: str = ""
    luma_weights: tuple[float, ...] = ()
    round_luma: bool | None = None
    crop: int = 0
    shrink: int | str = 0
    peak: float | str = 0
    score_scale: str = ""

    @property
    def chosen(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if value != self._field_defaults[key]}

    @property
    def unrounded(self) -> bool:
        """Whether 8-bit images become fractions."""
        rounded = self.channels != "y-studio" if self.round_luma is None else self.round_luma
        return bool(not rounded or self.shrink or self.peak)

    def updated(self, owner: str, given: Mapping[str, Any]) -> "Conventions":
        """With further options, as text or as values."""
        if self.score_scale and "score_scale" in given:
            raise StiqeError(f"{owner} already has score_scale={self.score_scale}.")
        return self._replace(**{key: _read(owner, key, value) for key, value in given.items()})

    def check(self, owner: str, *, color: str, takes_deep: bool) -> None:
        """Refuse what would otherwise be ignored, or be undone by rounding."""
        channels = self.channels or color
        if self.luma_weights and channels != "luma":
            raise StiqeError(f"{owner}: luma_weights needs :channels=luma.")
        if self.round_luma is not None and channels not in ("luma", "y-studio"):
            raise StiqeError(f"{owner}: round_luma needs :channels=luma or :channels=y-studio.")
        if not takes_deep and (self.peak or self.round_luma is False):
            option = "peak" if self.peak else "round_luma=false"
            raise StiqeError(f'{owner} takes 8 bits, and {option} needs floats. Declare depth="float".')

    def colours(self, image: Pixels, color: str) -> Pixels:
        """The chosen channels of an image, or those of an estimator that declares ``color``."""
        if self.channel_order == "bgr" and image.ndim == 3:
            image = _reversed(image)
        channels = self.channels or color
        if channels == "rgb":
            return rgb(image)
        if channels in PRIMARIES:
            return primaries(rgb(image))[PRIMARIES.index(channels)]
        if channels == "y-studio":
            return _weighted(rgb(image), STUDIO_WEIGHTS, STUDIO_BLACK, bool(self.round_luma))
        rounded = not is_deep(image) if self.round_luma is None else self.round_luma
        if image.ndim == 2 or (not self.luma_weights and rounded != is_deep(image)):
            return luma(image)
        return _weighted(image, self.luma_weights or LUMA_WEIGHTS, 0, rounded)

    def shrinking(self, shape: tuple[int, ...]) -> int:
        """The side of the squares that are averaged, for an image of this shape before it is cropped."""
        if isinstance(self.shrink, str):
            return max(1, round((min(shape[:2]) - 2 * self.crop) / VIEWED_SIDE))
        return self.shrink or 1

    def shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        """The rows and columns that are left after cropping and shrinking."""
        if not (self.crop or self.shrink):
            return shape[:2]
        return tuple(max(side - 2 * self.crop, 0) // self.shrinking(shape) for side in shape[:2])

    def gain(self, reference: Pixels) -> float:
        """What brings ``peak`` to white."""
        if not isinstance(self.peak, str):
            return WHITE / self.peak if self.peak else 1.0
        peak = float(reference.max()) - (float(reference.min()) if self.peak == "span" else 0)
        if peak <= 0:
            raise StiqeError(f"peak={self.peak} is not above 0 for this reference. Give a number.")
        return WHITE / peak

    def scaled(self, score: float) -> float:
        return SCORE_SCALES[self.score_scale](score) if self.score_scale else score

    def scaled_declarations(self, declared: Mapping[str, Any]) -> dict[str, Any]:
        """With ``better`` and ``range`` carried over to the scaled score."""
        result = dict(declared)
        if "better" in result and self.scaled(0.5) < self.scaled(0):
            result["better"] = {"higher": "lower", "lower": "higher"}.get(result["better"], result["better"])
        if "range" in result and self.score_scale:
            result["range"] = tuple(sorted(map(self.scaled, result["range"])))
        return result


def _read(owner: str, key: str, value: Any) -> Any:
    text = str(value).strip().lower()
    named: Iterable[str] = {
        "channel_order": ("rgb", "bgr"),
        "channels": CHANNELS,
        "score_scale": SCORE_SCALES,
        "shrink": ("auto",),
        "peak": ("max", "span"),
    }.get(key, ())
    if text in named:
        return text
    if key not in _FORMS:
        raise unknown(f"{owner} {key}", str(value), named)
    try:
        return _number(key, text, value)
    except (KeyError, ValueError):
        raise StiqeError(f"{owner}: {key}={value} is not valid. Give {_FORMS[key]}.") from None


_FORMS = {
    "luma_weights": f"{', '.join(WEIGHTS)}, or three numbers like 0.3+0.59+0.11",
    "round_luma": "true or false",
    "crop": "a whole number of pixels, 0 or more",
    "shrink": "auto, or a whole number like 2",
    "peak": "max, span, or a number above 0",
}


def _number(key: str, text: str, value: Any) -> Any:
    if key == "round_luma":
        return TRUTH[text]
    if key == "luma_weights":
        parts = value if isinstance(value, tuple | list) else text.replace(",", "+").split("+")
        red, green, blue = WEIGHTS.get(text) or map(float, parts)
        if math.isfinite(red + green + blue):
            return red, green, blue
    elif key == "peak":
        if 0 < float(text) < math.inf:
            return float(text)
    elif int(text) >= (key == "shrink"):
        return int(text)
    raise ValueError(text)


@shared
def _reversed(image: Pixels) -> Pixels:
    return np.ascontiguousarray(image[..., ::-1])


@shared
def _weighted(image: Pixels, weights: tuple[float, ...], black: float, rounded: bool) -> Pixels:
    values = cv2.transform(image.astype(np.float64), np.array([[*weights, black]]))
    if not rounded:
        return values.astype(np.float32)
    whole = np.floor(values + 0.5)  # halves go up, as they do in fixed point and in MATLAB
    return whole.astype(np.float32) if is_deep(image) else quantize(whole)


@shared
def cropped(image: Pixels, border: int) -> Pixels:
    return np.ascontiguousarray(image[border : len(image) - border, border : image.shape[1] - border])


@shared
def shrunk(image: Pixels, factor: int) -> Pixels:
    """The mean of each whole square, not rounded."""
    rows, columns = (side // factor for side in image.shape[:2])
    whole = image[: rows * factor, : columns * factor].astype(np.float64)
    return cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA).astype(np.float32)


@shared
def amplified(image: Pixels, gain: float) -> Pixels:
    return np.multiply(image, gain, dtype=np.float64).astype(np.float32)
