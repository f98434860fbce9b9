import math

import numpy as np
import pytest
from scipy.stats import bootstrap, kendalltau

from stiqe.analysis.bootstrap import estimate_mean
from stiqe.analysis.figures import HIGH, LOW
from stiqe.stress.analysis import Analysis
from stiqe.stress.plan import stress_tests

PHOTOS = 40


def overall(results, estimator):
    table = Analysis(results).figures.query("estimator == @estimator and impairment == 'all'")
    return table.set_index("figure")["value"]


def wobbly(seed):
    rng = np.random.default_rng(seed)
    offsets, wobbles = rng.normal(0, 14, PHOTOS), rng.uniform(1, 8, PHOTOS)
    return lambda photo, size, step: (step.level or 0) + offsets[photo] + rng.normal(0, wobbles[photo])


@pytest.fixture(scope="module")
def results(made_up):
    return made_up({"a": wobbly(1), "b": wobbly(2)}, photos=PHOTOS)


def test_a_mean_s_interval_is_scipy_s_over_whole_photos():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(60, 1)) + rng.normal(
        0, 0.1, (60, 4)
    )  # as four values, they would look twice as sure
    low, high = bootstrap(
        [values.mean(axis=1)], np.mean, method="percentile", random_state=1
    ).confidence_interval
    found = estimate_mean("x", values)
    # An end from 1,000 resamples has a standard error of about 2% of the width.
    assert [found["x_low"], found["x_high"]] == pytest.approx([low, high], abs=0.07 * (high - low))


def test_the_shortcut_for_disagreement_is_close_to_counting_each_resample(results):
    scores = results.scores().query("test == 'monotonicity'")
    a, b = (scores.loc[scores["estimator"] == name, "score"].to_numpy().reshape(PHOTOS, -1) for name in "ab")
    draws = np.random.default_rng(1).integers(PHOTOS, size=(1000, PHOTOS))
    shares = [(1 - kendalltau(a[drawn], b[drawn]).statistic) / 2 for drawn in draws]
    low, high = np.percentile(shares, [2.5, 97.5])
    found = overall(results, "a")[["disagreement_all_low", "disagreement_all_high"]]
    assert found.tolist() == pytest.approx([low, high], abs=0.15 * (high - low))


def test_each_headline_lies_in_an_interval_that_repeats(results):
    found = overall(results, "a")
    for test in results.settings.tests:
        name = stress_tests()[test].headline
        assert found[name + LOW] <= found[name] <= found[name + HIGH] != found[name + LOW]
    assert found.equals(overall(results, "a"))


def test_one_photo_gives_figures_and_no_intervals(made_up):
    found = overall(made_up({"a": wobbly(1), "b": wobbly(2)}, photos=1), "a")
    assert found[found.index.str.endswith((LOW, HIGH))].isna().all()
    assert not math.isnan(found["disagreement_all"] + found["l_test"] + found["overlap"])
