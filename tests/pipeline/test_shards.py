from collections import Counter

import pytest
from pandas.testing import assert_frame_equal

import stiqe
from stiqe.pipeline import stress_run
from stiqe.pipeline.job import Job
from stiqe.pipeline.shards import Shard


@pytest.fixture
def shard_work(monkeypatch, small_photos):
    """The images and searches that a shard of ``-c full`` is given, with none of them done."""

    def work(shard, estimators="psnr"):
        given = []

        def run(job, *_):
            given.extend((*unit.subjects, trial.step) for unit in job.units for trial in unit.trials)

        def run_searches(_, searches, *__):
            given.extend((subject, search.step) for search, subject, _ in searches)

        monkeypatch.setattr(Job, "run", run)
        monkeypatch.setattr(stress_run, "run_searches", run_searches)
        stiqe.compute(small_photos, config="full", estimators=estimators, sizes=64, jobs=1, shard=shard)
        return given

    return work


@pytest.mark.parametrize("parts", [2, 3, 7])
def test_all_the_work_is_given_once_and_the_drawn_images_evenly(shard_work, parts):
    shards = [shard_work(f"{number}/{parts}") for number in range(1, parts + 1)]
    assert Counter(each for shard in shards for each in shard) == Counter(shard_work(None))
    largest = [sum(step.impairment == "detection" for _, step in shard) for shard in shards]
    assert min(largest) > 0 and max(largest) - min(largest) <= 1


def test_three_shards_take_one_of_three_photos_in_each_costly_test(shard_work):
    for number in (1, 2, 3):
        counts = Counter(step[:2] for _, step in shard_work(f"{number}/3"))
        assert (counts["gaming", "damage"], counts["forecast", "jitter"], counts["monotonicity", "jp2k"]) == (
            1,
            5,
            50,
        )


def test_the_division_does_not_depend_on_the_estimators(shard_work):
    assert shard_work("2/3") == shard_work("2/3", "piqe,vsi")


def test_gaps_beside_a_shard_of_the_last_release_are_reported_and_filled(
    compute, exported, monkeypatch, tmp_path, caplog
):
    parts = [tmp_path / "1.p", tmp_path / "2.p"]
    with monkeypatch.context() as patch:  # that release gave a shard a run of consecutive units
        patch.setattr(Shard, "select", lambda _, __, units, searches: (units[: len(units) // 2], searches))
        compute(parts[0], shard="1/2")
    compute(parts[1], shard="2/2")
    exported(*parts)
    assert "The results are unfinished: psnr lacks" in caplog.text
    caplog.clear()
    compute(parts[0], shard="1/2")
    assert_frame_equal(exported(*parts), compute(), check_exact=True)
    assert "unfinished" not in caplog.text
