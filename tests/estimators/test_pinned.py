"""Scores of the sample photo, which guard every estimator's numbers where the outside data is missing.

They are STIQE's own. Change one only on purpose, with test_published.py passing.
"""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import stiqe
from stiqe.plugin import quantize
from stiqe.registry import Registry
from stiqe.registry.packing import is_built_in

with (Path(__file__).parents[1] / "data" / "pinned-scores.csv").open(encoding="utf-8") as file:
    PINNED = {row["estimator"]: row for row in csv.DictReader(file)}


def noisy(reference):
    """Also a little blurred and dimmed. RandomState's stream never changes."""
    smeared = (reference.astype(float) + np.roll(reference, 1, axis=1)) / 2
    return quantize(0.9 * smeared + np.random.RandomState(0).normal(8, 4, reference.shape))


def blurred(reference):
    return quantize(gaussian_filter(reference.astype(float), (1.2, 1.2, 0)))


def test_every_built_in_is_pinned():
    assert {name for name, found in Registry().estimators().items() if is_built_in(found)} == set(PINNED)


def tolerance(name, score):
    """A thousandth of the distance from the best score, or from 0 if that is less.

    Single precision rounds differently from one processor to the next.
    """
    estimator = Registry().estimator(name)
    best = max(estimator.range) if estimator.better == "higher" else min(estimator.range)
    return 1e-3 * min(abs(best - score), abs(score))


@pytest.mark.parametrize("name", PINNED)
@pytest.mark.parametrize("impair", [noisy, blurred])
def test_the_score_has_not_moved(samples, name, impair):
    reference = samples["hopper"][60:447, 50:459]
    expected = float(PINNED[name][impair.__name__])
    score = stiqe.score(name, reference, impair(reference))
    assert score == pytest.approx(expected, abs=tolerance(name, expected))
