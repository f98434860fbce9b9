"""The pairs that a loss meets in training, as floats on the scale of 0 to 255."""

import cv2
import numpy as np

from stiqe.images.files import centre_square
from stiqe.images.samples import sample
from stiqe.plugin.pixels import Pixels
from stiqe.stress.direct.checks import ORDINARY

COPY, FIRST_OUTPUT = "exact copy", "first output"
DESCRIPTIONS = {
    ORDINARY: "an ordinary pair",
    COPY: "the exact copy",
    "flat grey": "a flat grey image",
    "black": "a black image",
    "letterboxed": "a letterboxed photo",
    "negative": "the negative",
    "random pixels": "random pixels",
    FIRST_OUTPUT: "a network's first output, which is near zero and partly below black",
}
NOISE = 10


def pairs(side: int) -> dict[str, tuple[Pixels, Pixels]]:
    """Return the reference and the image of each input.

    The ordinary image differs from its photo in tone, sharpness and noise, so that every term of a loss has a slope.
    It is neither rounded nor clipped at black or white, so it lies on no kink.
    """
    random = np.random.default_rng(0)
    photo = np.maximum(centre_square(sample("hopper"), side), 1).astype(
        np.float32
    )  # black has inputs of its own
    ordinary = 0.7 * cv2.GaussianBlur(photo, (0, 0), 0.7) + 50 + random.uniform(-NOISE, NOISE, photo.shape)
    between_bars = (abs(np.arange(side) - side / 2) < side / 4)[:, None, None]
    found = {
        ORDINARY: (photo, ordinary),
        COPY: (photo, photo),
        "flat grey": (photo, np.full_like(photo, 127.5)),
        "black": (photo, np.zeros_like(photo)),
        "letterboxed": (photo * between_bars, ordinary * between_bars),
        "negative": (photo, 255 - photo),
        "random pixels": (photo, random.uniform(0, 255, photo.shape)),
        FIRST_OUTPUT: (photo, random.normal(0, NOISE, photo.shape)),
    }
    return {
        name: (first.astype(np.float32), second.astype(np.float32)) for name, (first, second) in found.items()
    }
