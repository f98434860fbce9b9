"""The blind information theoretic criteria, each for one kind of distortion.

D. Zhang, "Information Theoretic Criteria for Image Quality Assessment Based on Natural Scene Statistics",
PhD thesis, University of Waterloo, 2009, chapter 6.
"""

import math
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct

from stiqe.plugin import Estimator, Model, ModelSource, Pixels, StiqeError, estimator
from stiqe.plugin.model import FromPhotos

from .toolkit import energy_consistency as consistency
from .toolkit.energy_consistency import FADING, GLOBAL, LOCAL, ROUNDING, SCALES, Floats, log_energy
from .toolkit.information import NOISE_VARIANCES, Band, bits, share
from .toolkit.quantization import equivalent_step, first_step
from .toolkit.subbands import DIAGONAL, JPEG_2000, subbands

Statistics = Literal["local", "global"]

FIRST_NOISE, SECOND_NOISE = NOISE_VARIANCES[:2]
MIN_SIZE = 96  # one neighbourhood of the local model

BLOCK = 8
# Eq. 6.36 on the way from the frequency that is scored down to zero.
JPEG_STEPS = {(2, 2): 16, (1, 1): 12, (0, 1): 11, (0, 0): 16}

ENERGY_SET = 3  # neighbourhoods a side
SHIFT_THRESHOLD = 0.4695
ELIMINATION_THRESHOLD = 2 * ROUNDING  # the thesis's 1e-14 is never reached once pixels are rounded

MODELS = ModelSource(
    "bitc",
    shipped=Path(__file__).parent / "models" / "bitc.npz",
    shapes={each.name: each.shape for each in consistency.CONSISTENCIES},
    training=FromPhotos(consistency.describe, consistency.fit),
)


def _blind(
    impairment: str, *, worst: float = math.inf, min_size: int = MIN_SIZE, models: ModelSource | None = None
) -> Callable[[Callable[..., float]], Estimator]:
    return estimator(
        f"bitc-{impairment}",
        kind="no-reference",
        better="lower",
        depth="any",
        range=(0, worst),
        min_size=min_size,
        scope=(impairment,),
        models=models,
    )


def _refuse_flat(image: Pixels, name: str) -> None:
    """For the estimators that look for a trace in the detail, and would take its absence for perfection."""
    if (image[0] == image[0, 0]).all() and image.min() == image.max():  # one row settles it for a photo
        raise StiqeError(f"{name} cannot judge a flat image: it has no detail to measure.")


@_blind("noise", models=MODELS)
def bitc_noise(image: Pixels, *, model: Model, statistics: Statistics = "local") -> float:
    """Blind ITC for white noise: the finest scale's energy beyond what coarse scales foretell.

    Zhang, 2009, eq. 6.8.
    """
    _refuse_flat(image, "bitc-noise")
    found, expected = _finest_energies(image, model, statistics)
    noise = np.maximum(found - expected, 0)
    original = expected if statistics == "local" else found - noise
    return share(bits(noise, FIRST_NOISE).sum(), bits(original, FIRST_NOISE).sum())


@_blind("blur", worst=1, models=MODELS)
def bitc_blur(image: Pixels, *, model: Model, statistics: Statistics = "global") -> float:
    """Blind ITC for Gaussian blur: the finest scale's energy short of what coarse scales foretell.

    Zhang, 2009, eq. 6.19.
    """
    found, expected = _finest_energies(image, model, statistics)
    # Rounding noise is not detail that survived, and more detail than expected is not blur.
    gain = np.sqrt(np.clip((found - ROUNDING) / expected, 0, 1))
    return share(bits((1 - gain) ** 2 * expected, FIRST_NOISE).sum(), bits(expected, FIRST_NOISE).sum())


def _finest_energies(image: Pixels, model: Model, statistics: Statistics) -> tuple[Floats, Floats]:
    chosen = LOCAL if statistics == "local" else GLOBAL
    energies = chosen.energies(image)
    return energies[..., 0], chosen.predict(energies, model.arrays)[..., 0]


@_blind("jpeg", min_size=4 * BLOCK)
def bitc_jpeg(image: Pixels) -> float:
    """Blind ITC for JPEG: the quantisation step of one DCT frequency, and the share that it turns to zero.

    Zhang, 2009, eq. 6.37.
    """
    _refuse_flat(image, "bitc-jpeg")
    bands = _dct_bands(image)
    scored = next(bands)
    step = first_step(chain([scored], bands))
    return float(bits(step * equivalent_step(scored, step), SECOND_NOISE))


def _dct_bands(image: Pixels) -> Iterator[Band]:
    """Eq. 6.34 at the frequencies of ``JPEG_STEPS``, scaled so that all have the step of the first."""
    rows, columns = (length // BLOCK for length in image.shape)
    strips = image[: rows * BLOCK, : columns * BLOCK].reshape(rows, BLOCK, -1).astype(np.float64)
    basis = dct(np.eye(BLOCK), axis=0, norm="ortho")
    for (down, across), step in JPEG_STEPS.items():
        band = (basis[down] @ strips).reshape(rows, columns, BLOCK) @ basis[across]
        band = band.round(6)  # some lie exactly on half a step, where rounding error must not pick the side
        # Block means do not gather around zero, but their differences do.
        yield (band if across else np.diff(band)) * (JPEG_STEPS[2, 2] / step)


@_blind("jp2k", min_size=2**SCALES)
def bitc_jp2k(image: Pixels) -> float:
    """Blind ITC for JPEG 2000: the quantisation step of one subband, and the share that it turns to zero.

    Zhang, 2009, eq. 6.28, on the diagonal band of the second scale.
    """
    _refuse_flat(image, "bitc-jp2k")
    bands = _diagonals(image)[1:]
    step = first_step(bands)
    return float(bits(step * equivalent_step(bands[0], step) / 12, SECOND_NOISE))


def _diagonals(image: Pixels) -> list[Band]:
    return [scale[DIAGONAL] for scale in subbands(image, JPEG_2000, SCALES)]


@_blind("fading", models=MODELS)
def bitc_fading(image: Pixels, *, model: Model) -> float:
    """Blind ITC for JPEG 2000 with transmission errors: the information in shifted and wiped-out patches.

    Zhang, 2009, eq. 6.46, on the first two scales.
    """
    energies, diagonals = FADING.energies(image), _diagonals(image)
    expected, logs = FADING.predict(energies, model.arrays), log_energy(energies)
    lost = whole = 0.0
    for scale in FADING.predicted:
        information = bits(expected[..., scale], NOISE_VARIANCES[scale])
        shifted = _set_correlation(logs[..., scale], logs[..., scale + 1]) < SHIFT_THRESHOLD
        eliminated = energies[..., scale] < ELIMINATION_THRESHOLD
        quantization = bits(first_step(diagonals[scale:]) ** 2 / 12, NOISE_VARIANCES[scale])
        lost += information[shifted | eliminated].sum() + quantization
        whole += information.sum()
    return share(lost, whole)


def _set_correlation(fine: Floats, coarse: Floats) -> Floats:
    """Eq. 3.25 around each neighbourhood. It is 0 where either scale does not vary."""
    padded = np.pad([fine, coarse], [(0, 0), *[(ENERGY_SET // 2,) * 2] * 2], "symmetric")
    sets = sliding_window_view(padded, (ENERGY_SET, ENERGY_SET), axis=(1, 2)).reshape(2, *fine.shape, -1)
    x, y = sets - sets.mean(axis=-1, keepdims=True)
    spread = np.sqrt(np.vecdot(x, x) * np.vecdot(y, y))
    return np.vecdot(x, y) / (spread + np.finfo(float).eps)
