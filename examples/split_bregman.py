"""Choose the regularization of a total-variation reconstruction by parameter trimming.

    python examples/split_bregman.py [PHOTO] [--haar] [-o chosen.png]

This is §IV and §V-C of Liang and Weller, "Comparison-based Image Quality Assessment for Parameter Selection".
From 70% of a photo's Fourier coefficients, with noise, it finds the x that minimizes

    β ‖Dx‖₁ + γ ‖Wx‖₁ + ½ ‖RFx − y‖²

where D takes differences, W is the Haar transform, F the Fourier transform, and R keeps the measured coefficients.
"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click
import numpy as np
import pywt
import pywt.data
from PIL import Image, ImageOps
from scipy import fft

import stiqe

MEASURED_SHARE = 0.7
SNR_DECIBELS = 20
BETAS = np.geomspace(1e-5, 1e-1, 30)  # for intensities from 0 to 1
HAAR_GRID = np.geomspace(1e-5, 1e-1, 6), np.geomspace(1e-8, 1e-1, 6)
HAAR_LEVELS = 3
SHRINKAGE = 100 / 255  # β / μ. The paper's μ = 0.01 β makes it 100 grey levels.
TOLERANCE = 1e-4  # it has converged when the step, and Dx − d, are below this share of x
MAX_ITERATIONS = 160


@dataclass(frozen=True)
class Measurement:
    """Half of each spectrum, as the other half of a real image's mirrors it."""

    mask: np.ndarray  # RᵀR
    spectrum: np.ndarray  # Rᵀy
    shape: tuple[int, int]


def measure(photo, seed=0):
    rng = np.random.default_rng(seed)
    # The phases of white noise are uniform, and alike but for their sign at each frequency and its mirror.
    mask = np.abs(np.angle(fft.rfft2(rng.normal(size=photo.shape)))) < MEASURED_SHARE * np.pi
    mask[0, 0] = True  # no regularizer could restore the mean
    x = photo / 255
    noisy = x + rng.normal(0, np.sqrt(np.mean(x**2)) / 10 ** (SNR_DECIBELS / 20), x.shape)
    return Measurement(mask, mask * fft.rfft2(noisy.astype(np.float32)), photo.shape)


def differences(x):
    return np.stack([np.roll(x, -1, axis) - x for axis in (0, 1)])


def differences_transposed(d):
    return sum(np.roll(d[axis], 1, axis) - d[axis] for axis in (0, 1))


def haar(x):
    return pywt.coeffs_to_array(pywt.wavedec2(x, "haar", level=HAAR_LEVELS))


def shrink(vectors):
    """Shorten each vector along the first axis by ``SHRINKAGE``, or to nothing."""
    lengths = np.sqrt(np.square(vectors).sum(axis=0))
    return vectors * (1 - SHRINKAGE / np.maximum(lengths, SHRINKAGE))


def reconstruct(measurement, beta, gamma=0.0):
    """BatchResult the image after each Split Bregman iteration, from 0 to 255.

    With d for Dx and w for Wx, each iteration solves for x in the Fourier domain, where RᵀR + μ DᵀD + ν is
    diagonal, then shrinks d and w, and adds what they lost to the Bregman variables b and c.
    """
    height, width = shape = measurement.shape
    mu, nu = float(beta) / SHRINKAGE, float(gamma) / SHRINKAGE
    laplacian = np.add.outer(
        *(4 * np.sin(np.pi * f) ** 2 for f in (fft.fftfreq(height), fft.rfftfreq(width)))
    )
    inverse = (1 / (measurement.mask + mu * laplacian + nu)).astype(np.float32)
    x = np.zeros(shape, np.float32)
    d = b = np.zeros((2, *shape), np.float32)
    w, layout = haar(x)
    c = w
    for _ in range(MAX_ITERATIONS):
        pull = mu * differences_transposed(d - b)
        if gamma:
            pull += nu * pywt.waverec2(pywt.array_to_coeffs(w - c, layout, "wavedec2"), "haar")
        previous, x = x, fft.irfft2((measurement.spectrum + fft.rfft2(pull)) * inverse, shape)
        yield 255 * x
        slopes = differences(x)
        d = shrink(slopes + b)
        b = b + slopes - d
        if max(np.linalg.norm(x - previous), np.linalg.norm(slopes - d)) <= TOLERANCE * np.linalg.norm(x):
            return
        if gamma:
            c = c + haar(x)[0]
            w = shrink(c[None])[0]
            c -= w


@click.command(help="Reconstruct PHOTO, or a sample, choosing the regularization by parameter trimming.")
@click.argument("photo", required=False, type=click.Path(exists=True, dir_okay=False))
@click.option("--haar", "two", is_flag=True, help="Choose γ as well as β.")
@click.option(
    "--size", default=256, type=click.IntRange(16), show_default=True, help="Side of the square to use."
)
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Write the chosen image.")
def main(photo, two, size, output):
    picture = Image.open(photo).convert("L") if photo else Image.fromarray(pywt.data.camera())
    side = size - size % 2**HAAR_LEVELS  # so that the Haar transform is orthogonal
    original = np.asarray(ImageOps.fit(picture, (side, side), Image.Resampling.LANCZOS))

    algorithm = partial(reconstruct, measure(original))
    result = stiqe.trim(algorithm, *(HAAR_GRID if two else [BETAS]))

    chosen = result.image.clip(0, 255).round().astype(np.uint8)
    print(
        "Chosen:",
        ", ".join(f"{n} = {v:.3g}" for n, v in zip(("beta", "gamma"), result.parameters, strict=False)),
    )
    print(f"SSIM against the original: {stiqe.score('ssim', original, chosen):.4f}")
    print(f"Iterations, {result.iterations.sum()} in all:\n{result.iterations}")
    if output:
        Image.fromarray(chosen).save(output)


if __name__ == "__main__":
    main()
