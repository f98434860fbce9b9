"""A user's result file of format version 1 opens, resumes, merges and serves as a baseline."""

import shutil
from contextlib import chdir

import pandas as pd
import pytest

import stiqe
from stiqe.store.file import read

KEYS = ["estimator", "test", "impairment", "size", "figure"]


@pytest.fixture
def kept(shared_data, tmp_path):
    folder = shutil.copytree(
        shared_data / "release-5299624", tmp_path / "kept", copy_function=shutil.copyfile
    )
    folder.chmod(0o755)
    with chdir(folder):
        yield folder


def compute_alike(output, **options):
    old = read("old.p")
    settings = {
        key: getattr(old.settings, key) for key in ("sizes", "levels", "seed", "impairments", "tests")
    }
    settings |= {"estimators": list(old.estimators), "plugins": "mine.py", "jobs": 1}
    return stiqe.compute("photos", output, **settings | options)


def test_its_figures_are_as_released(kept):
    expected = pd.read_csv("expected/figures.csv", dtype=dict.fromkeys(KEYS, str))
    both = expected.fillna(dict.fromkeys(KEYS, "")).merge(stiqe.analyze("old.p"), "left", KEYS)
    assert both["value_y"].to_numpy() == pytest.approx(both["value_x"].to_numpy(), rel=1e-12, nan_ok=True)


def test_it_is_a_baseline_for_a_run_with_more_tests_and_takes_them_itself(kept, caplog):
    tests = [*read("old.p").settings.tests, "symmetry"]
    fresh = compute_alike("new.p", tests=tests)
    assert "tests that the baseline lacks: symmetry" in stiqe.check("new.p", baseline="old.p")
    compute_alike("other.p", estimators="mse,psnr", tests="symmetry")
    assert set(stiqe.export(["old.p", "other.p"])["estimator"]) == {*read("old.p").estimators, "mse"}
    resumed = compute_alike("old.p", tests="symmetry")
    assert resumed["score"].to_numpy() == pytest.approx(fresh["score"].to_numpy(), rel=1e-3, nan_ok=True)
    assert "computed again" not in caplog.text
