"""NIQE, the natural image quality evaluator."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from stiqe.plugin import Pixels, estimator
from stiqe.plugin.model import Arrays, Authors, FromPhotos, Model, ModelSource

from .toolkit.distributions import Floats
from .toolkit.matlab import REPLICATE, imresize
from .toolkit.mscn import mscn, patch_features, tiles
from .toolkit.pristine import covariance_of, mean_of, pooled, sharp_patches, whitening
from .toolkit.svm_files import read_mat

PATCH = 96
WINDOW = 7
FEATURES = 36
SHARP = 0.75  # of a photo's sharpest patch; only those above it are learnt from
FILE = "modelparameters.mat"


def features(image: Pixels) -> tuple[Floats, Floats]:
    """A row for each patch, over two scales; and the local deviation at the first."""
    rows, columns = (length // PATCH * PATCH for length in image.shape)
    plane = image[:rows, :columns].astype(np.float64)
    fine, deviation = mscn(plane, WINDOW, REPLICATE)
    coarse, _ = mscn(imresize(plane, 0.5), WINDOW, REPLICATE)
    return np.hstack([patch_features(fine, PATCH), patch_features(coarse, PATCH // 2)]), deviation


def describe(photo: Pixels) -> Floats:
    patches, deviation = features(photo)
    return sharp_patches(patches, tiles(deviation, PATCH).mean(axis=1), SHARP)


def fit(photos: Sequence[Floats]) -> Arrays:
    patches = pooled(photos, FEATURES + 1, "niqe")
    return {"mean": mean_of(patches), "covariance": covariance_of(patches)}


def read_authors(files: Mapping[str, Path]) -> Arrays:
    model = read_mat(files[FILE])
    return {"mean": model["mu_prisparam"], "covariance": model["cov_prisparam"]}


MODELS = ModelSource(
    "niqe",
    shipped=Path(__file__).parent / "models" / "niqe.npz",
    shapes={"mean": (FEATURES,), "covariance": (FEATURES, FEATURES)},
    training=FromPhotos(describe, fit),
    authors=Authors(
        (FILE,),
        read_authors,
        "125 pristine photos",
        "http://live.ece.utexas.edu/research/quality/niqe_release.zip",
    ),
)


@estimator(
    "niqe",
    kind="no-reference",
    better="lower",
    depth="any",
    range=(0, math.inf),
    min_size=PATCH,
    models=MODELS,
)
def niqe(image: Pixels, *, model: Model) -> float:
    """The distance of the patches' contrast statistics from those of pristine photos.

    A. Mittal, R. Soundararajan and A. C. Bovik, "Making a 'completely blind' image quality analyzer", IEEE Signal
    Processing Letters 20(3), 2013.
    """
    patches, _ = features(image)
    whiten = whitening((model.arrays["covariance"] + covariance_of(patches)) / 2)
    return float(np.linalg.norm((model.arrays["mean"] - mean_of(patches)) @ whiten))
