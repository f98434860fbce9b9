"""What the probes do to a photo. Each function takes the reference, a generator and a strength."""

from collections.abc import Callable
from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from stiqe.errors import StiqeError
from stiqe.images.samples import sample
from stiqe.plugin.pixels import LUMA_WEIGHTS, Pixels, luma, rgb
from stiqe.stress.references import half_contrast, plain

Damage: TypeAlias = Callable[[Pixels, Generator, Any], Pixels]

GRID = 4  # cells on a side
FULL = 60  # the strongest error, which ``half_contrast`` has room for
RIM = 8  # pixels: more than a usual window, or a block of 8, leaves out
EDGE_SHARE, LEAST_EDGE = 1 / 16, 24
SMALLEST_FOR_PLACES = 64
GRAIN = 8  # pixels on a side of a patch of false colour
SPECK = 4
BANDS = ("black", "near-black", "near-white", "white")


def odd_sized(photo: Pixels) -> Pixels:
    """Wider than high, and a pixel short of a whole number of the usual tiles each way."""
    height, width = photo.shape[:2]
    return half_contrast(photo)[: min(height, width * 3 // 4) - 1, : width - 1]


def dark(photo: Pixels) -> Pixels:
    """From 0 to 51, so that errors of up to 204 are never clipped."""
    return plain(photo) // 5


def mostly_flat(photo: Pixels) -> Pixels:
    """As even as a night sky, but for its lowest quarter. In a brighter sky, single precision would hide faults."""
    image = plain(photo).copy()
    image[: len(image) * 3 // 4] = 32
    return image


def extreme_tones(photo: Pixels) -> Pixels:
    """In four bands from the top: black, from 0 to 15, from 240 to 255, and white."""
    image = plain(photo) // 16
    bands = np.array_split(image, len(BANDS))
    bands[0][:], bands[3][:] = 0, 255
    bands[2] += 240
    return image


def _added(reference: Pixels, errors: NDArray[Any] | float) -> Pixels:
    """Errors that have no channels are added to every channel."""
    errors = np.asarray(errors, np.int16)
    if errors.ndim == 2 and reference.ndim == 3:
        errors = cv2.merge([np.ascontiguousarray(np.broadcast_to(errors, reference.shape[:2]))] * 3)
    return (reference + errors).clip(0, 255).astype(np.uint8)


def _rounded(values: NDArray[Any]) -> Pixels:
    return np.rint(values).clip(0, 255).astype(np.uint8)


def _signs(shape: tuple[int, ...], rng: Generator) -> NDArray[np.int16]:
    bits = np.unpackbits(
        rng.integers(0, 256, -(-shape[0] * shape[1] // 8), np.uint8), count=shape[0] * shape[1]
    )
    return bits.reshape(shape[:2]).astype(np.int16) * 2 - 1


def noise(reference: Pixels, rng: Generator, size: int, where: Any = np.s_[:]) -> Pixels:
    """Errors of one size and either sign, on the pixels that ``where`` picks."""
    errors = np.zeros(reference.shape[:2], np.int16)
    errors[where] = size
    return _added(reference, errors * _signs(errors.shape, rng))


def copy(reference: Pixels, *_: object) -> Pixels:
    return reference


# Place


def _sides(reference: Pixels) -> tuple[int, ...]:
    if max(reference.shape[:2]) < SMALLEST_FOR_PLACES - 1:
        raise StiqeError(f"The photos are under {SMALLEST_FOR_PLACES} pixels on a side.")
    return reference.shape[:2]


def cell(reference: Pixels, rng: Generator, place: tuple[int, int]) -> Pixels:
    where = (
        slice(at * side // GRID, (at + 1) * side // GRID)
        for at, side in zip(place, _sides(reference), strict=True)
    )
    return noise(reference, rng, FULL, tuple(where))


def edge(reference: Pixels, rng: Generator, which: tuple[str, bool]) -> Pixels:
    side, wide = which
    width = max(round(EDGE_SHARE * max(_sides(reference))), LEAST_EDGE) if wide else RIM
    where = {
        "top": np.s_[:width],
        "bottom": np.s_[-width:],
        "left": np.s_[:, :width],
        "right": np.s_[:, -width:],
    }
    return noise(reference, rng, FULL, where[side])


def band(reference: Pixels, rng: Generator, index: int) -> Pixels:
    """Noise over one band of ``extreme_tones``. In the middle two, it stays among their own tones."""
    image = reference.copy()
    tones = np.array_split(image, len(BANDS))[index]
    errors = np.uint8((FULL, 8, 8, FULL)[index]) * (_signs(tones.shape, rng) > 0)
    tones ^= errors[..., None] if tones.ndim == 3 else errors
    return image


def cell_and_dither(reference: Pixels, rng: Generator, place: tuple[int, int]) -> Pixels:
    return noise(cell(reference, rng, place), rng, 1)


def lower_half(reference: Pixels, rng: Generator, size: int) -> Pixels:
    return noise(reference, rng, size, np.s_[len(reference) // 2 :])


def quarter(reference: Pixels, rng: Generator, which: str) -> Pixels:
    """Noise over the darkest, brightest or smoothest quarter of the pixels."""
    grey = luma(reference).astype(np.float32)
    if which == "smoothest":
        grey = np.abs(cv2.Laplacian(grey, -1))
    measure = cv2.blur(-grey if which == "brightest" else grey, (9, 9))
    return noise(reference, rng, FULL, measure <= np.quantile(measure[::4, ::4], 0.25))


# Colour


def _colour(reference: Pixels) -> Pixels:
    if reference.ndim == 2:
        raise StiqeError("The photos are grey.")
    return reference


def channel(reference: Pixels, rng: Generator, which: tuple[int, int]) -> Pixels:
    index, size = which
    image = _colour(reference).copy()
    image[..., index] = noise(reference[..., index], rng, size)
    return image


def chroma(reference: Pixels, _: Generator, factor: complex) -> Pixels:
    """Multiplies Cb + iCr, and keeps luma: a colour that would leave the range is made paler, not clipped."""
    red, green, blue = LUMA_WEIGHTS
    to_opponents = np.array([[red, green, blue], [-red, -green, 1 - blue], [1 - red, -green, -blue]])
    turn = np.array([[0, 0, 0], [0, factor.real, -factor.imag], [0, factor.imag, factor.real]])
    pixels = _colour(reference).astype(np.float32)
    grey = cv2.transform(pixels, to_opponents[:1])
    planes = cv2.split(cv2.transform(pixels, np.linalg.inv(to_opponents) @ turn @ to_opponents))
    up, down = np.maximum.reduce(planes), -np.minimum.reduce(planes)
    fit = np.minimum(1, np.minimum((255 - grey) / np.maximum(up, 1e-3), grey / np.maximum(down, 1e-3)))
    return _rounded(cv2.merge([grey + fit * plane for plane in planes]))


def false_colour(reference: Pixels, rng: Generator, direction: tuple[int, int, int]) -> Pixels:
    height, width = _colour(reference).shape[:2]
    patches = _signs((height // GRAIN + 1, width // GRAIN + 1), rng).repeat(GRAIN, 0).repeat(GRAIN, 1)
    return _added(reference, cv2.merge([patches[:height, :width] * each for each in direction]))


# Tone


def _mapped(reference: Pixels, curve: Callable[[NDArray[Any]], NDArray[Any]]) -> Pixels:
    image: Pixels = cv2.LUT(reference, _rounded(curve(np.arange(256.0))))
    return image


def brightness(reference: Pixels, _: Generator, shift: int) -> Pixels:
    return _mapped(reference, lambda values: values + shift)


def contrast(reference: Pixels, _: Generator, factor: float) -> Pixels:
    mean = reference[::4, ::4].mean()
    return _mapped(reference, lambda values: mean + factor * (values - mean))


def crushed(reference: Pixels, _: Generator, highlights: bool) -> Pixels:
    median = np.median(reference[::4, ::4])
    return _mapped(reference, lambda values: (np.minimum if highlights else np.maximum)(values, median))


def negative(reference: Pixels, *_: object) -> Pixels:
    return 255 - reference


def uneven_light(reference: Pixels, *_: object) -> Pixels:
    down, across = (np.cos(np.linspace(0, 2 * np.pi, side)) for side in reference.shape[:2])
    return _added(reference, np.rint(FULL * np.outer(down, across)))


# Layout


def mirrored(reference: Pixels, _: Generator, axis: int) -> Pixels:
    image: Pixels = cv2.flip(reference, axis)
    return image


def rolled(reference: Pixels, *_: object) -> Pixels:
    return np.roll(reference, [side // 3 for side in reference.shape[:2]], axis=(0, 1))


def shifted(reference: Pixels, _: Generator, pixels: int) -> Pixels:
    image: Pixels = cv2.copyMakeBorder(
        reference[:-pixels, :-pixels], pixels, 0, pixels, 0, cv2.BORDER_REFLECT
    )
    return image


def shuffled(reference: Pixels, rng: Generator, count: int) -> Pixels:
    """Its rows of tiles change places, and so do its columns of tiles."""
    for axis in (0, 1):
        strips = np.array_split(reference, count, axis)
        reference = np.concatenate([strips[index] for index in rng.permutation(count)], axis)
    return reference


def another_photo(reference: Pixels, *_: object) -> Pixels:
    """Upside down, so that it differs from the sample photo itself."""
    other = cv2.resize(sample("ascent")[::-1], reference.shape[1::-1], interpolation=cv2.INTER_AREA)
    return rgb(other) if reference.ndim == 3 else other


# Pattern


def stripes(reference: Pixels, _: Generator, wave: tuple[int, int, int]) -> Pixels:
    """A square wave whose phase runs down and across at these paces, with this period in pixels."""
    down, across, period = wave
    rows, columns = (np.arange(side, dtype=np.int16) for side in reference.shape[:2])
    phase = np.add.outer(down * rows, across * columns) % period
    return _added(reference, np.where(phase < period // 2, np.int16(40), np.int16(-40)))


def alternate(reference: Pixels, rng: Generator, which: tuple[int, int]) -> Pixels:
    axis, phase = which
    return noise(reference, rng, FULL, (*[slice(None)] * axis, slice(phase, None, 2)))


def line(reference: Pixels, rng: Generator, which: tuple[int, int]) -> Pixels:
    """Noise over one row or column. It lies this far from a multiple of 64 near the middle, at 512 pixels or more."""
    axis, offset = which
    side = _sides(reference)[axis]
    middle = max(side // 2 // 64 * 64, 32)
    at = middle + (offset if side >= 512 else int(np.fmod(offset, 16)))
    return noise(reference, rng, FULL, (*[slice(None)] * axis, at))


# Size of error


def impulses(reference: Pixels, rng: Generator, which: tuple[float, int]) -> Pixels:
    """An error of this size on this share of the pixels."""
    share, size = which
    return _added(reference, np.int16(size) * (rng.random(reference.shape[:2], np.float32) < share))


def speck(reference: Pixels, *_: object) -> Pixels:
    top, left = (side // 2 for side in _sides(reference))
    image, where = reference.copy(), np.s_[top : top + SPECK, left : left + SPECK]
    image[where] = 255 if reference[where].mean() < 128 else 0
    return image


def banding(reference: Pixels, _: Generator, step: int) -> Pixels:
    return _mapped(reference, lambda values: values // step * step + step // 2)


def blurred(reference: Pixels, _: Generator, share: float) -> Pixels:
    """By a Gaussian whose deviation is this share of the shorter side."""
    image: Pixels = cv2.GaussianBlur(reference, (0, 0), max(share * min(reference.shape[:2]), 250 * share))
    return image


def detail(reference: Pixels, _: Generator, which: tuple[float, float]) -> Pixels:
    """Multiplies by a gain what a blur of this deviation would take away."""
    gain, sigma = which
    image: Pixels = cv2.addWeighted(reference, gain, cv2.GaussianBlur(reference, (0, 0), sigma), 1 - gain, 0)
    return image
