from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage
from scipy.stats import spearmanr

import stiqe
from stiqe.errors import ImageSizeError, StiqeError
from stiqe.estimators.toolkit.contrast_sensitivity import achromatic, chromatic
from stiqe.images.files import read_image
from stiqe.plugin import luma
from stiqe.plugin.scoring.resampling import decimate
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry

# The paper's Table I, from the centre outwards.
LOW = (0.6029490182363579, 0.2668641184428723, -0.07822326652898785, -0.01686411844287495, 0.026748741080976)
HIGH = (1.115087052456994, -0.5912717631142470, -0.05754352622849957, 0.09127176311424948)


def halves(plane, axis):
    for phase, taps in enumerate((LOW, HIGH)):
        filtered = ndimage.convolve1d(plane, [*taps[:0:-1], *taps], axis, mode="mirror")
        yield filtered.take(range(phase, plane.shape[axis], 2), axis)


def subbands(plane, first_level):
    bands = {}
    for level in range(first_level, 5):
        plane, *details = (band for half in halves(plane, 0) for band in halves(half, 1))
        bands |= {(level, orientation): band for orientation, band in zip("hvd", details, strict=True)}
    return bands | {(4, "approximation"): plane}


def blocks(band, step):
    rows, columns = (range(0, side - 3, step) for side in band.shape)
    return [band[row : row + 4, column : column + 4].ravel() for row in rows for column in columns]


def literal_sums(reference, image, sensitivity, distance):
    """The numerator and denominator of eq. 14, a block at a time."""
    distorted = subbands(image, 1 + int(np.log2(len(reference) // len(image))))
    sums = np.zeros(2)
    for (level, orientation), band in subbands(reference, 1).items():
        frequency = (
            np.pi * distance * len(reference) / (180 * 2 * 2**level) / (0.7 if orientation == "d" else 1)
        )
        covariance = np.mean([np.outer(block, block) for block in blocks(band, 1)], axis=0)
        other = distorted.get((level, orientation), np.zeros_like(band))
        for r, i in zip(blocks(band, 4), blocks(other, 4), strict=True):
            s2 = r @ np.linalg.solve(covariance, r) / 16
            attenuation = (i @ r / 16) / (r @ r / 16 + 1e-10)
            noise = np.mean((i - attenuation * r) ** 2) + 1
            signals = s2 * attenuation**2 * covariance / noise, s2 * covariance
            bits = [np.log2(np.linalg.det(signal + np.eye(16))) / 2 for signal in signals]
            sums += sensitivity(np.array(frequency)) * 2 ** (2 * level) * np.array(bits)
    return sums


def literal(name, reference, image, distance):
    def planes(pixels):
        if name == "miqe":
            return [(0.02874 * luma(pixels)) ** 2.2]
        red, green, blue = np.moveaxis((0.02874 * pixels) ** 2.2, 2, 0)
        y = 0.298936 * red + 0.587043 * green + 0.114021 * blue
        return [y, (blue - y) / 1.771958, (red - y) / 1.402128]

    ngan = [lambda f: (0.69 + 0.31 * f) * np.exp(-0.28 * f)]
    curves = ngan if name == "miqe" else [achromatic, chromatic, chromatic]
    channels = zip(planes(reference), planes(image), curves, strict=True)
    kept, whole = sum(literal_sums(*channel, distance) for channel in channels)
    return kept / whole


@pytest.fixture(scope="module")
def photo(samples):
    return samples["hopper"][150:278, 170:330]


@pytest.mark.parametrize(
    ("name", "impairment", "factor", "distance"),
    [
        ("miqe", "noise", 1, 4),
        ("miqe", "blur", 1, 20),
        ("miqe", "jpeg", 2, 4),
        ("miqe", "noise", 4, 4),
        ("miqe", "noise", 8, 9),
        ("miqec", "jpeg", 1, 4),
        ("miqec", "noise", 2, 30),
    ],
)
def test_it_follows_the_paper_s_equations(photo, name, impairment, factor, distance):
    image = Registry().impairment(impairment).against(decimate(photo, factor, "sinc"), 0)(35)
    score = stiqe.score(f"{name}:distance={distance}", photo, image)
    assert score == pytest.approx(literal(name, photo, image, distance), abs=1e-5)  # single precision


@pytest.mark.parametrize("name", ["miqe", "miqec"])
@pytest.mark.parametrize("rounding", [np.floor, np.ceil])
def test_a_smaller_image_keeps_less(photo, name, rounding):
    odd = photo[:127, :157]
    sizes = {factor: rounding(np.divide(odd.shape[:2], factor)).astype(int) for factor in (1, 2, 4, 8)}
    scores = [stiqe.score(name, odd, decimate(odd, f, "9/7")[:h, :w]) for f, (h, w) in sizes.items()]
    assert scores[0] == 1
    assert (np.diff([*scores, 0]) < 0).all()


def test_lost_detail_matters_less_from_afar(photo):
    half = decimate(photo, 2, "9/7")
    assert stiqe.score("miqe:distance=2", photo, half) < stiqe.score("miqe:distance=30", photo, half)


def test_only_miqec_sees_a_loss_of_colour(photo):
    assert stiqe.score("miqec", photo, luma(photo)) < 0.9 < stiqe.score("miqe", photo, luma(photo)) == 1


def test_colour_is_low_pass_and_brightness_band_pass():
    frequencies = np.array([0.5, 1, 3, 8, 20])
    assert (np.diff(chromatic(frequencies)) < 0).all()
    assert achromatic(frequencies).argmax() == 2


@pytest.mark.parametrize("steps", [(3, 3), (2, 1), (16, 16)])
def test_another_ratio_is_refused(photo, steps):
    with pytest.raises(ImageSizeError, match="160×128, or 1/2 or 1/4 or 1/8 of it"):
        stiqe.score("miqe", photo, photo[:: steps[0], :: steps[1]])


@pytest.mark.parametrize("distance", ["0", "-1", "nan", "1e9"])
def test_an_impossible_distance_is_refused(distance):
    with pytest.raises(StiqeError, match="image heights"):
        Registry().estimator(f"miqe:distance={distance}")


def test_miqe_agrees_with_people_on_live(shared_data):
    live, miqe = shared_data / "live", Registry().estimator("miqe")
    table = pd.read_csv(live / "scores.csv")
    scorer = cache(lambda reference: Scorer(miqe, read_image(live / reference)))
    scores = [scorer(row.reference)(read_image(live / row.image)) for row in table.itertuples()]
    assert spearmanr(scores, -table["dmos"]).statistic >= 0.93
