"""KADID-10k's 125 images, of any photo."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import cv2
import numpy as np
from PIL import Image, ImageOps

from stiqe.errors import StiqeError
from stiqe.plugin import Impairment, Pixels, quantize
from stiqe.plugin.options import accepted
from stiqe.plugin.pixels import rgb
from stiqe.registry.discovery import built_ins
from stiqe.stress.tests.forecast.kadid import (
    ANCHORS,
    CHROMA_ONLY,
    DISTORTIONS,
    HEIGHT,
    LABELS,
    LEVELS,
    STEPS,
    WIDTH,
    Distortion,
)
from stiqe.stress.trial import Setup, Trial

OPTIONS = {"color-shift": {"whole": True}}
# The distortions that prepare a photo alike for all levels. The others draw at random, or encode for one level.
PREPARED_ONCE = (
    *("color-diffusion", "color-shift", "color-quantization", "color-saturation-2"),
    *("brighten", "quantization", "high-sharpen"),
)
FAINTEST_COLOUR = 1.0  # the mean distance of red and blue from green, below which a photo is grey


def trials(_: Setup) -> list[Trial]:
    return [
        Trial(
            step,
            change=Cell(index),
            photo_view=reference_of,
            reference_view=reference_of,
            peers=tuple(ANCHORS),
            label=f"{step.impairment} level {step.level}, proxy label {LABELS[index]:.1f} of 5",
        )
        for index, step in enumerate(STEPS)
    ]


def reference_of(photo: Pixels) -> Pixels:
    """The centre of the photo at 512×384, in 8-bit RGB. A smaller one is cropped, and never scaled up."""
    picture = Image.fromarray(rgb(quantize(photo)))
    size = min(picture.width, WIDTH), min(picture.height, HEIGHT)
    return _stretched(np.asarray(ImageOps.fit(picture, size, Image.Resampling.LANCZOS)))


@dataclass(frozen=True)
class Cell:
    """Makes the image of one distortion at one level."""

    index: int

    def __call__(self, reference: Pixels, rng: np.random.Generator) -> Pixels:
        distortion = DISTORTIONS[self.index // LEVELS]
        name, value = distortion.impairment, distortion.values[self.index % LEVELS]
        if name in CHROMA_ONLY and _is_grey(reference):
            raise StiqeError("A grey photo has no colour to distort.")
        impairment = replace(_impairments()[name], ladder=(value,)).configure(**OPTIONS.get(name, {}))
        if name in PREPARED_ONCE:
            impairment = replace(
                impairment, prepare=lambda photo: _prepared(distortion, photo.tobytes(), photo.shape)
            )
        seed = int(rng.integers(2**32)) + self.index  # as in the database, each image has a draw of its own
        return _stretched(impairment.against(reference, seed)(1))


@lru_cache(maxsize=len(PREPARED_ONCE))
def _prepared(distortion: Distortion, pixels: bytes, shape: tuple[int, ...]) -> Any:
    """What all of a distortion's levels are made from. The photo is given as bytes, to be a key of the cache."""
    prepare = _impairments()[distortion.impairment].prepare
    assert prepare
    photo = np.frombuffer(pixels, np.uint8).reshape(shape)
    return prepare(photo, **accepted(prepare, {"ladder": distortion.values}))


@cache
def _impairments() -> dict[str, Impairment]:
    """The labels belong to the built-ins, whichever plugins have taken their names."""
    return {each.name: each for each in built_ins(Impairment) if isinstance(each, Impairment)}


def _is_grey(image: Pixels) -> bool:
    red, green, blue = cv2.split(image)
    distance = cv2.norm(red, green, cv2.NORM_L1) + cv2.norm(blue, green, cv2.NORM_L1)
    return distance / (2 * green.size) < FAINTEST_COLOUR


def _stretched(image: Pixels) -> Pixels:
    """To the full range, as the database's generator does before and after each distortion."""
    low, high = int(image.min()), int(image.max())
    if not 0 < high - low < 255:
        return image
    stretched: Pixels = cv2.LUT(image, quantize((np.arange(256) - low) * (255 / (high - low))))
    return stretched
