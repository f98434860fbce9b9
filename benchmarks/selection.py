"""The experiments of Liang and Weller's C-IQA paper (§V-B and §V-C), with SSIM as the judge.

python benchmarks/selection.py PHOTOS... [--size 256] [--only inversions|bilateral|trimming]
"""

import math
import runpy
from functools import partial
from itertools import combinations
from pathlib import Path

import click
import cv2
import numpy as np
import pandas as pd
from scipy.optimize import brentq

import stiqe
from stiqe.images.files import centre_square, read_image
from stiqe.images.photos import photo_files
from stiqe.plugin import luma, quantize
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.progress import progress
from stiqe.registry import Registry
from stiqe.workers.process import one_thread

EXAMPLE = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "split_bregman.py"))

WORST_SSIM = 0.85
LEVELS, FILTERS = 15, 30
NOISE_SIGMA = 10  # before the bilateral filter; the paper does not give it
STRENGTHS = np.geomspace(1 / 64, 8, 10)  # searched for WORST_SSIM; a very smooth photo stops at the last


def bilateral(image, k):
    """The paper's BF(0.1 k, 3 k), whose parameters are variances, for intensities from 0 to 1."""
    sigma = math.sqrt(3 * k)
    return cv2.bilateralFilter(image, 2 * math.ceil(3 * sigma) + 1, 255 * math.sqrt(0.1 * k), sigma)


def strength_for_worst(make, ssim):
    """Where SSIM falls to ``WORST_SSIM``. If it never rises that high, the first strength past its peak."""
    before = -math.inf
    for strength in STRENGTHS:
        now = ssim(make(strength))
        if now < min(before, WORST_SSIM):
            if before < WORST_SSIM:
                return strength
            return brentq(lambda each: ssim(make(each)) - WORST_SSIM, strength / 2, strength, rtol=0.01)
        before = now
    return STRENGTHS[-1]


def inversions(photo, ssim, estimators):
    """Rank sets of eight: two adjacent levels of each of four distortions."""
    rng = np.random.default_rng(0)
    first, second = rng.normal(0, 20, (2, *photo.shape))
    distortions = (
        lambda strength: quantize(photo + strength * first),
        lambda strength: quantize(photo + strength * second * np.sqrt(photo / 128)),
        lambda strength: cv2.GaussianBlur(photo, (0, 0), strength),
        partial(bilateral, photo),
    )
    steps = np.arange(1, LEVELS + 1) / LEVELS
    ladders = [list(map(make, steps * strength_for_worst(make, ssim))) for make in distortions]
    for level in range(LEVELS - 1):
        images = [image for ladder in ladders for image in ladder[level : level + 2]]
        images = [images[index] for index in rng.permutation(len(images))]
        truth = np.array(list(map(ssim, images)))
        orders = {name: stiqe.rank(images, estimator=each) for name, each in estimators.items()}
        for name, order in (orders | {"(random)": range(len(images))}).items():
            weighted = sum(max(0, below - above) for above, below in combinations(truth[order], 2))
            yield "weighted inversion number", name, weighted


def losses(what, images, ssim, estimators):
    truth = list(map(ssim, images))
    for name, each in estimators.items():
        yield f"SSIM below the best, {what}", name, max(truth) - truth[stiqe.select(images, estimator=each)]


def denoising(photo, ssim, estimators):
    make = partial(bilateral, quantize(photo + np.random.default_rng(0).normal(0, NOISE_SIGMA, photo.shape)))
    strengths = np.arange(1, FILTERS + 1) / FILTERS * strength_for_worst(make, ssim)
    yield from losses("bilateral filter", list(map(make, strengths)), ssim, estimators)


def trimming(photo, ssim, estimators):
    """Against running every candidate until it converges."""
    algorithm, betas = partial(EXAMPLE["reconstruct"], EXAMPLE["measure"](photo)), EXAMPLE["BETAS"]
    ends = [(len(run), quantize(run[-1])) for run in (list(algorithm(beta)) for beta in betas)]
    counts, images = zip(*ends, strict=True)
    yield from losses("reconstruction", images, ssim, estimators)
    trimmed = stiqe.trim(algorithm, betas)
    yield "iterations without trimming", "", sum(counts)
    yield "iterations with trimming", "ct-iqa", trimmed.iterations.sum()
    yield "share of iterations saved", "ct-iqa", 1 - trimmed.iterations.sum() / sum(counts)
    yield "same choice with trimming", "ct-iqa", trimmed.parameters == (betas[stiqe.select(images)],)


EXPERIMENTS = {"inversions": inversions, "bilateral": denoising, "trimming": trimming}


@click.command(help=__doc__.partition("\n")[0])
@click.argument("photos", nargs=-1, required=True)
@click.option(
    "--size", default=256, show_default=True, help="Side of the centred square, which is made grey."
)
@click.option("--only", type=click.Choice(list(EXPERIMENTS)), multiple=True)
@click.option("-e", "--estimators", default="ct-iqa,c-iqa", show_default=True)
def main(photos, size, only, estimators):
    registry, files = Registry(), photo_files(photos)
    found = {name: registry.estimator(name) for name in estimators.split(",")}
    rows = []
    with one_thread(), progress("Photos", len(files)) as advance:
        for file in files.values():
            photo = luma(centre_square(read_image(file), size))
            ssim = Scorer(registry.estimator("ssim"), photo)
            rows += [row for name in only or EXPERIMENTS for row in EXPERIMENTS[name](photo, ssim, found)]
            advance(1)
    table = pd.DataFrame(rows, columns=["figure", "estimator", "value"]).astype({"value": float})
    print(f"{len(files)} photos at {size}×{size}")
    values = table.groupby(["figure", "estimator"], sort=False)["value"]
    print(values.agg(["median", "mean", "max"]).round(4).to_string())


if __name__ == "__main__":
    main()
