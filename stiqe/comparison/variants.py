"""The conventions and the slips that are tried, and the words for them."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from stiqe.plugin import Estimator
from stiqe.plugin.options import write_spec
from stiqe.plugin.scoring.conventions import PRIMARIES, WEIGHTS
from stiqe.plugin.scoring.resampling import Resampling

Choice: TypeAlias = Mapping[str, str]  # options that together make one convention

SCALE = "score_scale"
# Two built-ins that differ in their shrinking alone.
SIBLINGS = {"ssim": "ssimz", "ssimz": "ssim"}
# A built-in that is another with one more convention.
RELATIVES = {
    "ssimz": ("ssim", "Wang's automatic downsampling"),
    "psnr": ("mse", "a scale of dB"),
    "rmse": ("mse", "the square root of the score"),
}
# Their scores are in the unit of the pixels, so values of 0 to 1, or of −1 to 1, only scale them.
IN_PIXEL_UNITS, UNIT_PEAKS = ("mse", "rmse", "mae"), ("65025", "32512.5")
SIMILARITY_SCALES = ("dssim", "db", "percent")  # they suit only a score whose highest value is 1
_SLIPS = {
    "channel_order=bgr",
    "luma_weights=equal",
    f"{SCALE}=root",
    *(f"channels={each}" for each in PRIMARIES),
}


def _each(key: str, *values: object) -> list[Choice]:
    return [{key: str(value)} for value in values]


_STUDIO: list[Choice] = [{"channels": "y-studio"}, {"channels": "y-studio", "round_luma": "true"}]
_SHARED = {
    "studio": _STUDIO,
    "order": _each("channel_order", "bgr"),
    "crop": _each("crop", 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16),
    "shrink": _each("shrink", "auto", 2, 4),
    "peak": _each("peak", 1, 2, 127.5, 256, 510, *UNIT_PEAKS, 65535, "max", "span"),
}
_BORDERS = ("mirror", "replicate", "symmetric", "zeros")
# Sides and deviations. Some code takes a sixth of the side, and some what OpenCV derives from it.
_GAUSSIANS = (
    (5, "0.8333"),
    (5, "1"),
    (7, "1"),
    (7, "1.1667"),
    (7, "1.4"),
    (11, "1.8333"),
    (15, "2"),
    (21, "3"),
)
_WINDOWS = [
    *({"window": "uniform", "size": str(size)} for size in (3, 4, 5, 7, 8, 9, 11, 13, 15, 16)),
    *_each("size", 3, 5, 7, 9, 13),
    *_each("sigma", 0.5, 1, 2),
    *({"size": str(size), "sigma": sigma} for size, sigma in _GAUSSIANS),
]
_BLOCKS = [
    {"window": "uniform", "size": str(size), "stride": str(stride)}
    for size, stride in ((7, 7), (8, 4), (8, 8))
]
_SSIM = {
    "window": [*_WINDOWS, *_BLOCKS],
    "covariance": _each("covariance", "sample"),
    "border": _each("border", *_BORDERS),
}
_OWN: dict[str, dict[str, list[Choice]]] = {
    "ssim": _SSIM,
    "ssimz": _SSIM,
    "ms-ssim": {
        "window": _WINDOWS,
        "border": [*_each("border", *_BORDERS), *_each("last_border", "mirror")],
        "low-pass": _each("halving", "shifted", "binomial"),
        "halving": _each("halving", "drop-last", "zero-first", "repeat-first", "area"),
    },
    "uqi": {
        "window": [*_each("size", 7, 9, 11), {"window": "gaussian", "size": "11"}],
        "epsilon": _each("epsilon", "1e-08", "1.192e-07"),
    },
    "gmsd": {
        "border": _each("border", "symmetric", "mirror", "valid"),
        "halving": _each("halving", "drop-last", "repeat-last"),
    },
    "vifp": {
        "border": [*_each("border", *_BORDERS), {"border": "symmetric", "tails": "long"}],
    },
    "vsi": {"low-pass": _each("resizing", "pytorch"), "halving": _each("resizing", "pytorch")},
    "rmse": {"window": _each("size", 8)},
    "rase": {"window": _each("size", 8)},
    "sam": {"unit": _each("unit", "degrees")},
}
# The other way in which each may pool the three channels.
_PER_CHANNEL = {"ms-ssim": "false", "gmsd": "false", "vifp": "false", "psnr": "true", "rmse": "true"}

_WORDS = {
    "channel_order=bgr": "the channels in BGR order",
    "channels=luma": "luma",
    "channels=rgb": "all three RGB channels",
    "channels=y-studio": "studio-range Y (16 to 235)",
    "channels": "the {} channel alone",
    "luma_weights=equal": "the plain mean of the channels as luma",
    "luma_weights": "the {} weights for luma",
    "round_luma=false": "unrounded luma",
    "round_luma=true": "rounded luma",
    "crop": "a crop of {} pixels at each border",
    "shrink=auto": "downsampling to about 256 pixels",
    "shrink": "downsampling by {}",
    "peak=127.5": "a data range half that of the values",
    "peak=510": "a data range twice that of the values",
    "peak=65025": "values of 0 to 1 with a data range of 255",
    "peak=32512.5": "values of −1 to 1 with a data range of 255",
    "peak=max": "the reference's maximum as the data range",
    "peak=span": "the reference's maximum less its minimum as the data range",
    "peak": "a data range of {} on values of 0 to 255",
    "score_scale=one-minus": "1 − x as the score",
    "score_scale=dssim": "(1 − x) / 2 as the score",
    "score_scale=db": "a scale of dB, −10 log₁₀(1 − x)",
    "score_scale=negative": "the negative of the score",
    "score_scale=percent": "100 times the score",
    "score_scale=root": "the square root of the score",
    "window": "a {} window",
    "size": "a window of {0}×{0} pixels",
    "sigma": "a Gaussian of σ = {}",
    "tails": "Gaussians with {} tails",
    "stride": "a step of {} pixels between windows",
    "resizing": "PyTorch's resizing, which has no antialiasing",
    "covariance": "the {} covariance",
    "border=valid": "whole windows only",
    "border": "windows that reach past the border ({})",
    "last_border": "windows that reach past the border at the coarsest scale ({})",
    "halving": "another way of halving an image ({})",
    "per_channel=true": "the mean of the channels' scores",
    "per_channel=false": "all channels pooled before the score is formed",
    "epsilon": "a constant of {} in its denominator, which lowers the score of dark and flat regions",
    "unit": "{}",
}


class Variant(NamedTuple):
    """An estimator's name with options, as ``-e`` takes it."""

    name: str
    options: Choice

    @classmethod
    def of(cls, built_in: Estimator) -> "Variant":
        options: dict[str, Any] = {**built_in.options, **built_in.conventions.chosen}
        if isinstance(resampling := options.get("resample"), Resampling):
            options |= {"resample": resampling.direction, "filter": resampling.filter}
        return cls(built_in.name, {key: _text(value) for key, value in options.items()})

    @property
    def spec(self) -> str:
        return write_spec(self.name, self.options)

    @property
    def implied(self) -> Choice:
        """Its options, and the automatic downsampling that the name ssimz stands for."""
        return {"shrink": "auto", **self.options} if self.name == "ssimz" else self.options

    def plus(self, choice: Choice) -> "Variant":
        return Variant(self.name, {**self.options, **choice})

    def without(self, *keys: str) -> "Variant":
        return Variant(self.name, {key: value for key, value in self.options.items() if key not in keys})

    def without_conventions(self) -> "Variant":
        """With only the options that are never tried, such as a model."""
        choices = (choice for each in dimensions(self.name, "luma").values() for choice in each)
        return self.without(SCALE, *(key for choice in choices for key in choice))

    @property
    def family(self) -> str:
        return RELATIVES[self.name][0] if self.name in RELATIVES else self.name

    def conventions(self) -> list[str]:
        """In words, all that sets it apart from the first of its family."""
        return [*RELATIVES.get(self.name, ())[1:], *in_words(self.options)]


