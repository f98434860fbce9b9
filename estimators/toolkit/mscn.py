"""Mean-subtracted, contrast-normalised (MSCN) coefficients, and their statistics in BRISQUE, NIQE and IL-NIQE."""

from collections.abc import Iterator

import cv2
import numpy as np

from .distributions import AsymmetricGaussian, Floats, fit_asymmetric_gaussian, sided_moments
from .matlab import gaussian, imfilter

NEIGHBOURS = ((0, 1), (1, 0), (1, 1), (1, -1))
# The fits count coefficients by sign. In a flat window the residue of rounding would get one by chance.
ROUNDING = 1e-10


def mscn(plane: Floats, side: int, border: int, *, flat: float = 0) -> tuple[Floats, Floats]:
    """The coefficients of a double-precision plane, and its local deviation. The window spans six deviations.

    ``flat`` is the residual of a pixel that equals its local mean.
    """
    taps = gaussian(side, side / 6)

    def local_mean(values: Floats) -> Floats:
        return imfilter(values, taps, taps, border)

    mean = local_mean(plane)
    residual = cv2.subtract(plane, mean, dtype=cv2.CV_32F)
    residual[np.abs(residual) < ROUNDING] = flat
    deviation = cv2.subtract(local_mean(plane * plane), np.square(mean, out=mean), dtype=cv2.CV_32F)
    np.sqrt(np.abs(deviation, out=deviation), out=deviation)
    residual /= deviation + 1
    return residual, deviation


def neighbour_products(coefficients: Floats) -> Iterator[Floats]:
    """With the neighbour in each of four directions, along the last two axes, which wrap around."""
    for shift in NEIGHBOURS:
        products = np.roll(coefficients, shift, axis=(-2, -1))
        products *= coefficients
        yield products


def tiles(plane: Floats, side: int) -> Floats:
    """The square patches of a plane that they fill exactly, one a row."""
    return plane.reshape(len(plane) // side, side, -1, side).swapaxes(1, 2).reshape(-1, side * side)


def patch_features(coefficients: Floats, side: int) -> Floats:
    """NIQE's 18 features, a row for each patch. Those of a side that has no values are NaN."""
    patches = tiles(coefficients, side)
    products = neighbour_products(patches.reshape(-1, side, side))
    columns = list(shape_and_scale(fit_asymmetric_gaussian(sided_moments(patches))))
    for fit in (fit_asymmetric_gaussian(sided_moments(each.reshape(patches.shape))) for each in products):
        left, right = (np.where(scale > 0, scale, np.nan) for scale in (fit.left_scale, fit.right_scale))
        columns += [fit.shape, np.where(fit.two_sided, fit.mean, np.nan), left, right]
    return np.column_stack(columns)


def shape_and_scale(fit: AsymmetricGaussian) -> tuple[Floats, Floats]:
    return fit.shape, np.where(fit.two_sided, (fit.left_scale + fit.right_scale) / 2, np.nan)
