"""What every built-in estimator must do, whatever it measures."""

from functools import cache

import numpy as np
import pytest

from stiqe.errors import ImageSizeError, StiqeError
from stiqe.images.samples import sample
from stiqe.plugin import luma
from stiqe.plugin.pixels import frozen
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.plugin.sharing import sharing
from stiqe.registry import Registry
from stiqe.registry.packing import is_built_in

BUILT_INS = {name: found for name, found in Registry().estimators().items() if is_built_in(found)}
SIDE = 288  # blind estimators need a few patches for their statistics
LEVELS = (20, 35, 50)


def named(*kinds):
    return [name for name, found in BUILT_INS.items() if found.kind in kinds]


@pytest.fixture(params=BUILT_INS)
def estimator(request):
    return configured(request.param)


@cache
def configured(name):
    return BUILT_INS[name].configure()


@cache
def photo(rows=SIDE, columns=SIDE):
    """Part of the colour sample, mirrored where it is too small."""
    return frozen(
        np.pad(sample("hopper")[150:, 130:], ((0, rows), (0, columns), (0, 0)), "symmetric")[:rows, :columns]
    )


@cache
def ladder(impairment):
    make = Registry().impairment(impairment).against(photo(), seed=0)
    return [make(level) for level in LEVELS]


def flat(value, side):
    return np.full((side, side), value, np.uint8)


def noisy(image):
    return np.clip(image + np.random.default_rng(0).integers(-20, 21, image.shape), 0, 255).astype(np.uint8)


def badness(estimator, reference, image):
    return estimator(reference, image) * (1 if estimator.better == "lower" else -1)


def assert_in_range(estimator, score):
    """NaN fails too, and pytest is set to turn NumPy's warnings into errors."""
    assert estimator.range[0] <= score <= estimator.range[1]


def assert_in_range_or_refused(estimator, *images):
    """test_deep_images.py says which ones refuse."""
    try:
        assert_in_range(estimator, estimator(*images))
    except StiqeError as error:
        assert estimator.kind == "no-reference"
        assert "cannot judge" in str(error)


def test_every_kind_is_covered():
    assert {found.kind for found in BUILT_INS.values()} == {"full-reference", "no-reference", "comparison"}


def test_it_describes_itself(estimator):
    assert estimator.summary.endswith(".")


@pytest.mark.parametrize("name", named("full-reference"))
def test_an_identical_image_scores_best(name):
    estimator = configured(name)
    others = [noisy(photo()), photo()[::-1], ladder("blur")[-1], ladder("jpeg")[-1]]
    assert badness(estimator, photo(), photo()) < min(badness(estimator, photo(), image) for image in others)


@pytest.mark.parametrize(
    ("name", "impairment"),
    [
        (name, impairment)
        for name, found in BUILT_INS.items()
        for impairment in found.scope or ("noise", "blur")
    ],
)
def test_impairment_worsens_the_score(name, impairment):
    """Step by step with a reference. Without one, only from the photo to its worst version."""
    estimator = configured(name)
    images = ladder(impairment) if estimator.kind == "full-reference" else [photo(), ladder(impairment)[-1]]
    assert (np.diff([badness(estimator, photo(), image) for image in images]) > 0).all()


@pytest.mark.parametrize("name", named("comparison"))
def test_swapping_a_comparison_changes_its_sign(name):
    estimator, image = configured(name), ladder("noise")[0]
    assert estimator(photo(), image) == pytest.approx(-estimator(image, photo()))


def test_scoring_changes_neither_the_inputs_nor_the_prepared_reference(estimator):
    reference, image = photo().copy(), ladder("noise")[0].copy()
    scorer = Scorer(estimator, reference)
    first = scorer(image)
    scorer(ladder("blur")[-1])
    assert scorer(image) == first
    assert np.array_equal(reference, photo())
    assert np.array_equal(image, ladder("noise")[0])


def test_sharing_transforms_changes_no_score():
    image = ladder("jpeg")[1]
    scorers = {name: Scorer(configured(name), photo()) for name in BUILT_INS}
    with sharing():
        together = {name: scorer(image) for name, scorer in scorers.items()}
    assert together == {name: configured(name)(photo(), image) for name in BUILT_INS}


def test_grey_scores_the_same_in_one_channel_or_three(estimator):
    side = max(estimator.min_size, 64)
    pair = [luma(photo(side, side)), noisy(luma(photo(side, side)))]
    assert estimator(*pair) == estimator(*(np.dstack([image] * 3) for image in pair))


@pytest.mark.parametrize("values", [(0, 0), (255, 255), (77, 77), (0, 255), (255, 0)], ids=str)
def test_flat_images_score_within_range(estimator, values):
    side = max(estimator.min_size, 64)
    assert_in_range_or_refused(estimator, *(flat(value, side) for value in values))


@pytest.mark.parametrize("value", [0, 255])
def test_a_flat_image_and_a_photo_score_within_range(estimator, value):
    side = max(estimator.min_size, 64) + 1
    assert_in_range_or_refused(estimator, photo(side, side), flat(value, side))
    assert_in_range(estimator, estimator(flat(value, side), photo(side, side)))


@pytest.mark.parametrize("extra", [(0, 0), (1, 1), (37, 22), (0, 700), (700, 0)], ids=str)
def test_awkward_sizes_score_within_range(estimator, extra):
    reference = photo(*(estimator.min_size + more for more in extra))
    for image in reference, noisy(reference), 255 - reference:
        assert_in_range(estimator, estimator(reference, image))


def test_a_checkerboard_scores_within_range(estimator):
    side = max(estimator.min_size, 64)
    board = (np.indices((side, side)).sum(axis=0) % 2 * 255).astype(np.uint8)
    for image in board, 255 - board:
        assert_in_range(estimator, estimator(board, image))


@pytest.mark.parametrize("name", [name for name, found in BUILT_INS.items() if found.min_size > 1])
def test_too_small_an_image_is_refused(name):
    estimator = configured(name)
    image = photo(estimator.min_size - 1, estimator.min_size)
    with pytest.raises(ImageSizeError, match=f"at least {estimator.min_size}×"):
        estimator(image, image)
