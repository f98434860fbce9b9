"""The Gaussian scale mixture of a subband: each 3×3 neighbourhood is one Gaussian vector times its own multiplier."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .compiled import compiled
from .filters import Plane, log_one_plus

SIDE = 3
ROWS_AT_ONCE = 32


class Mixture(NamedTuple):
    eigenvalues: Plane  # of the Gaussian's covariance
    multipliers: Plane  # squared, by maximum likelihood


def fit_mixture(band: Plane, kept: slice, *, parent: Plane | None = None, centred: bool = False) -> Mixture:
    """The covariance is of all neighbourhoods, and the multipliers of those ``kept`` along each axis.

    ``parent`` has the band's size, and adds a tenth entry to each vector.
    """
    sums = _sums(band, parent) / ((band.shape[0] - SIDE + 1) * (band.shape[1] - SIDE + 1))
    covariance = sums[:-1] - centred * np.outer(sums[-1], sums[-1])
    precision = np.linalg.pinv(covariance, hermitian=True) / len(covariance)
    both = np.linalg.eigvalsh(covariance).astype(band.dtype), _quadratic_form(band, parent, kept, precision)
    return Mixture(*(np.maximum(values, 0, out=values) for values in both))


@compiled
def _sums(band: Plane, parent: Plane | None) -> Plane:
    """The sum of the vectors' outer products, and in a last row the sum of the vectors."""
    strips = _strips(band, parent, slice(None))
    return np.sum([np.vstack([vectors @ vectors.T, vectors.sum(axis=1)]) for vectors in strips], axis=0)


@compiled
def _quadratic_form(band: Plane, parent: Plane | None, kept: slice, matrix: Plane) -> Plane:
    """vᵀMv, for each vector v that is kept."""
    forms = [np.einsum("ij,ij->j", matrix @ vectors, vectors) for vectors in _strips(band, parent, kept)]
    return np.concatenate(forms, dtype=band.dtype).reshape(band[1:-1, 1:-1][kept, kept].shape)


def _strips(band: Plane, parent: Plane | None, kept: slice) -> Iterator[Plane]:
    """The vectors of a few rows at a time, as the columns of a matrix in double precision."""
    squares = sliding_window_view(band, (SIDE, SIDE))[kept, kept]
    for top in range(0, len(squares), ROWS_AT_ONCE):
        rows = slice(top, top + ROWS_AT_ONCE)
        vectors = squares[rows].transpose(2, 3, 0, 1).astype(np.float64, order="C").reshape(SIDE**2, -1)
        yield (
            vectors if parent is None else np.vstack([vectors, parent[1:-1, 1:-1][kept, kept][rows].ravel()])
        )


@compiled
def information(eigenvalues: Plane, ratio: Plane) -> Plane:
    """Σ ln(1 + λ × ratio) over the eigenvalues, for each signal-to-noise ratio."""
    total, term = np.zeros_like(ratio), np.empty_like(ratio)
    for eigenvalue in eigenvalues:
        total += log_one_plus(np.multiply(ratio, eigenvalue, out=term))
    return total
