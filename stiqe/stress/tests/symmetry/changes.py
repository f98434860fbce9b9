"""The changes to both images that should leave a score alone, and what it means if one does not."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from stiqe.images.files import centre_crop
from stiqe.plugin.pixels import Pixels, luma, quantize, rgb
from stiqe.store.records import Step
from stiqe.stress.references import half_contrast
from stiqe.stress.trial import EVERY_KIND, FULL_REFERENCE, Setup, Trial, View
from stiqe.stress.yardsticks import yardstick_trials

NAME = "symmetry"
# Of the part of a photo that is used. It is in whole blocks, so that grids stay aligned.
HEIGHT, WIDTH, BLOCK = 256, 320, 32
# Weaker and stronger damage, in per cent, between whose scores a changed image should stay. With no reference, a score
# also moves with what the image shows, so it is given the wider pair.
NARROW, WIDE = (90, 110), (70, 140)


def centre(photo: Pixels) -> Pixels:
    """Wider than high, so that swapped sides show."""
    width = min(WIDTH, photo.shape[1] // BLOCK * BLOCK)
    height = min(HEIGHT, photo.shape[0] // BLOCK * BLOCK, max(width - BLOCK, BLOCK))
    return centre_crop(half_contrast(photo), height, width)


def streaks(reference: Pixels, rng: Generator, percent: int = 100) -> Pixels:
    """Damage with no symmetry of its own: level streaks that fade towards the lower right."""
    height, width = reference.shape[:2]
    errors = rng.normal(0, 8 * percent / 100, (height, width // 8)).repeat(8, axis=1) * np.outer(
        *(np.linspace(1.2, 0.4, side) for side in (height, width))
    )
    return quantize(reference + (errors[..., None] if reference.ndim == 3 else errors))


def spots(sign: int, reference: Pixels, rng: Generator, percent: int = 100) -> Pixels:
    errors = sign * (percent // 10) * (rng.random(reference.shape[:2]) < 0.2)
    return quantize(reference + (errors[..., None] if reference.ndim == 3 else errors))


def mirrored(image: Pixels) -> Pixels:
    return image[:, ::-1]


def flipped(image: Pixels) -> Pixels:
    return image[::-1]


def turned(image: Pixels) -> Pixels:
    return np.rot90(image)


def transposed(image: Pixels) -> Pixels:
    return image.swapaxes(0, 1)


def tiled(image: Pixels) -> Pixels:
    return np.tile(image, (2, 2, 1)[: image.ndim])


def widened(image: Pixels) -> Pixels:
    return np.hstack([image, image])


def bordered(image: Pixels) -> Pixels:
    """With one more row and column, of grey, so that no side is a whole number of tiles."""
    return np.pad(image, ((0, 1), (0, 1), (0, 0))[: image.ndim], constant_values=128)


def brightened(image: Pixels) -> Pixels:
    return image.clip(None, 215) + np.uint8(40)


def specked(image: Pixels) -> Pixels:
    specks = image.copy()
    specks[-12, -12], specks[-12, -24] = 0, 255
    return specks


def three_channels(image: Pixels) -> Pixels:
    """But for one sample, or STIQE would give an estimator the very arrays that it gives for the grey image."""
    colour = rgb(luma(image)).copy()
    colour[0, 0, 2] ^= 1
    return colour


def _of_centre(view: View, photo: Pixels) -> Pixels:
    return view(centre(photo))


class Symmetry(NamedTuple):
    base: str  # the image whose score it should keep
    kind: str
    cause: str
    words: str
    sums: bool = False  # it multiplies the pixels, so a score that always worsens is a sum


_mirrored, _turned, _reshaped = (
    partial(Symmetry, "upright", f"changes-{kind}", f"depends-on-{cause}")
    for kind, cause in (
        ("when-mirrored", "orientation"),
        ("when-turned", "direction"),
        ("with-shape", "shape"),
    )
)
SYMMETRIES = {
    "mirrored": _mirrored("Mirroring both images"),
    "flipped": _mirrored("Turning both images upside down"),
    "turned": _turned("Turning both images by 90°"),
    "transposed": _turned("Transposing both images"),
    "tiled": Symmetry("upright", "changes-with-size", "depends-on-size", "Tiling both images 2×2", sums=True),
    "widened": _reshaped("Putting two copies of each image side by side"),
    "bordered": _reshaped("Adding one row and one column to both images"),
    "brightened": Symmetry(
        "upright", "changes-with-brightness", "depends-on-brightness", "Brightening both images"
    ),
    "specked": Symmetry(
        "upright",
        "changes-with-extremes",
        "depends-on-extremes",
        "Adding a black and a white pixel to both images",
    ),
    "darker-spots": Symmetry(
        "brighter-spots", "changes-with-sign", "depends-on-the-sign-of-errors", "Reversing the error's sign"
    ),
    "three-channels": Symmetry(
        "grey", "changes-with-channels", "treats-grey-images-apart", "Giving a grey image as three channels"
    ),
}
# For captions.
SHOWS = {
    "upright": "damaged by streaks",
    "brighter-spots": "with bright spots",
    "darker-spots": "with dark spots",
}


def trials(_: Setup) -> list[Trial]:
    def trial(
        name: str, view: View | None = None, change: Any = streaks, kinds: tuple[str, ...] = EVERY_KIND
    ) -> Trial:
        reference = partial(_of_centre, view) if view else centre
        label = SHOWS.get(name, f"damaged by streaks, {name.replace('-', ' ')}")
        views: dict[str, Any] = {"photo_view": centre, "image_view": view, "reference_view": reference}
        return Trial(Step(NAME, name), change=change, kinds=kinds, label=label, **views)

    def with_strengths(base: Trial) -> Iterator[Trial]:
        assert base.change
        yield base
        for percent in (*NARROW, *WIDE * (base.kinds == EVERY_KIND)):
            yield replace(
                base,
                step=base.step._replace(level=percent),
                change=partial(base.change, percent=percent),  # type: ignore[call-arg]
                kinds=FULL_REFERENCE if percent in NARROW else EVERY_KIND,
                label=f"{base.label}, at {percent}% of the strength",
                optional=True,
            )

    return [
        *yardstick_trials(NAME, photo_view=centre, reference_view=centre),
        *with_strengths(trial("upright")),
        *(trial(view.__name__, view) for view in (mirrored, flipped, turned, transposed, tiled)),
        *(
            trial(view.__name__, view, kinds=FULL_REFERENCE)
            for view in (widened, bordered, brightened, specked)
        ),
        *with_strengths(trial("brighter-spots", change=partial(spots, 1), kinds=FULL_REFERENCE)),
        trial("darker-spots", change=partial(spots, -1), kinds=FULL_REFERENCE),
        *with_strengths(trial("grey", luma)),
        trial("three-channels", three_channels),
    ]
