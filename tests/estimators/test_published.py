"""Every estimator against the scores of its authors' own code, which are in the outside data."""

import csv
import os
from functools import cache, lru_cache
from pathlib import Path

import pytest

from stiqe.images.files import read_image
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry

EXPECTED = Path(os.environ["STIQE_DATA"], "expected.csv")

# (estimator, image): why its published score cannot be reproduced.
AS_IN_OCTAVE = "the authors' equations give our score in Octave too, not the published one"
ROUNDING = "in flat areas the authors' code counts the signs of rounding errors, which depend on the platform"
UNMATCHED = {
    ("sr-sim", "live/fastfading/buildings_4.png"): AS_IN_OCTAVE,
    ("sr-sim", "live/gblur/parrots_1.png"): AS_IN_OCTAVE,
    ("sr-sim", "live/wnoise/lighthouse_1.png"): AS_IN_OCTAVE,
    ("brisque:model=authors", "pairs/I08-distorted.png"): ROUNDING,
    ("brisque:model=authors", "pairs/I19-distorted.png"): ROUNDING,
    ("il-niqe:model=authors", "live/jpeg/buildings_49.png"): ROUNDING,
    ("il-niqe:model=authors", "pairs/I19-distorted.png"): ROUNDING,
}


def published():
    """The rows, ordered so that each reference is prepared once."""
    if not EXPECTED.is_file():
        return [None]  # the shared_data fixture says what is missing
    with EXPECTED.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [case(row) for row in sorted(rows, key=lambda row: (row["estimator"], row["reference"]))]


def case(row):
    reason = UNMATCHED.get((row["estimator"], row["image"]))
    marks = [pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True)] if reason else []
    return pytest.param(row, id=f"{row['estimator']}-{row['image']}", marks=marks)


@pytest.fixture(scope="module")
def score(shared_data):
    @cache
    def pixels(name):
        return read_image(shared_data / name)

    @lru_cache(maxsize=1)
    def scorer(spec, reference):
        return Scorer(Registry().estimator(spec), pixels(reference))

    return lambda row: scorer(row["estimator"], row["reference"] or row["image"])(pixels(row["image"]))


@pytest.mark.parametrize("row", published())
def test_score_matches_the_published_one(authors_models, score, row):
    assert score(row) == pytest.approx(float(row["expected"]), rel=0, abs=float(row["tolerance"]))
