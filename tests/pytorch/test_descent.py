"""The descent test."""

import logging

import numpy as np
import pytest

import stiqe
from stiqe.pipeline import searching
from stiqe.store.file import read
from stiqe.store.records import NO_PHOTO
from stiqe.stress.analysis import Analysis
from stiqe.stress.tests.descent.findings import Descent
from stiqe.stress.tests.descent.searches import (
    FROM_NOISE,
    FROM_PHOTO,
    INVISIBLE_GAIN,
    INVISIBLE_LOSS,
    Outcome,
    remake,
    search,
)
from stiqe.stress.tests.gaming.judges import JUDGES


@pytest.fixture
def descend(searcher_of, samples):
    def descent(spec, goal):
        searcher = searcher_of(spec, samples["hopper"], JUDGES)
        found = search(goal, int(200 * goal.part), searcher)
        return Descent("mine", searcher.record, NO_PHOTO, goal, Outcome(**found))

    return descent


@pytest.mark.parametrize("goal", [FROM_NOISE, FROM_PHOTO])
@pytest.mark.parametrize("options", ["", ":color=luma:input_range=-1..1", ":score_scale=negative"])
def test_a_sound_loss_recovers_the_photo(descend, loss, options, goal):
    found = descend(loss("l1") + options, goal)
    assert (found.cause, found.outcome.lost) == ("", 0)
    assert found.outcome.psnr > 60


@pytest.mark.parametrize(
    ("name", "goal", "cause"),
    [
        ("block_means", FROM_NOISE, "rewards-an-optimised-ruin"),
        ("largest_error", FROM_NOISE, "does-not-lead-to-the-photo"),
        ("rewards_contrast", FROM_PHOTO, "leads-away-from-the-photo"),
        ("roughness", FROM_PHOTO, "leads-away-from-the-photo"),
    ],
)
def test_a_limit_is_found(descend, loss, name, goal, cause):
    assert descend(loss(name), goal).cause == cause


@pytest.mark.parametrize("goal", [INVISIBLE_GAIN, INVISIBLE_LOSS])
def test_an_invisible_change_keeps_within_two_levels(descend, loss, samples, goal):
    found = descend(loss("faint_pattern"), goal)
    photo, image = remake(samples["hopper"], found.record, vars(found.outcome), "found")
    assert np.abs(image - photo.astype(int)).max() == 2
    assert found.cause == "moves-on-an-invisible-change"
    assert goal.sign * (found.outcome.copy - found.outcome.score) == pytest.approx(2 / 255, rel=0.1)


def test_a_loss_with_no_gradient_is_not_searched(descend, loss):
    assert "numpy()" in descend(loss("through_numpy"), FROM_NOISE).outcome.skipped


def test_a_run_estimates_its_time_and_shows_its_images_without_the_loss(loss, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(searching, "LONG_SECONDS", 0)
    with caplog.at_level(logging.WARNING):
        stiqe.compute(
            "sample:hopper",
            output=tmp_path / "run.p",
            estimators=loss("block_means"),
            tests="descent",
            jobs=1,
        )
    assert "ask block_means for 300 scores" in caplog.text
    (finding,) = Analysis(read(tmp_path / "run.p")).findings
    assert (finding.severity, finding.probe) == ("weakness", "from-noise")
    stiqe.analyze(tmp_path / "run.p", output=tmp_path / "report")
    assert "After 200 steps" in (tmp_path / "report" / "index.html").read_text(encoding="utf-8")
