"""KADID-10k's 125 images, of any photo."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from PIL import Image, ImageOps

from stiqe.errors import StiqeError
from stiqe.plugin import Impairment, Pixels, quantize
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
)
from stiqe.stress.trial import Setup, Trial

OPTIONS = {"color-shift": {"whole": True}}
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
        seed = int(rng.integers(2**32)) + self.index  # as in the database, each image has a draw of its own
        return _stretched(impairment.against(reference, seed)(1))


@cache
def _impairments() -> dict[str, Impairment]:
    """The labels belong to the built-ins, whichever plugins have taken their names."""
    return {each.name: each for each in built_ins(Impairment) if isinstance(each, Impairment)}


def _is_grey(image: Pixels) -> bool:
    return bool(abs(image[..., ::2].astype(np.int16) - image[..., 1:2]).mean() < FAINTEST_COLOUR)


def _stretched(image: Pixels) -> Pixels:
    """To the full range, as the database's generator does before and after each distortion."""
    low, high = int(image.min()), int(image.max())
    return quantize((np.arange(256) - low) * (255 / (high - low)))[image] if 0 < high - low < 255 else image
