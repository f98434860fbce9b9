"""BRISQUE, the blind/referenceless image spatial quality evaluator."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from stiqe.plugin import Pixels, estimator
from stiqe.plugin.model import Arrays, Authors, Examples, FromScores, Model, ModelSource

from .toolkit.distributions import (
    Floats,
    fit_asymmetric_gaussian,
    gaussian_moments,
    gaussian_shape,
    sided_moments,
)
from .toolkit.matlab import ZEROS, imresize
from .toolkit.mscn import mscn, neighbour_products
from .toolkit.svm import Machine, direction_of, machine_shapes
from .toolkit.svm_files import text_machine
from .toolkit.svm_fitting import fit_regressor

WINDOW = 7
FEATURES = 36
FILES = ("allmodel", "allrange")


def features(image: Pixels, _basis: Arrays | None = None) -> Floats:
    plane = image.astype(np.float64)
    return np.concatenate([_scale_features(plane), _scale_features(imresize(plane, 0.5))])


def _scale_features(plane: Floats) -> Floats:
    """The coefficients' shape and variance; then shape, mean and both variances of each neighbour product."""
    coefficients, _ = mscn(plane, WINDOW, ZEROS)
    variance, magnitude = gaussian_moments(coefficients)
    moments = [sided_moments(each).sum(axis=1) for each in neighbour_products(coefficients)]
    fit = fit_asymmetric_gaussian(np.transpose(moments))
    products = np.column_stack([fit.shape, fit.mean, fit.left_variance, fit.right_variance])
    return np.array([gaussian_shape(variance, magnitude), variance, *products.ravel()])


def fit(examples: Examples) -> Arrays:
    return fit_regressor(examples).arrays()


def predict(found: Floats, arrays: Arrays) -> float:
    return Machine.of(arrays)(found).item()


def read_authors(files: Mapping[str, Path]) -> Arrays:
    return text_machine(*(files[name] for name in FILES)).arrays()


MODELS = ModelSource(
    "brisque",
    shipped=Path(__file__).parent / "models" / "brisque.npz",
    shapes=machine_shapes(FEATURES),
    training=FromScores(features, fit, predict),
    authors=Authors(
        FILES, read_authors, "LIVE's DMOS", "http://live.ece.utexas.edu/research/quality/BRISQUE_release.zip"
    ),
)


@estimator(
    "brisque",
    kind="no-reference",
    better="lower",
    depth="any",
    min_size=2 * WINDOW,
    models=MODELS,
    declare=direction_of,
)
def brisque(image: Pixels, *, model: Model) -> float:
    """A regression on the statistics of locally normalised luma, from about 0 (best) to 100.

    A. Mittal, A. K. Moorthy and A. C. Bovik, "No-reference image quality assessment in the spatial domain", IEEE
    Transactions on Image Processing 21(12), 2012.
    """
    return predict(features(image), model.arrays)
