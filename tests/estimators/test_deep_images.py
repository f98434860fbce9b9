"""Built-ins on float images, and the two faults that none may have unless its published definition has them."""

from functools import cache

import numpy as np
import pytest

from stiqe import StiqeError
from stiqe.images.samples import sample
from stiqe.plugin import luma, quantize
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.registry.packing import is_built_in

BUILT_INS = {name: found for name, found in Registry().estimators().items() if is_built_in(found)}
FULL_REFERENCE = [name for name, found in BUILT_INS.items() if found.kind == "full-reference"]
BLIND = [name for name, found in BUILT_INS.items() if found.kind == "no-reference"]

# docs/reference/estimators.md lists these.
REWARD_CONTRAST = {"adm", "ifc", "miqe", "miqec", "vif", "vifp"}
HAVE_A_THRESHOLD = {"mad", "vsnr"}
REFUSE_FLAT = {"bitc-jp2k", "bitc-jpeg", "bitc-noise", "il-niqe", "nr-jpeg"}

SIDE = 176
PHOTO = sample("hopper")[150 : 150 + SIDE, 150 : 150 + SIDE]
NOISE = np.random.RandomState(0).normal(0, 1, (SIDE, SIDE, 1))
DIM = (0.8 * PHOTO + 25).astype(np.float32)


@cache
def configured(name):
    return BUILT_INS[name].configure()


@cache
def quality(name):
    """Against DIM, with higher as better."""
    scorer, sign = Scorer(configured(name), DIM), 1 if BUILT_INS[name].better == "higher" else -1
    return lambda image: sign * scorer(image.astype(np.float32))


@pytest.mark.parametrize("name", BUILT_INS)
def test_whole_numbers_score_the_same_as_floats(name):
    pair = luma(PHOTO), quantize(luma(PHOTO) + 15 * NOISE[..., 0])
    estimator = configured(name)
    assert estimator.takes_deep
    assert estimator(*(each.astype(np.float32) for each in pair)) == pytest.approx(estimator(*pair), rel=1e-3)


@pytest.mark.parametrize("name", BUILT_INS)
def test_values_beyond_black_and_white_are_scored(name):
    wide = 1.4 * PHOTO - 50
    assert np.isfinite(configured(name)(wide.astype(np.float32), (wide + 15 * NOISE).astype(np.float32)))


@pytest.mark.parametrize("name", sorted(set(FULL_REFERENCE) - REWARD_CONTRAST - HAVE_A_THRESHOLD))
def test_noise_far_below_one_step_scores_in_order(name):
    assert (np.diff([quality(name)(DIM + sigma * NOISE) for sigma in (0, 0.003, 0.01, 0.03)]) < 0).all()


@pytest.mark.parametrize("name", ["ssim", "ssimz", "ms-ssim", "iw-ssim", "mis-ssim"])
def test_similarity_falls_with_the_square_of_a_faint_gabor(name):
    x = np.linspace(-1, 1, SIDE)
    gabor, grey = (
        np.sin(30 * x) * np.exp(-4 * (x**2 + x[:, None] ** 2)),
        np.full((SIDE, SIDE), 200.3, np.float32),
    )
    faint, stronger = (1 - configured(name)(grey, grey + np.float32(c * gabor)) for c in (0.002, 0.02))
    assert 0 < faint == pytest.approx(stronger / 100, rel=0.01, abs=0)


@pytest.mark.parametrize("name", FULL_REFERENCE)
def test_only_the_documented_ones_let_an_image_beat_the_copy(name):
    changed = DIM + 3, DIM + NOISE, quantize(DIM), 1.1 * DIM - 10, 0.9 * DIM + 10
    assert (max(map(quality(name), changed)) > quality(name)(DIM)) == (name in REWARD_CONTRAST)


@pytest.mark.parametrize("image", [PHOTO, DIM], ids=["8-bit", "deep"])
def test_vsnr_of_a_copy_is_infinite(image):
    assert configured("vsnr")(image, image) == np.inf


@pytest.mark.parametrize("name", BLIND)
@pytest.mark.parametrize("grey", [np.uint8(0), np.float32(100.5)], ids=["8-bit", "deep"])
def test_a_flat_image_is_refused_or_worse_than_a_photo(name, grey):
    estimator, flat = configured(name), np.full((SIDE, SIDE), grey)
    if name in REFUSE_FLAT:
        with pytest.raises(StiqeError, match=f"{name} cannot judge"):
            estimator(flat)
    else:
        assert (estimator(flat) > estimator(PHOTO)) == (estimator.better == "lower")
