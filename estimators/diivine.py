"""DIIVINE, the distortion identification-based image verity and integrity evaluation."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations, product
from pathlib import Path
from typing import Literal

import cv2
import numpy as np

from stiqe.plugin import Pixels, estimator
from stiqe.plugin.model import Arrays, Authors, Examples, FromScores, Model, ModelSource

from .toolkit.distributions import Floats, gaussian_moments, gaussian_shape, quotient
from .toolkit.filters import mean, total, valid
from .toolkit.fourier_pyramid import fourier_pyramid
from .toolkit.matlab import imresize
from .toolkit.pristine import whitening
from .toolkit.structure import C2, WINDOW
from .toolkit.svm import direction_of
from .toolkit.svm_files import matlab_machine, read_mat
from .toolkit.two_stage import fit_two_stage, opinions, two_stage_arrays, two_stage_shapes

SCALES, ORIENTATIONS = 2, 6
GUARDS = (16, 8)  # coefficients left out along the edges, at each scale
BINS = 100
DISTANCES = np.arange(1, 26, 4)
FEATURES = 88
MIN_SIZE = 64  # leaves more than the longest distance between the guards
STRIP = 4096  # neighbourhoods that fit in the processor's cache
FILE = "data_live_trained.mat"

# A coefficient's neighbours in space. The paper and the released code take the square. The authors' model was
# fitted on its middle column alone: only so do LIVE's images give the support vectors that it holds.
Places = Sequence[tuple[int, ...]]
SQUARE = list(product(range(3), repeat=2))
COLUMN = SQUARE[1::3]


def features(image: Pixels, _basis: Arrays | None = None, *, square: bool = True) -> Floats:
    residual, (fine, coarse) = fourier_pyramid(image, SCALES, ORIENTATIONS)
    parents = [imresize(band, 2)[: len(image), : image.shape[1]] for band in coarse]
    # The authors' code gives the last orientation no parent, and their model was fitted so.
    relatives = [[parent] for parent in parents[:-1]] + [[]]
    normalise = partial(_normalised, places=SQUARE if square else COLUMN)
    normalised = [normalise(fine, index, relatives[index], GUARDS[0]) for index in range(ORIENTATIONS)]
    normalised += [normalise(coarse, index, [], GUARDS[1]) for index in range(ORIENTATIONS)]
    if image.shape[0] % 2 or image.shape[1] % 2:
        parents = [imresize(band, (len(image), image.shape[1])) for band in coarse]

    top, windows = _windows(residual), [_windows(band) for band in normalised[:ORIENTATIONS]]
    return np.concatenate(
        [
            _distributions(normalised),
            [_structure(_windows(band), top) for band in (*fine, *parents)],
            *map(_spatial_correlation, normalised[:ORIENTATIONS]),
            [_structure(first, second) for first, second in combinations(windows, 2)],
        ]
    )


def _normalised(
    bands: Sequence[Floats], index: int, parents: Sequence[Floats], guard: int, places: Places
) -> Floats:
    """Divisive normalisation: a band over the Mahalanobis length of its neighbours in space, scale and direction."""
    band = bands[index]
    rows, columns = (length - 2 for length in band.shape)
    neighbours = [band[y : y + rows, x : x + columns] for y, x in places]
    neighbours += [other[1:-1, 1:-1] for other in (*parents, *bands) if other is not band]
    covariance = sum(map(_products, _strips(neighbours, np.float64))) / (rows * columns)
    # The authors divide by the count of the square's neighbours and the parent only.
    whiten = whitening(covariance * (len(SQUARE) + len(parents))).T.astype(np.float32)

    kept = np.s_[guard:-guard, guard:-guard]
    whitened = (whiten @ strip for strip in _strips([each[kept] for each in neighbours], np.float32))
    lengths = np.sqrt(np.concatenate([np.einsum("ij,ij->j", strip, strip) for strip in whitened]))
    centred = band[1:-1, 1:-1][kept] - mean(band[1:-1, 1:-1])
    np.divide(centred.ravel(), lengths, out=lengths, where=lengths > 0)
    return (lengths - lengths.mean()).reshape(centred.shape)


def _strips(planes: Sequence[Floats], dtype: type) -> Iterator[Floats]:
    """A few rows of each plane at a time, as one row of a matrix."""
    step = max(STRIP // planes[0].shape[1], 1)
    for top in range(0, len(planes[0]), step):
        yield np.array([plane[top : top + step] for plane in planes], dtype).reshape(len(planes), -1)


def _products(strip: Floats) -> Floats:
    """``strip @ strip.T``. In one piece NumPy takes BLAS's symmetric routine, which is up to 3 times slower here."""
    return np.vstack([half @ strip.T for half in np.array_split(strip, 2)])


