"""CORNIA, the codebook representation for no-reference image assessment."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stiqe.plugin import Pixels, StiqeError, estimator
from stiqe.plugin.model import Arrays, Authors, Examples, FromPhotos, FromScores, Model, ModelSource

from .toolkit.distributions import Floats
from .toolkit.svm import direction_of
from .toolkit.svm_files import read_mat
from .toolkit.svm_fitting import fit_linear_regressor

SIDE = 7
PATCHES = 10_000  # drawn from an image
VARIANCE_FLOOR = 10
CODEWORDS = 2_500  # of the models that we fit; the authors' has 10,000
CODEBOOK_PATCHES = 100_000
WHITENING_FLOOR = 0.1
CLUSTERING_ROUNDS = 10
BATCH = 64  # patches whose similarities to all codewords fit in the processor's cache

FILES = ("CSIQ_codebook_BS7.mat", "CSIQ_whitening_param.mat", "LIVE_soft_svm_model.mat")
LINEAR_KERNEL = 0


def patches(image: Pixels, count: int = PATCHES) -> Floats:
    """Random patches, one a row, with their brightness and contrast normalised."""
    windows = sliding_window_view(image, (SIDE, SIDE))
    drawn = windows[_places(*windows.shape[:2], count)].reshape(-1, SIDE**2).astype(np.float32)
    drawn -= drawn.mean(axis=1, keepdims=True)
    drawn /= np.sqrt(np.vecdot(drawn, drawn) / (SIDE**2 - 1) + VARIANCE_FLOOR)[:, None]
    return drawn


@lru_cache(maxsize=8)
def _places(rows: int, columns: int, count: int) -> tuple[NDArray[np.intp], ...]:
    """The same for every image of a size. RandomState's stream is the one that NumPy never changes."""
    return np.divmod(np.sort(np.random.RandomState(0).permutation(rows * columns)[:count]), columns)


def features(image: Pixels, arrays: Arrays) -> Floats:
    """Soft assignment and max pooling: each codeword's greatest positive, then negative, similarity to a patch."""
    filters = arrays["filters"].astype(np.float32)
    centred = patches(image) - arrays["centre"].astype(np.float32)
    most, least = np.zeros((2, filters.shape[1]), np.float32)
    for start in range(0, len(centred), BATCH):
        similarities = centred[start : start + BATCH] @ filters
        np.maximum(most, similarities.max(axis=0), out=most)
        np.minimum(least, similarities.min(axis=0), out=least)
    return np.concatenate([most, -least])


def predict(found: Floats, arrays: Arrays) -> float:
    return float(found @ arrays["weights"].ravel() + arrays["bias"])


def learn_codebook(samples: Sequence[Floats]) -> Arrays:
    """ZCA whitening, then k-means."""
    from sklearn.cluster import KMeans

    drawn = np.unique(np.concatenate(samples), axis=0)
    if len(drawn) < CODEWORDS:
        raise StiqeError(
            f"cornia needs {CODEWORDS} different patches, and found {len(drawn)}. Give it more images."
        )
    drawn = np.random.default_rng(0).permutation(drawn)[:CODEBOOK_PATCHES]
    centre = drawn.mean(axis=0, dtype=np.float64)
    variances, axes = np.linalg.eigh(np.cov(drawn, rowvar=False))
    whitening = axes / np.sqrt(variances + WHITENING_FLOOR) @ axes.T
    clusters = KMeans(CODEWORDS, init="random", n_init=1, max_iter=CLUSTERING_ROUNDS, random_state=0)
    clusters.fit(((drawn - centre) @ whitening).astype(np.float32))
    return _codebook(centre, whitening, clusters.cluster_centers_.T)


def _codebook(centre: Floats, whitening: Floats, codewords: Floats) -> dict[str, Floats]:
    """Whitening is linear, so it is applied to the codewords, once."""
    filters = whitening @ (codewords / (np.linalg.norm(codewords, axis=0) + np.finfo(np.float32).tiny))
    return {"centre": centre, "filters": np.ascontiguousarray(filters, np.float32)}


def fit(examples: Examples) -> Arrays:
    weights, bias = fit_linear_regressor(examples)
    return {"weights": weights.reshape(2, -1), "bias": np.array(bias)}


def read_authors(files: Mapping[str, Path]) -> Arrays:
    codebook, whitening, regressor = (read_mat(files[name]) for name in FILES)
    machine, (gain, offset) = regressor["soft_model"], regressor["soft_scale_param"].T
    if machine["Parameters"][1] != LINEAR_KERNEL:
        raise ValueError("its kernel is not linear")
    weights = machine["SVs"].T @ machine["sv_coef"]
    by_rows = np.arange(SIDE**2).reshape(SIDE, SIDE).T.ravel()  # MATLAB lists a patch's pixels by columns
    return {
        **_codebook(whitening["M"][by_rows], whitening["P"][by_rows], codebook["codebook0"]),
        "weights": (weights * gain).reshape(2, -1),
        "bias": np.array(weights @ offset - machine["rho"]),
    }


MODELS = ModelSource(
    "cornia",
    shipped=Path(__file__).parent / "models" / "cornia.npz",
    shapes={"centre": (SIDE**2,), "filters": (SIDE**2, "codewords"), "weights": (2, "codewords"), "bias": ()},
    training=FromScores(
        features, fit, predict, basis=FromPhotos(partial(patches, count=400), learn_codebook)
    ),
    authors=Authors(
        FILES,
        read_authors,
        "LIVE, with a codebook from CSIQ",
        "http://www.umiacs.umd.edu/user.php?path=pengye/research/CORNIA_release_v0.zip",
    ),
)


@estimator(
    "cornia",
    kind="no-reference",
    better="lower",
    depth="any",
    min_size=SIDE,
    models=MODELS,
    declare=direction_of,
)
def cornia(image: Pixels, *, model: Model) -> float:
    """A linear regression on how closely the image's patches match each word of a learnt codebook.

    P. Ye, J. Kumar, L. Kang and D. Doermann, "Unsupervised feature learning framework for no-reference image
    quality assessment", IEEE Conference on Computer Vision and Pattern Recognition, 2012.
    """
    return predict(features(image, model.arrays), model.arrays)