@cache
def dimensions(name: str, color: str) -> dict[str, list[Choice]]:
    """Return the ways in which a method's implementations differ. A variant takes at most one choice of each."""
    pooled = [{"channels": "rgb", "per_channel": _PER_CHANNEL[name]}] if name in _PER_CHANNEL else []
    return {**_OWN.get(name, {}), **_SHARED, "colour": [*_colours(color), *pooled]}


def is_slip(name: str, key: str, value: str, highest: float) -> bool:
    """Whether no correct implementation chooses this, for a method with this highest score."""
    if key == "peak":
        return name not in IN_PIXEL_UNITS or value not in UNIT_PEAKS
    return f"{key}={value}" in _SLIPS or (key == SCALE and value in SIMILARITY_SCALES and highest != 1)


def is_broad(key: str, value: str) -> bool:
    """Whether a convention changes the score so much that it can be told even beside a bug."""
    return key in (SCALE, "peak", "unit") or (key == "channels" and value in ("rgb", "luma"))


def in_words(choice: Choice) -> list[str]:
    options = dict(choice)
    if "window" in options and "size" in options:
        options["window"] = "{0} {1}×{1}".format(options["window"].replace("gau", "Gau"), options.pop("size"))
    return [
        _WORDS.get(f"{key}={value}", _WORDS.get(key, f"{key}={{}}")).format(value)
        for key, value in options.items()
    ]


def _colours(color: str) -> Iterator[Choice]:
    grey = {} if color == "luma" else {"channels": "luma"}
    yield grey or {"channels": "rgb"}
    yield {**grey, "round_luma": "false"}
    yield from _STUDIO
    for weights in list(WEIGHTS)[1:]:
        yield {**grey, "luma_weights": weights}
        if weights not in ("opencv", "pillow"):  # fixed point is for whole numbers
            yield {**grey, "luma_weights": weights, "round_luma": "false"}
    yield from _each("channels", *PRIMARIES)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return next((name for name in WEIGHTS if WEIGHTS[name] == value), "+".join(map(str, value)))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value).lower() if isinstance(value, bool) else str(value)
