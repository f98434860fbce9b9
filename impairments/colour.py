"""KADID-10k's colour distortions (types 4 to 8). Diffusion and saturation leave a grey photo as it is."""

import math
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from stiqe.plugin import Pixels, impairment, luma, quantize
from stiqe.plugin.pixels import rgb

from .blurs import smoothed
from .colour_spaces import Values, from_lab, like, with_lab

SHIFTS = np.geomspace(0.3, 6, 10)  # people rate longer ones no worse
EDGE_SIGMA, EDGE_FLOOR = 4, 0.1
PALETTE_SAMPLE = 50_000  # about as many pixels choose a palette
PALETTE_SIZES = (128, 96, 64, 48, 32, 24, 16, 12, 8, 6)  # dithering can undo the gain of a few more


@impairment("color-diffusion", ladder=np.geomspace(1.15, 12, 50), parameter="gain", prepare=with_lab)
def color_diffusion(prepared: tuple[Pixels, Values], gain: float) -> NDArray[Any]:
    """Colours that bleed and glow: CIELAB's a and b, blurred and amplified."""
    reference, lab = prepared
    lightness, *chroma = cv2.split(lab)
    diffused = gain * smoothed(cv2.merge(chroma), 1.5 * gain + 2)
    return like(reference, from_lab(cv2.merge([lightness, *cv2.split(diffused)])))


def _with_edges(reference: Pixels) -> tuple[Pixels, Values]:
    grey = luma(reference).astype(np.float32)
    slopes = (cv2.Sobel(grey, -1, *order, borderType=cv2.BORDER_REPLICATE) for order in ((1, 0), (0, 1)))
    edges = smoothed(cv2.magnitude(*slopes), EDGE_SIGMA)
    edges = np.maximum(_stretched(edges, edges.min(), edges.max()), EDGE_FLOOR)
    return reference, _stretched(edges, *np.percentile(edges, [1, 99]))


def _stretched(values: Values, low: float, high: float) -> Values:
    return np.clip((values - low) / ((high - low) or 1), 0, 1).astype(np.float32)


@impairment("color-shift", ladder=SHIFTS, parameter="pixels", prepare=_with_edges)
def color_shift(
    prepared: tuple[Pixels, Values], distance: float, *, rng: np.random.Generator, whole: bool = False
) -> NDArray[Any]:
    """Colour fringes: the green channel, moved near edges. ``whole`` rounds the move to pixels."""
    reference, edges = prepared
    direction = 1 - rng.random(2)
    move = distance * direction / np.hypot(*direction)
    image = rgb(reference).astype(np.float32)
    green = image[..., 1].copy()
    matrix = np.c_[np.eye(2), move.round() if whole else move]
    method = cv2.INTER_NEAREST if whole else cv2.INTER_LANCZOS4
    moved = cv2.warpAffine(green, matrix, green.shape[::-1], flags=method, borderMode=cv2.BORDER_REPLICATE)
    image[..., 1] += edges * (moved - green)
    return like(reference, image)


@dataclass(frozen=True)
class ColourBox:
    """Pixels that share a palette entry, and the cut along one channel that lowers their variance most."""

    pixels: Pixels  # N×3
    mean: NDArray[np.float64]
    gain: float
    below_cut: NDArray[np.bool_]

    @classmethod
    def of(cls, pixels: Pixels) -> "ColourBox":
        mean = pixels.mean(axis=0)
        centred = (pixels - mean).T
        gains = np.zeros((3, 256))
        for gain, codes in zip(gains, pixels.T, strict=True):
            below = np.bincount(codes, minlength=256).cumsum()
            pairs = below * (len(pixels) - below)
            squares = sum(np.bincount(codes, channel, 256).cumsum() ** 2 for channel in centred)
            np.divide(squares * len(pixels), pairs, out=gain, where=pairs > 0)
        channel, cut = divmod(int(gains.argmax()), 256)
        return cls(pixels, mean, gains.max(), pixels[:, channel] <= cut)


def _with_palettes(reference: Pixels, *, ladder: tuple[float, ...]) -> tuple[Pixels, list[Pixels]]:
    """The minimum-variance palettes of 1, 2, 3... colours, until the ladder or the photo has no more."""
    if not 1 <= min(ladder) <= max(ladder) <= 256:
        raise ValueError("a palette has 1 to 256 colours.")
    step = math.ceil(math.sqrt(reference.shape[0] * reference.shape[1] / PALETTE_SAMPLE))
    boxes = [ColourBox.of(rgb(reference)[::step, ::step].reshape(-1, 3))]
    palettes = []
    while True:
        palettes.append(quantize(np.array([box.mean for box in boxes])))
        boxes.sort(key=lambda box: box.gain)
        if len(boxes) >= max(ladder) or not boxes[-1].gain:
            return reference, palettes
        box = boxes.pop()
        boxes += [ColourBox.of(box.pixels[side]) for side in (box.below_cut, ~box.below_cut)]


@impairment("color-quantization", ladder=PALETTE_SIZES, parameter="colours", prepare=_with_palettes)
def color_quantization(prepared: tuple[Pixels, list[Pixels]], colours: float) -> NDArray[Any]:
    """A small palette, with Floyd-Steinberg dithering."""
    reference, palettes = prepared
    palette = Image.new("P", (1, 1))
    palette.putpalette(palettes[: round(colours)][-1].tobytes())
    dithered = Image.fromarray(rgb(reference)).quantize(palette=palette, dither=Image.Dither.FLOYDSTEINBERG)
    return like(reference, np.asarray(dithered.convert("RGB")))


@impairment("color-saturation-1", ladder=np.linspace(0.93, -0.4, 50), parameter="gain")
def color_saturation_1(reference: Pixels, gain: float) -> NDArray[Any]:
    """Colours that fade to grey, and then turn to their opposites: HSV's saturation, scaled."""
    image = rgb(reference)
    value = cv2.merge([np.maximum.reduce(cv2.split(image))] * 3).astype(np.float32)
    return like(reference, value + np.float32(gain) * (image - value))


@impairment("color-saturation-2", ladder=np.geomspace(1.07, 9, 50), parameter="gain", prepare=with_lab)
def color_saturation_2(prepared: tuple[Pixels, Values], gain: float) -> NDArray[Any]:
    """Garish colours: CIELAB's a and b, amplified."""
    reference, lab = prepared
    return like(reference, from_lab(lab * np.tile(np.array([1, gain, gain], np.float32), (lab.shape[1], 1))))
