"""BIQI, the blind image quality index."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from stiqe.plugin import Pixels, estimator
from stiqe.plugin.model import Arrays, Authors, Examples, FromScores, Model, ModelSource

from .nr_jpeg import BLOCK, jpeg_features, jpeg_index
from .toolkit.distributions import Floats, gaussian_moments, gaussian_shape
from .toolkit.svm import Machine, direction_of
from .toolkit.svm_files import text_machine
from .toolkit.two_stage import distortions, fit_two_stage, opinions, two_stage_arrays, two_stage_shapes

WAVELET = "db9"
SCALES = 3
BANDS = 3 * SCALES
FEATURES = 2 * BANDS  # of the wavelet bands; the three of the JPEG index follow them
LEAST_VARIANCE = 1 / 12  # that of rounding to 8 bits

JPEG = "jpeg"
AUTHORS_CLASSES = ("jp2k", JPEG, "wn", "blur", "ff")
AUTHORS_JPEG_INDEX = (-927.4240, 850.8986, 0.02354451, 0.01287548, -0.03414790)  # refitted to LIVE's DMOS
SUFFIXES = ("", *(f"_{name}" for name in AUTHORS_CLASSES if name != JPEG))
FILES = tuple(stem + suffix for suffix in SUFFIXES for stem in ("model_89", "range2"))


def features(image: Pixels, _basis: Arrays | None = None) -> Floats:
    """The variance of each band, then its shape: by orientation, and within that from the finest scale."""
    import pywt

    low = np.subtract(image, image[0, 0], dtype=np.float32)  # so that a flat image has no detail at all
    moments = []
    for _ in range(SCALES):
        low, bands = pywt.dwt2(low, WAVELET, mode="symmetric")
        moments.append([gaussian_moments(band - band.mean()) for band in bands])
    variances, magnitudes = np.transpose(moments).reshape(2, BANDS)
    return np.concatenate([variances, gaussian_shape(variances, magnitudes), jpeg_features(image)])


def predict(found: Floats, arrays: Arrays) -> float:
    probabilities, scores = opinions(_inputs(found, logarithmic=bool(arrays["logarithmic"])), arrays)
    return float(
        probabilities
        @ np.where(arrays["is_jpeg"], jpeg_index(found[FEATURES:], arrays["jpeg_index"]), scores)
    )


def _inputs(found: Floats, *, logarithmic: bool) -> Floats:
    """Variances span five decades. Scaled linearly, as in the authors' model, all but noise lie at one end."""
    variances, shapes = found[..., :BANDS], found[..., BANDS:FEATURES]
    return np.concatenate([np.log(variances + LEAST_VARIANCE) if logarithmic else variances, shapes], axis=-1)


def fit(examples: Examples) -> Arrays:
    """JPEG's expert is Wang's index, if there are enough JPEG images to fit its five constants."""
    jpeg = examples[np.char.lower(examples.impairments) == JPEG]
    enough = len(jpeg.scores) > len(AUTHORS_JPEG_INDEX)
    indexed = set(jpeg.impairments) if enough else set()
    machines = fit_two_stage(
        replace(examples, features=_inputs(examples.features, logarithmic=True)), without=indexed
    )
    return {
        **machines,
        "logarithmic": np.array(True),
        "is_jpeg": np.array([name in indexed for name in distortions(examples)]),
        "jpeg_index": _fit_jpeg_index(jpeg) if enough else np.zeros(len(AUTHORS_JPEG_INDEX)),
    }


def _fit_jpeg_index(examples: Examples) -> Floats:
    """With exponents as small as the published ones, the index is all but linear in the features' logarithms."""
    logs = np.log(examples.features[:, FEATURES:])
    (intercept, *slopes), *_ = np.linalg.lstsq(np.column_stack([np.ones(len(logs)), logs]), examples.scores)
    beta = AUTHORS_JPEG_INDEX[1] * (np.ptp(examples.scores) or 1) / 100

    from scipy.optimize import least_squares

    def errors(constants: Floats) -> Floats:
        return jpeg_index(examples.features[:, FEATURES:], constants) - examples.scores

    return least_squares(errors, [intercept - beta, beta, *np.divide(slopes, beta)], x_scale="jac").x


def read_authors(files: Mapping[str, Path]) -> Arrays:
    def machine(suffix: str) -> Machine:
        return text_machine(files[f"model_89{suffix}"], files[f"range2{suffix}"])

    experts = [
        Machine.constant(FEATURES, [0]) if name == JPEG else machine(f"_{name}") for name in AUTHORS_CLASSES
    ]
    return {
        **two_stage_arrays(machine(""), experts),
        "logarithmic": np.array(False),
        "is_jpeg": np.equal(AUTHORS_CLASSES, JPEG),
        "jpeg_index": np.array(AUTHORS_JPEG_INDEX),
    }


MODELS = ModelSource(
    "biqi",
    shipped=Path(__file__).parent / "models" / "biqi.npz",
    shapes={**two_stage_shapes(FEATURES), "logarithmic": (), "is_jpeg": ("classes",), "jpeg_index": (5,)},
    training=FromScores(features, fit, predict),
    authors=Authors(
        FILES, read_authors, "LIVE's DMOS", "http://live.ece.utexas.edu/research/quality/biqi.zip"
    ),
)


@estimator(
    "biqi",
    kind="no-reference",
    better="lower",
    depth="any",
    min_size=2 * BLOCK,
    models=MODELS,
    declare=direction_of,
)
def biqi(image: Pixels, *, model: Model) -> float:
    """Wavelet statistics tell the distortion, and an expert for each scores it, from about 0 (best) to 100.

    A. K. Moorthy and A. C. Bovik, "A two-step framework for constructing blind image quality indices", IEEE
    Signal Processing Letters 17(5), 2010.
    """
    return predict(features(image), model.arrays)
