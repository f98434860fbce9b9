"""IL-NIQE, the integrated local natural image quality evaluator."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path

import cv2
import numpy as np

from stiqe.plugin import Pixels, StiqeError, estimator
from stiqe.plugin.model import Arrays, Authors, FromPhotos, Model, ModelSource

from .toolkit import spectra
from .toolkit.distributions import Floats, fit_asymmetric_gaussian, fit_weibull, sided_moments
from .toolkit.matlab import REPLICATE, gaussian, imfilter, imresize
from .toolkit.mscn import mscn, patch_features, shape_and_scale, tiles
from .toolkit.pristine import mean_of, pooled, sharp_patches, whitening
from .toolkit.svm_files import read_mat

SIDE = 524  # every image is resized to this square
PATCH = 84
USED = SIDE // PATCH * PATCH
WINDOW = 5
# Luminance is not a whole number, so in the authors' code rounding leaves a flat window a trace, which has a sign.
FLAT = -1e-9
FEATURES = 468
OPPONENTS = ((0.3, 0.04, -0.35), (0.34, -0.6, 0.17), (0.06, 0.63, 0.27))  # the last is luminance
LOG_OPPONENTS = np.array([(1, 1, 1), (1, 1, -2), (1, -1, 0)]) / np.sqrt([[3], [6], [2]])
LOG_FLOOR = 1e-5
DERIVATIVE_SIGMA, DERIVATIVE_EXPONENT = 1.66, 0.28  # at scale s, σ / s^exponent
WAVELENGTH, WAVELENGTH_EXPONENT = 2.4, 0.87
WAVELENGTH_STEPS = (1, 1.31, 1.31**2)
BANDWIDTH = -math.log(0.55)
ORIENTATIONS, SPACING_IN_SIGMAS = 4, 1.1
HALVING = gaussian(6, 0.9)
UNBOUNDED = 10_000  # stands for the Weibull shape of a constant patch
EPSILON = float(np.finfo(np.float64).eps)

SHARP = 0.78  # of a photo's sharpest patch; only those above it are learnt from
KEPT_AXES = 0.92
FEWEST_PATCHES = 50
FILE = "templateModel.mat"


def features(image: Pixels) -> tuple[Floats, Floats]:
    """A row for each patch, over two scales; and each patch's sharpness."""
    fine = cv2.merge([_resized(channel) for channel in cv2.split(image)])
    coarse = imfilter(fine, HALVING, HALVING, REPLICATE)[::2, ::2]
    (first, sharpness), (second, _) = _scale_features(fine, 1), _scale_features(coarse, 2)
    return np.hstack([first, second]), sharpness


def _resized(channel: Pixels) -> Floats:
    """As MATLAB resizes 8-bit images: first the side that shrinks more, and rounding after each.

    Deep images are rounded too, as the statistics of pristine patches include that rounding's noise.
    """
    rows, columns = channel.shape
    plane = channel.astype(np.float64)
    for shape in (SIDE, columns) if rows >= columns else (rows, SIDE), (SIDE, SIDE):
        plane = np.floor(imresize(plane, shape) + 0.5).clip(0, 255)
    return plane[:USED, :USED]


def _scale_features(colour: Floats, scale: int) -> tuple[Floats, Floats]:
    side = PATCH // scale
    opponents = cv2.split(cv2.transform(colour, np.array(OPPONENTS)))
    coefficients, deviation = mscn(opponents[-1], WINDOW, REPLICATE, flat=FLAT)
    colour_slopes, colour_magnitudes = zip(*(_gradient(plane, scale) for plane in opponents), strict=True)
    responses, slopes, magnitudes = zip(
        *(
            (_moments(plane, side), *_gradient(plane, scale))
            for plane in _log_gabor_responses(opponents[-1], scale)
        ),
        strict=True,
    )
    moments = np.stack([*sum(colour_slopes, ()), *responses, *sum(slopes, ())], axis=-1)
    columns = [
        patch_features(coefficients, side),
        *colour_magnitudes,
        *_colour_statistics(colour, side),
        np.stack(shape_and_scale(fit_asymmetric_gaussian(moments)), axis=-1).reshape(moments.shape[1], -1),
        *magnitudes,
    ]
    return np.column_stack(columns), tiles(deviation, side).mean(axis=1)


def _moments(plane: Floats, side: int) -> Floats:
    return sided_moments(tiles(plane, side))


def _gradient(plane: Floats, scale: int) -> tuple[tuple[Floats, Floats], Floats]:
    """The moments of both derivatives, and the Weibull scale and shape of the gradient's magnitude."""
    sigma = DERIVATIVE_SIGMA / scale**DERIVATIVE_EXPONENT
    offsets = np.arange(-math.ceil(3 * sigma), math.ceil(3 * sigma) + 1)
    bell = np.exp(-0.5 * (offsets / sigma) ** 2)
    dx, dy = (
        tiles(cv2.sepFilter2D(plane, -1, *taps, borderType=cv2.BORDER_CONSTANT), PATCH // scale).astype(
            np.float32, copy=False
        )
        for taps in ((offsets * bell, bell), (bell, offsets * bell))
    )
    moments = sided_moments(dx), sided_moments(dy)
    logarithms = np.square(dx, out=dx)
    logarithms += np.square(dy, out=dy)
    logarithms += EPSILON**2
    cv2.log(logarithms, logarithms)
    squared_scale, half_shape = fit_weibull(logarithms)  # the square of a Weibull variable is one too
    return moments, np.column_stack([np.sqrt(squared_scale), 2 * half_shape])


