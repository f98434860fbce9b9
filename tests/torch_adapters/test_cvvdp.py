"""Against the real cvvdp package."""

import csv

import numpy as np
import pytest

import stiqe
from stiqe.registry import Registry


def test_scores_match_the_authors(shared_data):
    with (shared_data / "expected-modern.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["estimator"] == "cvvdp"]
    assert rows
    for row in rows:
        score = stiqe.score("cvvdp", shared_data / row["reference"], shared_data / row["image"])
        assert score == pytest.approx(float(row["expected"]), rel=0, abs=float(row["tolerance"]))


def test_the_display_is_checked_and_used(samples):
    with pytest.raises(stiqe.StiqeError, match="standard_fhd"):
        Registry().estimator("cvvdp:display=fhd")
    photo = samples["hopper"][100:228, 200:328]
    scores = [stiqe.score(spec, photo, photo // 32 * 32) for spec in ("cvvdp", "cvvdp:display=standard_fhd")]
    assert scores[1] < scores[0] < 10


def test_a_linear_display_gets_the_light_as_it_is(samples):
    import pycvvdp
    import torch

    light = (1000 * (samples["hopper"][200:264, 200:264] / 255) ** 2.2).astype(np.float32)
    coarse = light // 40 * 40
    authors = pycvvdp.cvvdp(display_name="standard_hdr_linear", device=torch.device("cpu"), quiet=True)
    expected = float(authors.predict(coarse, light, dim_order="HWC")[0])
    assert stiqe.score("cvvdp:display=standard_hdr_linear", light, coarse) == pytest.approx(
        expected, abs=1e-4
    )


def test_the_smallest_image_is_scored(samples):
    cvvdp = Registry().estimator("cvvdp")
    photo = samples["hopper"][200 : 200 + cvvdp.min_size, 200 : 200 + cvvdp.min_size]
    assert cvvdp(photo, 255 - photo) < cvvdp(photo, photo) == 10