def _distributions(bands: Sequence[Floats]) -> Floats:
    """The bands' variances and shapes, the shape of each orientation over both scales, and that of all bands."""
    moments = np.transpose([gaussian_moments(band) for band in bands])
    sizes = [band.size for band in bands[::ORIENTATIONS]]
    oriented = np.average(moments.reshape(2, SCALES, ORIENTATIONS), axis=1, weights=sizes)
    return np.concatenate(
        [moments[0], gaussian_shape(*np.column_stack([moments, oriented, oriented.mean(axis=1)]))]
    )


def _windows(plane: Floats) -> tuple[Floats, Floats, Floats]:
    """The plane; and in each window its mean, and its variance with half of SSIM's constant."""
    local_mean = valid(plane, WINDOW)
    return plane, local_mean, valid(plane * plane, WINDOW) - (local_mean * local_mean - C2 / 2)


def _structure(first: tuple[Floats, ...], second: tuple[Floats, ...]) -> float:
    """SSIM's contrast and structure terms."""
    covariance = valid(first[0] * second[0], WINDOW) - first[1] * second[1]
    covariance += C2 / 2
    covariance /= first[2] + second[2]
    return 2 * mean(covariance)


def _spatial_correlation(band: Floats) -> Floats:
    """The cubic that follows the correlation of binned coefficients over distance, and its squared error."""
    least, most, *_ = cv2.minMaxLoc(band)
    if least == most:
        return np.zeros(5)
    levels = np.minimum(
        np.floor((band - least) * (BINS / (most - least))), np.full(band.shape[1], BINS - 1, band.dtype)
    )
    levels -= round(mean(levels))
    rows, columns = levels.shape
    # With zeros after each row, every direction is one offset in the flat array.
    width = columns + DISTANCES[-1]
    flat = cv2.copyMakeBorder(levels, 0, 0, 0, DISTANCES[-1], cv2.BORDER_CONSTANT).ravel()
    offsets = np.outer(DISTANCES, [1, width - 1, width, width + 1])
    products = np.array([2 * sum(float(flat[:-offset] @ flat[offset:]) for offset in row) for row in offsets])

    # A coefficient counts once for each of its eight neighbours that is inside the band.
    down, across = (_reach(length) for length in levels.shape)
    pairs = down.sum(axis=1, dtype=float) * across.sum(axis=1, dtype=float) - rows * columns
    first, second = (
        (np.vecdot(down @ plane, across, dtype=float) - total(plane)) / pairs
        for plane in (levels, levels * levels)
    )
    correlations = quotient(products / pairs - first**2, second - first**2)
    cubic = np.polyfit(DISTANCES, correlations, 3)
    return np.append(cubic, np.sum((np.polyval(cubic, DISTANCES) - correlations) ** 2))


def _reach(length: int) -> Floats:
    """For each distance and position, how many of the three places back, here and ahead are inside."""
    positions, distances = np.arange(length), DISTANCES[:, None]
    return (1 + (positions >= distances) + (positions < length - distances)).astype(np.float32)


def predict(found: Floats, arrays: Arrays) -> float:
    return float(np.dot(*opinions(found, arrays)))


def fit(examples: Examples) -> Arrays:
    return {**fit_two_stage(examples), "square": np.array(True)}


def read_authors(files: Mapping[str, Path]) -> Arrays:
    data = read_mat(files[FILE])
    experts = list(map(matlab_machine, data["model_reg"], data["a_reg"], data["b_reg"]))
    classifier = matlab_machine(data["model_class"], data["a_class"], data["b_class"])
    return {**two_stage_arrays(classifier, experts), "square": np.array(False)}


MODELS = ModelSource(
    "diivine",
    shipped=Path(__file__).parent / "models" / "diivine.npz",
    shapes={**two_stage_shapes(FEATURES), "square": ()},
    training=FromScores(features, fit, predict),
    authors=Authors(
        (FILE,),
        read_authors,
        "LIVE's DMOS",
        "http://live.ece.utexas.edu/research/quality/DIIVINE_release.zip",
    ),
)


@estimator(
    "diivine",
    kind="no-reference",
    better="lower",
    depth="any",
    min_size=MIN_SIZE,
    models=MODELS,
    declare=direction_of,
)
def diivine(image: Pixels, *, model: Model, neighbours: Literal["fitted", "square"] = "fitted") -> float:
    """Steerable-pyramid statistics tell the distortion, and an expert scores it, from about 0 (best) to 100.

    A. K. Moorthy and A. C. Bovik, "Blind image quality assessment: from natural scene statistics to perceptual
    quality", IEEE Transactions on Image Processing 20(12), 2011.
    """
    square = neighbours == "square" or bool(model.arrays["square"])
    return predict(features(image, square=square), model.arrays)
