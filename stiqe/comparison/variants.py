"""The conventions that are tried, and the words for them."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from stiqe.plugin import Estimator
from stiqe.plugin.options import write_spec
from stiqe.plugin.scoring.conventions import PRIMARIES, WEIGHTS
from stiqe.plugin.scoring.resampling import Resampling

Choice: TypeAlias = Mapping[str, str]  # options that together make one convention

CROPS = (1, 2, 3, 4, 5, 6, 8, 10, 16)
PEAKS = ("1", "2", "256", "510", "65025", "65535", "max", "span")
SSIM_FAMILY = ("ssim", "ssimz")
UNIFORM_SIZES = (3, 5, 7, 8, 9, 11)
GAUSSIANS = ((3, 1.5), (5, 1.5), (7, 1.5), (9, 1.5), (13, 1.5), (11, 0.5), (11, 1), (11, 2))  # size and sigma
# A built-in that is another with one more convention.
RELATIVES = {"ssimz": ("ssim", "Wang's automatic downsampling"), "psnr": ("mse", "a scale of dB")}

_WORDS = {
    "channel_order=bgr": "the channels in BGR order",
    "channels=luma": "luma",
    "channels=rgb": "all three RGB channels",
    "channels=y-studio": "studio-range Y (16 to 235)",
    "channels": "the {} channel alone",
    "luma_weights": "the {} weights for luma",
    "round_luma=false": "unrounded luma",
    "round_luma=true": "rounded luma",
    "crop": "a crop of {} pixels at each border",
    "shrink=auto": "downsampling to about 256 pixels",
    "shrink": "downsampling by {}",
    "peak=1": "a data range of 1 on values of 0 to 255",
    "peak=510": "a data range twice that of the values",
    "peak=65025": "values of 0 to 1 where 0 to 255 are expected",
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
    "covariance": "the {} covariance",
    "border=valid": "whole windows only",
    "border": "windows that reach past the border ({})",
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

    def plus(self, choice: Choice) -> "Variant":
        return Variant(self.name, {**self.options, **choice})

    def without_conventions(self) -> "Variant":
        """With only the options that are never tried, such as a model."""
        tried = {key for dimension in dimensions(self.name) for choice in dimension for key in choice}
        return Variant(self.name, {k: v for k, v in self.options.items() if k not in {*tried, "score_scale"}})

    @property
    def family(self) -> str:
        return RELATIVES[self.name][0] if self.name in RELATIVES else self.name

    def conventions(self) -> list[str]:
        """In words, all that sets it apart from the first of its family."""
        options = dict(self.options)
        if options.get("window") == "uniform" and "size" in options:
            options["window"] = "uniform {0}×{0}".format(options.pop("size"))
        words = [
            _WORDS.get(f"{key}={value}", _WORDS.get(key, f"{key}={{}}")).format(value)
            for key, value in options.items()
        ]
        return [RELATIVES[self.name][1], *words] if self.name in RELATIVES else words


def is_shipped(estimator: Estimator) -> bool:
    """Whether it is one of STIQE's that work by their bare name, unlike an adapter for the user's code."""
    needs_options = any(each.default is each.empty for each in estimator.known_options.values())
    return str(estimator.function.__module__).startswith("stiqe.estimators.") and not needs_options


def dimensions(name: str, color: str = "luma") -> list[list[Choice]]:
    """The ways in which implementations differ. A variant takes at most one choice from each list."""
    shared: list[list[Choice]] = [
        list(_colours(color)),
        [{"channel_order": "bgr"}],
        [{"crop": str(pixels)} for pixels in CROPS],
        [{"shrink": str(factor)} for factor in (2, 4)],
        [{"peak": peak} for peak in PEAKS],
    ]
    if name not in SSIM_FAMILY:
        return shared
    uniform = [{"window": "uniform", "size": str(size)} for size in UNIFORM_SIZES]
    gaussian = [{"size": str(size)} if sigma == 1.5 else {"sigma": str(sigma)} for size, sigma in GAUSSIANS]
    return [
        [*uniform, *({**window, "covariance": "sample"} for window in uniform), *gaussian],
        [{"covariance": "sample"}],
        [{"border": border} for border in ("replicate", "symmetric", "mirror", "zeros")],
        *shared,
    ]


def for_large_images(variant: Variant) -> Iterator[Variant]:
    """The variant, and those that score small images just as it does."""
    yield variant
    if variant.name in SSIM_FAMILY:
        yield from (Variant(name, variant.options) for name in SSIM_FAMILY if name != variant.name)
        variant = Variant(variant.family, variant.options)
    if "shrink" not in variant.options:
        yield variant.plus({"shrink": "auto"})


def _colours(color: str) -> Iterator[Choice]:
    grey = {} if color == "luma" else {"channels": "luma"}
    yield grey or {"channels": "rgb"}
    yield {**grey, "round_luma": "false"}
    yield {"channels": "y-studio"}
    yield {"channels": "y-studio", "round_luma": "true"}
    for weights in list(WEIGHTS)[1:]:
        yield {**grey, "luma_weights": weights}
        if weights not in ("opencv", "pillow"):  # fixed point is for whole numbers
            yield {**grey, "luma_weights": weights, "round_luma": "false"}
    yield from ({"channels": primary} for primary in PRIMARIES)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return next((name for name in WEIGHTS if WEIGHTS[name] == value), "+".join(map(str, value)))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value).lower() if isinstance(value, bool) else str(value)
