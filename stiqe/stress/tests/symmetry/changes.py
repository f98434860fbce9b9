"""The changes to both images that should leave a score alone, and what it means if one does not."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from stiqe.plugin.pixels import Pixels, luma, quantize, rgb
from stiqe.store.records import Step
from stiqe.stress.references import half_contrast
from stiqe.stress.trial import EVERY_KIND, FULL_REFERENCE, Setup, Trial, View
from stiqe.stress.yardsticks import yardstick_trials

NAME = "symmetry"
# Of the part of a photo that is used. It is in whole blocks, so that grids stay aligned.
HEIGHT, WIDTH, BLOCK = 256, 320, 32


def centre(photo: Pixels) -> Pixels:
    """Wider than high, so that swapped sides show."""
    width = min(WIDTH, photo.shape[1] // BLOCK * BLOCK)
    height = min(HEIGHT, photo.shape[0] // BLOCK * BLOCK, max(width - BLOCK, BLOCK))
    top, left = (photo.shape[0] - height) // 2, (photo.shape[1] - width) // 2
    return half_contrast(photo)[top : top + height, left : left + width]


def streaks(reference: Pixels, rng: Generator) -> Pixels:
    """Damage with no symmetry of its own: level streaks that fade towards the lower right."""
    height, width = reference.shape[:2]
    errors = rng.normal(0, 8, (height, width // 8)).repeat(8, axis=1) * np.outer(
        *(np.linspace(1.2, 0.4, side) for side in (height, width))
    )
    return quantize(reference + (errors[..., None] if reference.ndim == 3 else errors))


def spots(sign: int, reference: Pixels, rng: Generator) -> Pixels:
    errors = sign * 10 * (rng.random(reference.shape[:2]) < 0.2)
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
    words: str
    cause: str


_PLACE = "Depends on which way the images face: look for a crop, a weight or a filter that is off centre."
_DIRECTION = (
    "Depends on direction: look for a filter along one axis, or a height and a width that are swapped."
)
_SHAPE = (
    "Depends on the shape of the image: look for padding that is scored, tiles of unequal size, "
    "or a wrong count of pixels."
)
SYMMETRIES = {
    "mirrored": Symmetry("upright", "changes-when-mirrored", "Mirroring both images", _PLACE),
    "flipped": Symmetry("upright", "changes-when-mirrored", "Turning both images upside down", _PLACE),
    "turned": Symmetry("upright", "changes-when-turned", "Turning both images by 90°", _DIRECTION),
    "transposed": Symmetry("upright", "changes-when-turned", "Transposing both images", _DIRECTION),
    "tiled": Symmetry(
        "upright",
        "changes-with-size",
        "Tiling both images 2×2",
        "Depends on the size of the image: look for a scaling by size or to a fixed size, or a sum.",
    ),
    "widened": Symmetry(
        "upright", "changes-with-shape", "Putting two copies of each image side by side", _SHAPE
    ),
    "bordered": Symmetry(
        "upright", "changes-with-shape", "Adding one row and one column to both images", _SHAPE
    ),
    "brightened": Symmetry(
        "upright",
        "changes-with-brightness",
        "Brightening both images alike",
        (
            "Counts the same error otherwise in a brighter image: look for a division by the image's "
            "level, a tone curve, or a window that does not sum to one."
        ),
    ),
    "specked": Symmetry(
        "upright",
        "changes-with-extremes",
        "Adding a black and a white pixel to both images",
        "Depends on the darkest and brightest pixel: look for a data range or a scaling that is taken from the image.",
    ),
    "darker-spots": Symmetry(
        "brighter-spots",
        "changes-with-sign",
        "Reversing the error's sign",
        (
            "Counts errors of one sign for more than the other: look for a subtraction that wraps, "
            "saturates or lacks an absolute value."
        ),
    ),
    "three-channels": Symmetry(
        "grey",
        "changes-with-channels",
        "Giving a grey image as three channels",
        "Treats grey images apart: look for a branch that sums or scales channels in another way.",
    ),
}
GROWS = "Worsens with the size of the image: look for a sum or a norm where a mean is meant."


def trials(_: Setup) -> list[Trial]:
    def trial(
        name: str, view: View | None = None, change: Any = streaks, kinds: tuple[str, ...] = EVERY_KIND
    ) -> Trial:
        reference = partial(_of_centre, view) if view else centre
        views: dict[str, Any] = {"photo_view": centre, "image_view": view, "reference_view": reference}
        return Trial(Step(NAME, name), change=change, kinds=kinds, label=name.replace("-", " "), **views)

    return [
        *yardstick_trials(NAME, photo_view=centre, reference_view=centre),
        trial("upright"),
        *(trial(view.__name__, view) for view in (mirrored, flipped, turned, transposed, tiled)),
        *(
            trial(view.__name__, view, kinds=FULL_REFERENCE)
            for view in (widened, bordered, brightened, specked)
        ),
        trial("brighter-spots", change=partial(spots, 1), kinds=FULL_REFERENCE),
        trial("darker-spots", change=partial(spots, -1), kinds=FULL_REFERENCE),
        trial("grey", luma),
        trial("three-channels", three_channels),
    ]
