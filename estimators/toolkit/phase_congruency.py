"""Kovesi's phase congruency, with the settings of FSIM.

Kovesi, "Image features from phase congruency", Videre 1(3), 1999.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .compiled import compiled
from .filters import Plane
from .spectra import Spectrum, filtered, kovesi_grid, log_gabor, orientations, real_part, spectrum

WAVELENGTHS = (6, 12, 24, 48)
LOG_SIGMA = -math.log(0.55)
ORIENTATIONS, SPACING_IN_SIGMAS = 4, 1.2
CUTOFF, BUTTERWORTH_ORDER = 0.45, 15
NOISE_DEVIATIONS = 2  # above the mean energy of noise
NOISE_OVERESTIMATE = 1.7  # the noise model is that of the simpler measure of congruency
EPSILON = 1e-4
TINY = 1e-30


@dataclass(frozen=True)
class Bank:
    scales: list[Spectrum]
    directions: list[Spectrum]
    noise_gains: list[float]  # for each direction, from the finest scale's median amplitude to the threshold


def phase_congruency(plane: Plane) -> Plane:
    """From 0 to 1: how far the scales agree in phase, as they do at an edge or a line."""
    bank, coefficients = _bank(plane.shape), spectrum(plane)
    energy, amplitude = np.zeros_like(plane), np.full_like(plane, TINY)
    for direction, noise_gain in zip(bank.directions, bank.noise_gains, strict=True):
        oriented = coefficients * direction
        excess, summed, finest = _measures(tuple(filtered(oriented, scale) for scale in bank.scales), EPSILON)
        amplitude += summed
        excess -= noise_gain * _median_amplitude(finest)
        energy += np.maximum(excess, 0, out=excess)
    return energy / amplitude


@compiled
def _measures(responses: tuple[Spectrum, ...], epsilon: float) -> Sequence[Plane]:
    """The responses' energy, the sum of their amplitudes, and the amplitude of the first. It may overwrite them.

    The energy is the sum of each response's part along their mean phase, less its part across it.
    """
    finest = np.abs(responses[0])
    summed = sum(map(np.abs, responses[1:]), finest)
    total = responses[0] + responses[1]
    for response in responses[2:]:
        total += response
    length = np.abs(total)
    energy = length * length
    np.conjugate(total, out=total)
    for response in responses:
        response *= total
        energy -= np.abs(response.imag)
    length += epsilon
    energy /= length
    return energy, summed, finest


def _median_amplitude(amplitude: Plane) -> float:
    """The root of the median square. One partition is several times faster than ``np.median``'s two."""
    middle = amplitude.size // 2
    parted = np.partition(amplitude.ravel(), middle)
    below = parted[middle] if amplitude.size % 2 else parted[:middle].max()
    return math.hypot(below, parted[middle]) / math.sqrt(2)


@lru_cache(maxsize=2)
def _bank(shape: tuple[int, int]) -> Bank:
    radius, angle = kovesi_grid(shape)
    low_pass = 1 / (1 + (radius / CUTOFF) ** (2 * BUTTERWORTH_ORDER))
    scales = [log_gabor(radius, 1 / wavelength, LOG_SIGMA) * low_pass for wavelength in WAVELENGTHS]
    directions = orientations(angle, ORIENTATIONS, SPACING_IN_SIGMAS)
    gains = [_noise_gain(scales[0] * direction, sum(scales) * direction) for direction in directions]
    radial, angular = ([gain.astype(np.complex64) for gain in part] for part in (scales, directions))
    return Bank(radial, angular, gains)


def _noise_gain(finest: Plane, summed: Plane) -> float:
    """White noise gives Rayleigh amplitudes, in the finest filter and in the sum of all scales' filters."""
    ratio = np.square(real_part(summed)).sum(dtype=np.float64) / np.square(finest).sum(dtype=np.float64)
    mode = math.sqrt(ratio / math.log(2))
    return (
        mode * (math.sqrt(math.pi / 2) + NOISE_DEVIATIONS * math.sqrt(2 - math.pi / 2)) / NOISE_OVERESTIMATE
    )
