"""Filtering in the frequency domain: in double precision for such a plane, and else in single."""

from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

Spectrum: TypeAlias = NDArray[np.complexfloating]

_SMALL_PRIMES = 2 * 3 * 5 * 7 * 11 * 13


def spectrum(plane: NDArray[Any], dtype: type[Any] | None = None) -> Spectrum:
    """The DFT of a real or complex plane, less its mean and divided by its size.

    Without the mean, rounding errors are in proportion to the contrast, and a flat plane gives exact zeros.
    ``dtype`` is a complex type to transform in, if not that of the plane.
    """
    centred = plane - plane[0, 0].astype(np.result_type(plane, np.float32))
    centred -= centred.mean()
    return _transform(
        centred.astype(dtype or np.result_type(centred, np.complex64), copy=False), inverse=False
    )


def filtered(coefficients: Spectrum, gain: NDArray[Any]) -> Spectrum:
    """The complex response of a plane, given by its spectrum, to a filter."""
    return _transform(coefficients * gain, inverse=True)


def packed(gain: NDArray[Any]) -> NDArray[Any]:
    """A real, even filter of even sides, in the layout of OpenCV's spectra of real planes, for ``evenly_filtered``."""
    rows, columns = ((np.arange(side) + 1) // 2 for side in gain.shape)  # each frequency has two parts
    result = np.ascontiguousarray(gain[:, columns])
    result[:, [0, -1]] = result[rows][:, [0, -1]]
    return result


def evenly_filtered(plane: NDArray[Any], gain: NDArray[Any]) -> NDArray[Any]:
    """The response, which is real, of a real plane to a ``packed`` filter that has no gain for the mean."""
    values = plane - plane[0, 0]
    cv2.dft(values, values, cv2.DFT_SCALE)
    values *= gain
    return cv2.dft(values, values, cv2.DFT_INVERSE)


def real_part(gain: NDArray[Any]) -> NDArray[Any]:
    """The filter whose response to a real plane is the real part of this one's."""
    return (gain + np.roll(np.flip(gain), 1, axis=(0, 1)).conj()) / 2


def polar(rows: NDArray[Any], columns: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The radius and the anticlockwise angle of each point on a grid of frequencies."""
    y, x = rows.astype(np.float32)[:, None], columns.astype(np.float32)
    return np.sqrt(x * x + y * y), np.arctan2(-y, x)


def kovesi_grid(shape: tuple[int, ...]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Polar frequencies in cycles a pixel, stretched as in Kovesi's code so that an odd side also reaches ½."""
    return polar(*(np.fft.fftfreq(side) * side / (side - side % 2) for side in shape))


def log_gabor(radius: NDArray[Any], centre: float, sigma: float) -> NDArray[np.float32]:
    """A Gaussian in log frequency, with no gain for the mean."""
    ratio = radius / centre
    ratio[0, 0] = 1
    gain = np.exp(np.log(ratio) ** 2 / (-2 * sigma**2))
    gain[0, 0] = 0
    return gain


def orientations(angle: NDArray[Any], count: int, spacing_in_sigmas: float) -> list[NDArray[np.float32]]:
    """Gaussians in angle, spaced evenly over half a turn. Each passes one side of the spectrum only."""
    spacing = np.pi / count
    offsets = (np.abs(angle - index * spacing) for index in range(count))
    distances = (np.minimum(offset, 2 * np.pi - offset) for offset in offsets)
    return [np.exp(-0.5 * (distance * (spacing_in_sigmas / spacing)) ** 2) for distance in distances]


def _transform(values: Spectrum, *, inverse: bool) -> Spectrum:
    """Overwrites ``values``. OpenCV is the faster, unless a side has a large prime factor."""
    if pow(_SMALL_PRIMES, values.size.bit_length(), values.size):
        return np.ascontiguousarray((np.fft.ifft2 if inverse else np.fft.fft2)(values, norm="forward"))
    pairs = np.ascontiguousarray(values)[..., None].view(values.real.dtype)
    return cv2.dft(pairs, pairs, cv2.DFT_INVERSE if inverse else cv2.DFT_SCALE).view(values.dtype)[..., 0]
