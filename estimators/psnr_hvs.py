"""PSNR of 8×8 DCT coefficients weighted by contrast sensitivity, with and without masking."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stiqe.plugin import Pixels, estimator, shared

from .toolkit.precision import float_type

BLOCK = 8
PEAK = 255

# Both of the papers' tables derive from JPEG's quantisation steps for luminance.
STEPS = (
    *(16, 11, 10, 16, 24, 40, 51, 61),
    *(12, 12, 14, 19, 26, 58, 60, 55),
    *(14, 13, 16, 24, 40, 57, 69, 56),
    *(14, 17, 22, 29, 51, 87, 80, 62),
    *(18, 22, 37, 56, 68, 109, 103, 77),
    *(24, 35, 55, 64, 81, 104, 113, 92),
    *(49, 64, 78, 87, 103, 121, 120, 101),
    *(72, 92, 95, 98, 112, 100, 103, 99),
)
SENSITIVITY_SCALE = 25.73509  # contrast sensitivity is this ÷ step
MASKING_SCALE = 10  # a coefficient's weight in masking is (this ÷ step)²
MASKING_DIVISOR = 32


@dataclass(frozen=True)
class Blocks:
    """One row for each whole block of an image."""

    coefficients: NDArray[np.floating]
    masking: NDArray[np.floating]


@shared
def transform(image: Pixels) -> Blocks:
    rows, columns = (side // BLOCK for side in image.shape)
    # A block's row of 8 pixels moves as 64-bit words: one, if they have 8 bits.
    words = np.ascontiguousarray(image[: rows * BLOCK, : columns * BLOCK]).view(np.uint64)
    blocks = np.ascontiguousarray(words.reshape(rows, BLOCK, columns, -1).swapaxes(1, 2))
    pixels = blocks.view(image.dtype).reshape(-1, BLOCK**2).astype(float_type(image))
    coefficients = pixels @ _dct_basis(pixels.dtype)
    weights = (MASKING_SCALE / np.array(STEPS, np.float32)) ** 2
    weights[0] = 0
    energy = np.square(coefficients) @ weights
    return Blocks(coefficients, (np.sqrt(energy * _texture(pixels)) / MASKING_DIVISOR).astype(pixels.dtype))


@estimator("psnr-hvs", kind="full-reference", better="higher", depth="any", min_size=BLOCK, prepare=transform)
def psnr_hvs(reference: Blocks, image: Pixels) -> float:
    """PSNR in dB of DCT coefficients weighted by contrast sensitivity.

    Egiazarian, Astola, Ponomarenko, Lukin, Battisti and Carli, "New full-reference quality metrics based on
    HVS", Workshop on Video Processing and Quality Metrics, 2006.
    """
    return _decibels(reference.coefficients - transform(image).coefficients)


@estimator(
    "psnr-hvs-m", kind="full-reference", better="higher", depth="any", min_size=BLOCK, prepare=transform
)
def psnr_hvs_m(reference: Blocks, image: Pixels) -> float:
    """PSNR-HVS in dB, less the error that each block's own texture masks.

    Ponomarenko, Silvestri, Egiazarian, Carli, Astola and Lukin, "On between-coefficient contrast masking of DCT
    basis functions", Workshop on Video Processing and Quality Metrics, 2007.
    """
    blocks = transform(image)
    tolerances = (np.array(STEPS, np.float32) / MASKING_SCALE) ** 2
    tolerances[0] = 0  # nothing masks a change in a block's mean
    error = np.abs(reference.coefficients - blocks.coefficients)
    error -= np.maximum(reference.masking, blocks.masking)[:, None] * tolerances
    return _decibels(np.maximum(error, 0, out=error))


def _decibels(error: NDArray[np.floating]) -> float:
    weights = (SENSITIVITY_SCALE / np.array(STEPS, np.float32)) ** 2
    mse = (np.square(error) @ weights).sum(dtype=np.float64) / error.size
    return 10 * math.log10(PEAK**2 / mse) if mse else math.inf


def _texture(pixels: NDArray[np.floating]) -> NDArray[np.float64]:
    """The mean variance of a block's quarters as a share of its own: low at an edge, which masks little."""
    quarters = np.eye(4, dtype=np.float32).reshape(2, 2, 4).repeat(BLOCK // 2, 0).repeat(BLOCK // 2, 1)
    sums = (quarters.reshape(-1, 4).T @ pixels.T).astype(np.float64)
    squares, count = np.einsum("ij,ij->i", pixels, pixels), BLOCK**2 // 4
    within = (squares - np.square(sums).sum(axis=0) / count) / (4 * (count - 1))
    whole = (squares - np.square(sums.sum(axis=0)) / BLOCK**2) / (BLOCK**2 - 1)
    return np.divide(np.maximum(within, 0), whole, out=np.zeros_like(whole), where=whole > 0)


@cache
def _dct_basis(dtype: np.dtype[Any]) -> NDArray[np.floating]:
    """Multiplies a block's 64 pixels into its 64 orthonormal DCT coefficients."""
    index = np.arange(BLOCK)
    cosines = np.cos(np.outer(index + 0.5, index) * np.pi / BLOCK)
    cosines /= np.linalg.norm(cosines, axis=0)
    return np.kron(cosines, cosines).astype(dtype)
