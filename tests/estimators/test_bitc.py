"""The blind criteria against slow, literal readings of Zhang's equations, and against people."""

import io
from itertools import product

import numpy as np
import pandas as pd
import pytest
import pywt
from PIL import Image
from scipy.stats import norm, spearmanr

from stiqe.errors import StiqeError
from stiqe.estimators import bitc
from stiqe.estimators.toolkit import energy_consistency as consistency
from stiqe.estimators.toolkit.quantization import first_peak
from stiqe.estimators.toolkit.subbands import subbands
from stiqe.images.files import centre_square, read_image
from stiqe.plugin import Model, luma
from stiqe.registry import Registry

NOISE = (1.1314, 0.8)
# The transforms are in single precision.
CLOSE = {"rel": 1e-4}


def information(variance, scale=0):
    return np.log2(1 + variance / NOISE[scale]) / 2


def impaired(image, impairment, level):
    return Registry().impairment(impairment).against(image, seed=0)(level)


def energy_table(image, wavelet, patch, scales):
    """Eq. 3.23, one neighbourhood a row and one scale a column."""
    bands = [scale[0].astype(float) for scale in subbands(image, wavelet, scales)]
    if patch is None:
        return np.array([[band.var() for band in bands]])
    sides = [patch // 2**scale for scale in range(1, scales + 1)]
    return np.array(
        [
            [band[m * n : m * n + n, k * n : k * n + n].var() for band, n in zip(bands, sides, strict=True)]
            for m, k in product(*(range(length // patch) for length in image.shape))
        ]
    )


def chained(photos, image, wavelet, patch, scales, trusted):
    """The image's energies, and their estimates: eq. 3.10 for each scale, then eq. 3.14 from coarse to fine."""
    fitted = np.log(np.vstack([energy_table(photo, wavelet, patch, scales) for photo in photos]) + 1 / 12)
    found = energy_table(image, wavelet, patch, scales)
    logs = np.log(found + 1 / 12)
    for i in reversed(range(scales - trusted)):
        *alpha, beta = np.linalg.lstsq(np.c_[fitted[:, i + 1 :], np.ones(len(fitted))], fitted[:, i])[0]
        logs[:, i] = logs[:, i + 1 :] @ alpha + beta
    return found, np.exp(logs)


@pytest.fixture(scope="module")
def photos(samples):
    return [luma(photo)[top : top + 200, 100:400] for photo in samples.values() for top in (50, 280)]


@pytest.fixture(scope="module")
def model(photos):
    return Model("bitc", "a test", consistency.fit([consistency.describe(photo) for photo in photos]))


@pytest.fixture(scope="module")
def photo(samples):
    return samples["camera"][60:313, 120:411]


@pytest.mark.parametrize(("statistics", "patch"), [("local", 96), ("global", None)])
def test_noise_follows_equation_6_8(photos, model, photo, statistics, patch):
    image = impaired(photo, "noise", 30)
    found, expected = (each[:, 0] for each in chained(photos, image, "db4", patch, 5, trusted=2))
    noise = np.where(found > expected, found - expected, 0)
    literal = information(noise).sum() / information(expected if patch else found - noise).sum()
    assert literal > 0
    assert bitc.bitc_noise.function(image, model=model, statistics=statistics) == pytest.approx(
        literal, **CLOSE
    )


@pytest.mark.parametrize(("statistics", "patch"), [("local", 96), ("global", None)])
def test_blur_follows_equation_6_19(photos, model, photo, statistics, patch):
    image = impaired(photo, "blur", 45)
    found, expected = (each[:, 0] for each in chained(photos, image, "db4", patch, 5, trusted=2))
    found = np.maximum(found - 1 / 12, 0)
    lost = np.where(found < expected, (1 - np.sqrt(found / expected)) ** 2 * expected, 0)
    literal = information(lost).sum() / information(expected).sum()
    assert literal > 0
    assert bitc.bitc_blur.function(image, model=model, statistics=statistics) == pytest.approx(
        literal, **CLOSE
    )


def test_fading_follows_equation_6_46(photos, model, photo):
    image = impaired(photo, "fading", 40)
    found, expected = chained(photos, image, "cdf97", 40, 3, trusted=1)
    rows, columns = (length // 40 for length in image.shape)
    logs, lost, kinds = np.log(found + 1 / 12), 0, set()
    for i, m, n in product(range(2), range(rows), range(columns)):
        around = product(np.clip([m - 1, m, m + 1], 0, rows - 1), np.clip([n - 1, n, n + 1], 0, columns - 1))
        members = [p * columns + q for p, q in around]
        shifted = np.corrcoef(logs[members, i], logs[members, i + 1])[0, 1] < 0.4695
        eliminated = found[m * columns + n, i] < 1 / 6
        kinds.add((shifted, eliminated))
        lost += (shifted or eliminated) * information(expected[m * columns + n, i], i)
    peaks = [first_peak(scale[2]) for scale in subbands(image, "cdf97", 5)]
    lost += sum(information(next(filter(None, peaks[i:]), 0) ** 2 / 12, i) for i in range(2))
    assert kinds >= {(False, False), (True, False), (False, True)}
    literal = lost / sum(information(expected[:, i], i).sum() for i in range(2))
    assert bitc.bitc_fading.function(image, model=model) == pytest.approx(literal, **CLOSE)


@pytest.mark.parametrize("quality", [85, 50, 20, 8])
def test_jpeg_follows_equation_6_37_with_the_step_in_the_file(samples, quality):
    file = io.BytesIO()
    Image.fromarray(samples["aero"][:250, :333]).save(file, "JPEG", quality=quality)
    picture = Image.open(file)
    image, step = np.asarray(picture), picture.quantization[0][2 * 8 + 2]
    wave = np.sqrt(2 / 8) * np.cos(np.pi / 8 * (np.arange(8) + 0.5) * 2)
    found = [
        wave @ image[m : m + 8, n : n + 8] @ wave for m, n in product(range(0, 243, 8), range(0, 326, 8))
    ]
    equivalent = 2 * norm.ppf(0.5 + np.mean(np.rint(np.divide(found, step)) == 0) / 2)
    # Rounding the pixels moves the peak by a fraction of a unit.
    assert bitc.bitc_jpeg(image) == pytest.approx(information(step * equivalent, 1), abs=0.02)


def test_jpeg_that_leaves_only_flat_blocks_scores_worse_still(samples):
    smooth = np.asarray(Image.fromarray(samples["camera"][100:116, 200:216]).resize((512, 512)))
    scores = [bitc.bitc_jpeg(impaired(smooth, "jpeg", level)) for level in (20, 40, 50)]
    assert 0 < scores[0] < scores[1] < scores[2]


@pytest.mark.parametrize("step", [6, 15, 40])
def test_jp2k_follows_equation_6_28_with_a_known_step(samples, step):
    """PyWavelets' bior4.4 is the 9/7 wavelet. The flat margin keeps its wrapping out of the matter."""
    photo = np.pad(samples["ascent"][:320, :320] / 2 + 64, 32, constant_values=128)
    low, *details = pywt.wavedec2(photo, "bior4.4", "periodization", level=2)
    details = [[step * np.rint(band / step) for band in scale] for scale in details]
    image = np.rint(pywt.waverec2([low, *details], "bior4.4", "periodization")).astype(np.uint8)
    equivalent = 2 * norm.ppf(0.5 + np.mean(details[0][2] == 0) / 2)
    assert bitc.bitc_jp2k(image) == pytest.approx(information(step * equivalent / 12, 1), abs=0.02)


@pytest.mark.parametrize("spread", [0.3, 3, 300])
def test_unquantised_coefficients_show_no_step(spread):
    assert first_peak(np.random.default_rng(0).laplace(0, spread, 4096)) == 0


def test_each_declares_its_own_impairment():
    for impairment in "noise", "blur", "jpeg", "jp2k", "fading":
        assert Registry().estimator(f"bitc-{impairment}").scope == (impairment,)


def test_a_fit_needs_several_photos_that_differ(photos):
    with pytest.raises(StiqeError, match="at least 5 photos"):
        consistency.fit([consistency.describe(photo) for photo in photos[:4]])
    with pytest.raises(StiqeError, match="too alike"):
        consistency.fit([consistency.describe(photos[0])] * 6)


def test_jp2k_follows_the_level_across_photos(shared_data):
    levels, scores = (5, 15, 25, 35, 45), []
    for path in sorted((shared_data / "photos" / "kodak").glob("*.png"))[::3]:
        make = Registry().impairment("jp2k").against(centre_square(read_image(path), 512), seed=0)
        scores += [bitc.bitc_jp2k(make(level)) for level in levels]
    assert spearmanr(scores, levels * 8).statistic >= 0.85


@pytest.mark.parametrize(("name", "distortion"), [("noise", "wn"), ("blur", "gblur"), ("jpeg", "jpeg")])
def test_it_agrees_with_people_on_its_own_distortion(shared_data, name, distortion):
    rows = pd.read_csv(shared_data / "live" / "scores.csv").query("distortion == @distortion")
    estimator = Registry().estimator(f"bitc-{name}")
    scores = [estimator(read_image(shared_data / "live" / image)) for image in rows.image]
    assert spearmanr(scores, rows.dmos).statistic >= 0.85


def test_the_documented_command_gives_the_shipped_model(shared_data, stiqe_cli, tmp_path):
    folders = (shared_data / "photos" / name for name in ("gb82", "clic"))
    assert stiqe_cli("train", "bitc", *folders, "-o", tmp_path / "mine.npz", "-j", 1).exit_code == 0
    mine = Registry().estimator(f"bitc-noise:model={tmp_path / 'mine.npz'}").model
    for name, array in bitc.MODELS.load(None).arrays.items():
        assert mine.arrays[name] == pytest.approx(array, abs=1e-3)
