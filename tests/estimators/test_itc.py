"""ITC against slow, literal readings of Zhang's equations, and against people."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import pywt
from scipy import ndimage
from scipy.stats import norm, spearmanr

from stiqe.errors import ImageSizeError, StiqeError
from stiqe.estimators.itc import itc
from stiqe.estimators.toolkit import steerable
from stiqe.estimators.toolkit.hidden_tree import Scale, fit_tree, improve
from stiqe.images.files import read_image
from stiqe.registry import Registry

NOISE = (1.1314, 0.8, 0.5657, 0.4)
# The transforms are in single precision.
CLOSE = {"rel": 1e-4}
STATISTICS = ("local", "global", "gsm", "hmt")


def pyramid(image, orientation=3):
    low = ndimage.correlate(image.astype(float), steerable.FIRST_LOW, mode="mirror")
    for _ in range(4):
        yield ndimage.correlate(low, steerable.BANDS[orientation], mode="mirror")
        low = ndimage.correlate(low, steerable.LOW, mode="mirror")[::2, ::2]


def wavelet_bands(image, name, orientation=0):
    low, margin = image.astype(float), 64
    for _ in range(4):
        low, details = pywt.dwt2(np.pad(low, margin, "symmetric"), name, "periodization")
        inside = (slice(margin // 2, -margin // 2),) * 2
        yield details[orientation][inside]
        low = low[inside]


def corners(band, side, stride):
    return product(*(range(0, length - side + 1, stride) for length in band.shape))


def simple(bands, i):
    return np.log2(1 + bands[i].var() / NOISE[i]) / 2


def local(bands, i, side=5):
    variances = [bands[i][m : m + side, n : n + side].var() for m, n in corners(bands[i], side, side)]
    return sum(np.log2((variance + NOISE[i]) / NOISE[i]) / 2 for variance in variances)


def gsm(bands, i, parent=False):
    def vector(m, n):
        above = [bands[i + 1][(m + 1) // 2, (n + 1) // 2]] if parent and i < 3 else []
        return np.r_[bands[i][m : m + 3, n : n + 3].ravel(), above]

    covariance = np.mean([np.outer(*[vector(*at)] * 2) for at in corners(bands[i], 3, 1)], axis=0)
    noise, found = NOISE[i] * np.eye(len(covariance)), []
    for x in (vector(*at) for at in corners(bands[i], 3, 3)):
        multiplier = x @ np.linalg.solve(covariance, x) / len(x)
        found.append(np.log2(np.linalg.det(multiplier * covariance + noise) / np.linalg.det(noise)) / 2)
    return np.mean(found)


def hmt(bands, i):
    """Eq. 4.32. The fit itself is checked below."""
    scale = fit_tree(bands)[i]
    return (scale.shares @ np.log2(scale.variances + NOISE[i]) - np.log2(NOISE[i])) / 2


def literal(transforms, information, pair, scales=range(4)):
    lost = original = larger = 0
    for transform in transforms:
        x, distorted = (list(transform(image)) for image in pair)
        difference = [a - b for a, b in zip(x, distorted, strict=True)]
        for i in scales:
            lost += information(difference, i)
            original += information(x, i)
            larger += max(information(x, i), information(distorted, i))
    return {"pd": lost, "npd": lost / original, "itc": lost / larger}


@pytest.fixture(scope="module")
def pair(samples):
    """Blur and then noise, so that the image has more information at some scales and less at others."""
    reference = samples["camera"][100:228, 180:340]
    noise = np.random.default_rng(0).normal(0, 8, reference.shape)
    return reference, (ndimage.gaussian_filter(reference * 1.0, 2) + noise).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("criterion", ["itc", "npd", "pd"])
def test_the_default_follows_section_5_5(pair, criterion):
    odd = [image[:117, :151] for image in pair]
    assert itc(*odd, criterion=criterion) == pytest.approx(literal([pyramid], local, odd)[criterion], **CLOSE)


@pytest.mark.parametrize(
    ("options", "information"),
    [
        ({"window": 3}, lambda bands, i: local(bands, i, 3)),
        ({"statistics": "global"}, simple),
        ({"statistics": "gsm", "window": 3}, gsm),
        ({"statistics": "gsm", "window": 3, "parent": True}, lambda bands, i: gsm(bands, i, parent=True)),
        ({"statistics": "hmt"}, hmt),
    ],
    ids=["3x3", "global", "gsm", "gsm+1", "hmt"],
)
def test_each_model_follows_table_4_2(pair, options, information):
    expected = literal([lambda image: wavelet_bands(image, "db2")], information, pair)["itc"]
    assert itc(*pair, wavelet="db2", **options) == pytest.approx(expected, **CLOSE)


@pytest.mark.parametrize("name", ["haar", "db6", "sym5", "coif2", "bior3.7", "rbio2.4"])
def test_wavelets_are_those_of_pywavelets(pair, name):
    transforms = [lambda image, angle=angle: wavelet_bands(image, name, angle) for angle in range(3)]
    expected = literal(transforms, local, pair)["itc"]
    assert itc(*pair, wavelet=name, orientations="all") == pytest.approx(expected, **CLOSE)


def test_all_orientations_of_the_coarse_scales(pair):
    transforms = [lambda image, angle=angle: pyramid(image, angle) for angle in range(6)]
    expected = literal(transforms, local, pair, scales=(2, 3))["itc"]
    assert itc(*pair, orientations="all", finest=3) == pytest.approx(expected, **CLOSE)


@pytest.mark.parametrize("wavelet", ["steerable", "db2"])
def test_horizontal_means_horizontal_edges(wavelet):
    flat = np.full((96, 96), 100, np.uint8)
    lines = flat + (np.arange(96, dtype=np.uint8) // 5 % 2 * 40)[:, None]
    across, down = (itc(flat, image, wavelet=wavelet, criterion="pd") for image in (lines, lines.T))
    assert down < across / 1000


def test_a_round_of_the_tree_fit_sums_over_every_assignment_of_states():
    rng = np.random.default_rng(0)
    children, roots = rng.normal(0, 3, (2, 6)), rng.normal(0, 6, (1, 3))
    fine = Scale(np.array([1.0, 16]), np.array([0.5, 0.5]), np.array([0.1, 0.7]))
    coarse = Scale(np.array([4.0, 50]), np.array([0.6, 0.4]), np.array([0.4, 0.4]))
    counts, powers, pairs = np.zeros((3, 2, 2))
    for tree, root in enumerate(roots[0]):
        leaves, chances = children[:, 2 * tree : 2 * tree + 2].ravel(), {}
        for top, *below in product((0, 1), repeat=5):
            inherited = np.where(below, fine.inherited[top], 1 - fine.inherited[top])
            densities = norm.pdf([root, *leaves], 0, np.sqrt([coarse.variances[top], *fine.variances[below]]))
            chances[top, *below] = coarse.shares[top] * inherited.prod() * densities.prod()
        for (top, *below), chance in chances.items():
            weight = chance / sum(chances.values())
            for scale, state, value in [(1, top, root), *zip([0] * 4, below, leaves, strict=True)]:
                counts[scale, state] += weight
                powers[scale, state] += weight * value**2
            np.add.at(pairs[top], below, weight)
    found = improve([fine, coarse], [children**2, roots**2])
    assert np.array([scale.variances for scale in found]) == pytest.approx(powers / counts, **CLOSE)
    assert np.array([scale.shares for scale in found]) == pytest.approx(counts / [[12], [3]], **CLOSE)
    assert found[0].inherited == pytest.approx(pairs[:, 1] / pairs.sum(axis=1), **CLOSE)


def test_the_tree_fit_recovers_the_model_that_made_the_data():
    rng = np.random.default_rng(0)
    top = rng.random((96, 96)) < 0.3
    below = rng.random((192, 192)) < np.where(np.kron(top, np.ones((2, 2))), 0.8, 0.1)
    fine, coarse = fit_tree([rng.normal(0, np.where(below, 10, 1)), rng.normal(0, np.where(top, 30, 2))])
    # Sampling error, with some thousands of coefficients in each state.
    assert [*fine.variances, *coarse.variances] == pytest.approx([1, 100, 4, 900], rel=0.08)
    assert [*fine.inherited, coarse.shares[1]] == pytest.approx([0.1, 0.8, 0.3], abs=0.02)


@pytest.mark.parametrize("statistics", STATISTICS)
@pytest.mark.parametrize("wavelet", ["steerable", "db1", "db20"])
def test_every_model_copes_with_its_smallest_and_plainest_images(pair, statistics, wavelet):
    chosen = itc.configure(statistics=statistics, wavelet=wavelet, parent=statistics == "gsm")
    for side in chosen.min_size, chosen.min_size + 3:
        photo = pair[0][:side, : side + 2]
        flat, board = np.zeros_like(photo), (np.indices(photo.shape).sum(axis=0) % 2 * 255).astype(np.uint8)
        assert chosen(photo, photo) == chosen(flat, flat + 255) == 0
        assert chosen(flat, photo) == chosen(photo, flat) == pytest.approx(1)
        assert 0 < chosen(photo, board) < np.inf
    with pytest.raises(ImageSizeError):
        chosen(*(image[: chosen.min_size - 1] for image in pair))


@pytest.mark.parametrize(
    "option",
    ["wavelet=morl", "window=1", "window=2.5", "finest=5", "parent=true", "statistics=x", "criterion=x"],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(StiqeError, match=option.partition("=")[0]):
        Registry().estimator(f"itc:{option}")


def test_it_agrees_with_people(shared_data):
    live = shared_data / "live"
    rows = pd.read_csv(live / "scores.csv")
    scores = [
        itc(read_image(live / row.reference), read_image(live / row.image)) for row in rows.itertuples()
    ]
    assert spearmanr(scores, rows.dmos).statistic >= 0.95
