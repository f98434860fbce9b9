"""KADID-10k's noises (types 11 to 15). Variances are on the scale of 0 to 1.

A photo has one random field, which the level scales, so that a higher level is worse at every pixel.
"""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct

from stiqe.plugin import Pixels, impairment, quantize
from stiqe.plugin.pixels import rgb

from .colour_spaces import Values

Field = tuple[Pixels, Values]

# BT.601 in the studio range, less its offsets.
RGB_TO_YCBCR = np.array([[65.481, 128.553, 24.966], [-37.797, -74.203, 112], [112, -93.786, -18.214]]) / 255

BLOCK = 16
THRESHOLD = 3  # in standard deviations of the noise, as in Yu and Sapiro, "DCT image denoising" (2011)
GRID_OFFSETS = [(2 * step, 6 * step % BLOCK) for step in range(8)]  # spread evenly over a block
_DCT = dct(np.eye(BLOCK, dtype=np.float32), axis=0, norm="ortho")


def _normal(reference: Pixels, *, rng: np.random.Generator) -> Field:
    return reference, rng.standard_normal(reference.shape, dtype=np.float32)


def _normal_in_ycbcr(reference: Pixels, *, rng: np.random.Generator) -> Field:
    _, field = _normal(rgb(reference), rng=rng)
    if reference.ndim == 2:
        return reference, field[..., 0] / np.float32(RGB_TO_YCBCR[0].sum())
    return reference, cv2.transform(field, np.linalg.inv(RGB_TO_YCBCR))


def _uniform(reference: Pixels, *, rng: np.random.Generator) -> Field:
    """From −1 to 1."""
    return reference, 2 * rng.random(reference.shape, dtype=np.float32) - 1


def _deviation(variance: float) -> np.float32:
    if variance < 0:
        raise ValueError("a variance cannot be negative.")
    return np.float32(math.sqrt(variance))


def _added(prepared: Field, variance: float) -> Values:
    reference, field = prepared
    return reference + field * (255 * _deviation(variance))


@impairment("white-noise", ladder=np.geomspace(5e-5, 0.01, 50), parameter="variance", prepare=_normal)
def white_noise(prepared: Field, variance: float) -> Values:
    """White Gaussian noise in each channel, set by its variance."""
    return _added(prepared, variance)


@impairment(
    "color-noise", ladder=np.geomspace(2e-5, 0.003, 50), parameter="variance", prepare=_normal_in_ycbcr
)
def color_noise(prepared: Field, variance: float) -> Values:
    """White Gaussian noise in Y, Cb and Cr."""
    return _added(prepared, variance)


@impairment("impulse-noise", ladder=np.geomspace(3e-4, 0.03, 50), parameter="share", prepare=_uniform)
def impulse_noise(prepared: Field, share: float) -> Pixels:
    """Salt and pepper: samples set to 0 or 255, channel by channel."""
    if not 0 <= share <= 1:
        raise ValueError("a share runs from 0 to 1.")
    reference, field = prepared
    image = reference.copy()
    image[field < share - 1] = 0
    image[field >= 1 - share] = 255
    return image


@impairment(
    "multiplicative-noise", ladder=np.geomspace(3e-4, 0.05, 50), parameter="variance", prepare=_uniform
)
def multiplicative_noise(prepared: Field, variance: float) -> Values:
    """Speckle: uniform noise in proportion to each sample."""
    reference, field = prepared
    return reference * (1 + field * _deviation(3 * variance))


@impairment("denoise", ladder=np.geomspace(3e-4, 0.15, 50), parameter="variance", prepare=_normal)
def denoise(prepared: Field, variance: float) -> NDArray[Any]:
    """What a denoiser leaves of white noise: DCT thresholding, where KADID-10k has the DnCNN network."""
    noisy = quantize(_added(prepared, variance))
    threshold = THRESHOLD * float(np.std(noisy - prepared[0].astype(np.float32)))  # clipping has lowered it
    planes = [_thresholded(plane, threshold) for plane in cv2.split(noisy)]
    return np.dstack(planes).reshape(noisy.shape)


def _thresholded(plane: Pixels, threshold: float) -> Values:
    """Drops each block's small coefficients, and averages over grids, trusting sparse blocks the most."""
    height, width = plane.shape
    rows, columns = height // BLOCK + 2, width // BLOCK + 2
    margins = (BLOCK, rows * BLOCK - height), (BLOCK, columns * BLOCK - width)
    padded = np.pad(plane, margins, mode="symmetric").astype(np.float32)
    total, weights = np.zeros_like(padded), np.zeros_like(padded)
    for top, left in GRID_OFFSETS:
        grid = np.s_[top : top + rows * BLOCK, left : left + columns * BLOCK]
        spectra = _blockwise(_DCT, padded[grid].reshape(rows, BLOCK, -1))
        kept = abs(spectra) > threshold
        kept[:, 0, ::BLOCK] = True
        counts = kept.view(np.uint8).sum(axis=1, dtype=np.uint8).reshape(rows, 1, columns, BLOCK)
        weight = np.repeat(1 / counts.sum(axis=3, dtype=np.float32), BLOCK, axis=2)
        spectra *= kept
        restored = _blockwise(_DCT.T, spectra)
        restored *= weight
        total[grid] += restored.reshape(rows * BLOCK, -1)
        weights[grid] += np.repeat(weight[:, 0], BLOCK, axis=0)
    inside = np.s_[BLOCK : BLOCK + height, BLOCK : BLOCK + width]
    return total[inside] / weights[inside]


def _blockwise(matrix: NDArray[Any], strips: Values) -> Values:
    """Transforms the columns and the rows of each block, in strips that are one block high."""
    return ((matrix @ strips).reshape(-1, BLOCK) @ matrix.T).reshape(strips.shape)