def _colour_statistics(colour: Floats, side: int) -> Iterator[Floats]:
    """The mean and the variance of each channel of Ruderman's logarithmic opponent space."""
    logarithms = np.log(colour.astype(np.float32) + LOG_FLOOR)
    for plane in cv2.split(cv2.transform(logarithms, LOG_OPPONENTS)):
        patches = tiles(plane, side)
        means = patches.mean(axis=1, dtype=np.float64)
        yield means - means.mean()
        yield patches.var(axis=1, ddof=1)


def _log_gabor_responses(luminance: Floats, scale: int) -> Iterator[Floats]:
    spectrum = spectra.spectrum(luminance, np.complex64)
    for gain in _log_gabors(scale):
        yield from cv2.split(spectra.filtered(spectrum, gain)[..., None].view(np.float32))


@cache
def _log_gabors(scale: int) -> list[Floats]:
    radius, angle = spectra.kovesi_grid((USED // scale,) * 2)
    shortest = WAVELENGTH / scale**WAVELENGTH_EXPONENT
    rings = [spectra.log_gabor(radius, 1 / (shortest * step), BANDWIDTH) for step in WAVELENGTH_STEPS]
    return [
        ring * wedge
        for ring in rings
        for wedge in spectra.orientations(angle, ORIENTATIONS, SPACING_IN_SIGMAS)
    ]


def describe(photo: Pixels) -> Floats:
    """Mirror images are as natural, and a few dozen photos alone have fewer sharp patches than there are features."""
    views = photo, photo[:, ::-1], photo[::-1], photo[::-1, ::-1]
    return np.concatenate([sharp_patches(*features(np.ascontiguousarray(view)), SHARP) for view in views])


def fit(photos: Sequence[Floats]) -> Arrays:
    patches = pooled(photos, FEWEST_PATCHES, "il-niqe")
    centred = patches - patches.mean(axis=0)
    _, spreads, axes = np.linalg.svd(centred, full_matrices=False)
    count = int(KEPT_AXES * np.linalg.matrix_rank(centred))
    return {
        "centre": patches.mean(axis=0),
        "axes": axes[:count].T.astype(np.float32),
        "mean": np.zeros(count),
        "covariance": np.diag(spreads[:count] ** 2 / (len(patches) - 1)),
    }


def read_authors(files: Mapping[str, Path]) -> Arrays:
    return dict(
        zip(("mean", "covariance", "centre", "axes"), read_mat(files[FILE])["templateModel"], strict=True)
    )


MODELS = ModelSource(
    "il-niqe",
    shipped=Path(__file__).parent / "models" / "il-niqe.npz",
    shapes={
        "centre": (FEATURES,),
        "axes": (FEATURES, "axes"),
        "mean": ("axes",),
        "covariance": ("axes", "axes"),
    },
    training=FromPhotos(describe, fit),
    authors=Authors((FILE,), read_authors, "90 pristine photos", "https://github.com/milestonesvn/ILNIQE"),
)


@estimator(
    "il-niqe",
    kind="no-reference",
    better="lower",
    color="rgb",
    depth="any",
    range=(0, math.inf),
    min_size=2 * WINDOW,
    models=MODELS,
)
def il_niqe(image: Pixels, *, model: Model) -> float:
    """The mean distance of each patch's contrast, gradient, texture and colour statistics from pristine ones.

    L. Zhang, L. Zhang and A. C. Bovik, "A feature-enriched completely blind image quality evaluator", IEEE
    Transactions on Image Processing 24(8), 2015.
    """
    patches, _ = features(image)
    patches[np.isinf(patches)] = UNBOUNDED
    projection, pristine = _projection(model)
    patches = (patches - model.arrays["centre"]) @ projection
    centre, complete = mean_of(patches), np.isfinite(patches.sum(axis=1))
    if not complete.any():
        raise StiqeError("il-niqe cannot judge this image: no patch has detail in every direction.")
    # The pooled covariance is now (I + the patches') / 2, which differs from I / 2 along a few axes only.
    deviations = np.where(complete[:, None], patches - centre, 0)
    _, spreads, axes = np.linalg.svd(deviations / math.sqrt(max(complete.sum() - 1, 1)), full_matrices=False)
    differences = centre + deviations - pristine
    differences -= differences @ axes.T * (1 - 1 / np.hypot(1, spreads)) @ axes
    return math.sqrt(2) * np.linalg.norm(differences, axis=1).mean()


@lru_cache(maxsize=4)
def _projection(model: Model) -> tuple[Floats, Floats]:
    """The projection after which pristine patches have the covariance I, and their mean after it."""
    whiten = whitening(model.arrays["covariance"])
    return model.arrays["axes"] @ whiten, model.arrays["mean"] @ whiten
