"""Gabor patches and gratings on grey, as an sRGB display would be sent them.

Hammou, Cai, Madhusudana, Bampis and Mantiuk, arXiv 2503.16264, 2025. Frequencies are in cycles a degree.
"""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from stiqe.analysis.scores import Floats
from stiqe.plugin import Pixels

# The share by which a unit of contrast changes linear red, green and blue.
DIRECTIONS = {
    "achromatic": (0.92650, 0.96084, 0.94032),
    "red-green": (6.44888, -2.07485, 0.10049),
    "yellow-violet": (0.18167, -0.19006, 1.08035),
}
NOISE_CUTOFF = 12  # cycles a degree
_STRIP = 16  # rows, which stay in the processor's cache


class Display(NamedTuple):
    width: int
    height: int
    pixels_per_degree: float
    background: float  # as a share of the peak luminance

    def degrees(self) -> tuple[Floats, Floats]:
        """The place of each column, and of each row, from the centre."""
        x, y = (np.linspace(-side / 2, side / 2, side) / self.pixels_per_degree for side in self[:2])
        return x, y

    def gabor(self, carrier: Floats, sigma: float) -> Floats:
        """A row of values, under a round Gaussian window."""
        across, down = (np.exp(-(place**2) / (2 * sigma**2)) for place in self.degrees())
        return np.outer(down, carrier * across)

    def encoded(self, pattern: Floats, direction: str = "achromatic") -> Pixels:
        """The background, changed by a pattern of contrasts. Only the result is in single precision."""
        image = np.empty((*pattern.shape, 3), np.float32)
        for top in range(0, len(pattern), _STRIP):
            rows = slice(top, top + _STRIP)
            for channel, share in enumerate(DIRECTIONS[direction]):
                image[rows, :, channel] = 255 * _srgb(self.background * (1 + share * pattern[rows]))
        return image


DETECTION = Display(1920, 1080, 66, 21.4 / 100)
COHERENT = Display(420, 300, 60, 32 / 150)
INCOHERENT = Display(300, 300, 60, 37 / 173)
MATCHING = Display(256, 256, 50, 10 / 46.72)


def _srgb(linear: Floats) -> Floats:
    linear = np.clip(linear, 0, 1)
    encoded = 1.055 * cv2.pow(linear, 1 / 2.4) - 0.055  # as exact as NumPy's, and four times as fast
    return np.where(linear <= 0.0031308, 12.92 * linear, encoded)


def step_contrast(direction: str) -> float:
    """The contrast at which a pattern's peak is one 8-bit step, in the channel that it changes most."""
    small = 1e-6
    rise = np.diff(_srgb(DETECTION.background * np.array([[1, 1 + small]]))).item()
    return float(small / (255 * rise * max(DIRECTIONS[direction])))


def gabor_on_grey(direction: str, frequency: float, contrast: float) -> Pixels:
    x, _ = DETECTION.degrees()
    pattern = DETECTION.gabor(contrast * np.sin(2 * np.pi * frequency * x), sigma=2)
    upper = DETECTION.encoded(pattern[: DETECTION.height // 2], direction)  # the lower half mirrors it
    return np.concatenate([upper, upper[::-1]])


def gabor_on_grating(masker: float, contrast: float) -> Pixels:
    x, _ = COHERENT.degrees()
    patch = COHERENT.gabor(contrast * np.cos(2 * np.pi * 2 * x), sigma=0.5)
    return COHERENT.encoded(masker * np.cos(2 * np.pi * 2 * (x - x[0])) + patch)


def gabor_on_noise(masker: float, contrast: float) -> Pixels:
    x, _ = INCOHERENT.degrees()
    patch = INCOHERENT.gabor(contrast * np.cos(2 * np.pi * 1.2 * x), sigma=0.8)
    return INCOHERENT.encoded(masker * _noise() + patch)


def grating(frequency: float, contrast: float) -> Pixels:
    x, _ = MATCHING.degrees()
    row = MATCHING.encoded(contrast * np.sin(2 * np.pi * frequency * x)[None])
    return np.repeat(row, MATCHING.height, axis=0)


@cache
def _noise() -> Floats:
    """One draw for all runs, with a standard deviation of 1."""
    white = np.random.default_rng(0).standard_normal((INCOHERENT.height, INCOHERENT.width))
    down, across = (np.fft.fftfreq(side, 1 / INCOHERENT.pixels_per_degree) for side in white.shape)
    noise = np.fft.ifft2(np.fft.fft2(white) * (np.hypot(down[:, None], across) <= NOISE_CUTOFF)).real
    return np.asarray(noise / noise.std())
