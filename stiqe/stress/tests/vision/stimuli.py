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
_TOE, _EXPONENT, _OFFSET = 0.0031308, 1 / 2.4, 0.055  # of the sRGB curve, which is straight up to its toe
_STRIP = 2**14  # pixels that are encoded at once, so that they stay in the processor's cache
_STRONGEST_FOR_SERIES = 0.6  # beyond this relative change of the light, the series takes too many terms
_SERIES_ERROR = 1e-11  # in 8-bit steps: far more than the series and the formula ever differ by


class Display(NamedTuple):
    width: int
    height: int
    pixels_per_degree: float
    background: float  # as a share of the peak luminance

    def degrees(self) -> tuple[Floats, Floats]:
        """The place of each column, and of each row, from the centre."""
        x, y = (np.linspace(-side / 2, side / 2, side) / self.pixels_per_degree for side in self[:2])
        return x, y

    def gabor(self, carrier: Floats, sigma: float) -> tuple[Floats, Floats]:
        """The column and the row whose outer product is a row of values under a round Gaussian window."""
        across, down = (np.exp(-(place**2) / (2 * sigma**2)) for place in self.degrees())
        return down, carrier * across

    def blank(self) -> Pixels:
        return np.empty((self.height, self.width, 3), np.float32)

    def encoded(self, pattern: Floats, direction: str = "achromatic") -> Pixels:
        """The background, changed by a pattern of contrasts. Only the result is in single precision."""
        image = np.empty((*pattern.shape, 3), np.float32)
        for rows in self._strips(len(pattern)):
            for channel, share in enumerate(DIRECTIONS[direction]):
                image[rows, :, channel] = 255 * _srgb(self.background * (1 + share * pattern[rows]))
        return image

    def encode_product(
        self, pixels: Pixels, masker: Floats, down: Floats, across: Floats, direction: str = "achromatic"
    ) -> None:
        """Fill ``pixels`` with exactly ``encoded(masker + np.outer(down, across))``, several times as fast.

        ``masker`` is a row, and ``down`` lies between 0 and 1. The sRGB curve is expanded as a binomial series in
        ``down``, so that one product of matrices gives every pixel. A row is left to ``encoded`` if the error of
        the series could change how any of its pixels is rounded to single precision.
        """
        shares = np.array(DIRECTIONS[direction])
        light = self.background * (1 + np.outer(masker, shares).ravel())
        change = self.background * np.outer(across, shares).ravel()
        reach = np.abs(change)
        if (reach > _STRONGEST_FOR_SERIES * light).any() or not (
            (light - reach).min() > _TOE and (light + reach).max() < 1
        ):
            pixels[:] = self.encoded(masker + np.outer(down, across), direction)
            return
        terms = _srgb_series(light, change / light)
        terms[0] -= _SERIES_ERROR
        powers = np.vander(down, len(terms), increasing=True)
        image = pixels.reshape(len(down), -1)
        doubtful = np.empty(len(down), bool)
        needed = powers * np.abs(terms).max(axis=1) > _SERIES_ERROR / 100  # fewer where the window is faint
        for rows in self._strips(len(down)):
            count = np.count_nonzero(needed[rows].any(axis=0))
            image[rows] = values = powers[rows, :count] @ terms[:count]
            values += 2 * _SERIES_ERROR
            doubtful[rows] = (values.astype(np.float32) != image[rows]).any(axis=1)
        pixels[doubtful] = self.encoded(masker + np.outer(down[doubtful], across), direction)

    def _strips(self, height: int) -> list[slice]:
        rows = _STRIP // self.width
        return [slice(top, top + rows) for top in range(0, height, rows)]


DETECTION = Display(1920, 1080, 66, 21.4 / 100)
COHERENT = Display(420, 300, 60, 32 / 150)
INCOHERENT = Display(300, 300, 60, 37 / 173)
MATCHING = Display(256, 256, 50, 10 / 46.72)


def _srgb(linear: Floats) -> Floats:
    curved = linear.min() > _TOE and linear.max() <= 1
    linear = linear if curved else np.clip(linear, 0, 1)
    encoded = 1.055 * cv2.pow(linear, _EXPONENT) - _OFFSET  # as exact as NumPy's, and four times as fast
    return encoded if curved else np.where(linear <= _TOE, 12.92 * linear, encoded)


def _srgb_series(light: Floats, contrast: Floats) -> Floats:
    """Row k is the coefficient of t**k in ``255 * _srgb(light * (1 + contrast * t))``, above the curve's toe."""
    terms = [255 * 1.055 * light**_EXPONENT]
    while np.abs(terms[-1]).max() > _SERIES_ERROR / 100:
        order = len(terms)
        term = terms[-1] * contrast * ((_EXPONENT - order + 1) / order)
        terms.append(np.where(np.abs(term) > _SERIES_ERROR**2, term, 0))  # subnormal numbers would be slow
    terms[0] -= 255 * _OFFSET
    return np.array(terms)


def step_contrast(direction: str) -> float:
    """The contrast at which a pattern's peak is one 8-bit step, in the channel that it changes most."""
    small = 1e-6
    rise = np.diff(_srgb(DETECTION.background * np.array([[1, 1 + small]]))).item()
    return float(small / (255 * rise * max(DIRECTIONS[direction])))


def gabor_on_grey(direction: str, frequency: float, contrast: float) -> Pixels:
    x, _ = DETECTION.degrees()
    down, across = DETECTION.gabor(contrast * np.sin(2 * np.pi * frequency * x), sigma=2)
    image, half = DETECTION.blank(), DETECTION.height // 2
    DETECTION.encode_product(image[:half], np.zeros_like(x), down[:half], across, direction)
    image[half:] = image[half - 1 :: -1]  # the lower half mirrors the upper
    return image


def gabor_on_grating(masker: float, contrast: float) -> Pixels:
    x, _ = COHERENT.degrees()
    patch = COHERENT.gabor(contrast * np.cos(2 * np.pi * 2 * x), sigma=0.5)
    image = COHERENT.blank()
    COHERENT.encode_product(image, masker * np.cos(2 * np.pi * 2 * (x - x[0])), *patch)
    return image


def gabor_on_noise(masker: float, contrast: float) -> Pixels:
    x, _ = INCOHERENT.degrees()
    patch = INCOHERENT.gabor(contrast * np.cos(2 * np.pi * 1.2 * x), sigma=0.8)
    return INCOHERENT.encoded(masker * _noise() + np.outer(*patch))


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
