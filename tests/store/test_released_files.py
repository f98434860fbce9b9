"""The result files of each release open, resume, merge and serve as baselines."""

import pickle
import shutil
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest

import stiqe
from stiqe.registry import Registry, fingerprint
from stiqe.registry.chosen import estimator_record
from stiqe.store.file import read

KEYS = ["estimator", "test", "impairment", "size", "figure"]


@pytest.fixture
def kept(shared_data, tmp_path):
    """The files of both releases, with the first release's folder as the working one."""
    for name, commit in (("first", "5299624"), ("second", "b6bea86")):
        shutil.copytree(shared_data / f"release-{commit}", tmp_path / name, copy_function=shutil.copyfile)
        (tmp_path / name).chmod(0o755)
    with chdir(tmp_path / "first"):
        yield


@pytest.fixture
def edited_built_ins(monkeypatch):
    """As if a comment had been added to every source file."""
    text = fingerprint._text
    monkeypatch.setattr(fingerprint, "_text", lambda file: text(file) + b"# edited")


def compute_alike(output, photos="photos", **options):
    old = read("old.p")
    settings = {
        key: getattr(old.settings, key) for key in ("sizes", "levels", "seed", "impairments", "tests")
    }
    settings |= {"estimators": list(old.estimators), "plugins": "mine.py", "jobs": 1}
    return stiqe.compute(photos, output, **settings | options)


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


def test_the_second_release_resumes_without_scoring_again(kept, caplog):
    with chdir("../second"):
        before = stiqe.export("old.p")
        resumed = compute_alike("old.p", photos="../first/photos", tests="monotonicity,robustness")
    assert "computed again" not in caplog.text
    assert len(before.merge(resumed)) == len(before)


@pytest.mark.parametrize(
    ("stored", "spec", "same"),
    [
        ("vsi", "vsi", True),
        ("vsi", "vsi:crop=4", False),
        ("psnr:channels=rgb", "psnr:channels=rgb", True),
        ("psnr:channels=rgb", "psnr", False),
        ("psnr:channels=rgb", "psnr:channels=rgb:crop=4", False),
    ],
)
def test_an_edited_built_in_stands_for_its_release_with_the_same_options(
    edited_built_ins, stored, spec, same
):
    released = read(Path(__file__).parents[1] / "data" / "results-2.p").peers[f"peer:{stored}"]
    record = estimator_record(Registry().estimator(spec))
    assert record.fingerprint != released.fingerprint
    assert record.same_code(released) == released.same_code(record) == same


def test_a_built_in_that_is_edited_between_releases_is_other_code(edited_built_ins, monkeypatch):
    before, text = estimator_record(Registry().estimator("ssim")), fingerprint._text
    monkeypatch.setattr(fingerprint, "_text", lambda file: text(file) + b" again")
    assert not estimator_record(Registry().estimator("ssim")).same_code(before)


def test_an_edited_adapter_stands_for_its_release_with_the_same_version(small_photos, tmp_path, request):
    spec = "skimage:name=mse"
    stiqe.compute(small_photos, tmp_path / "run.p", estimators=spec, tests="robustness", jobs=1)
    plain = pickle.loads((tmp_path / "run.p").read_bytes()) | {"version": 2}
    request.getfixturevalue("edited_built_ins")
    for version, same in ((plain["estimators"][spec]["version"], True), ("0.1", False)):
        plain["estimators"][spec]["version"] = version
        (tmp_path / "run.p").write_bytes(pickle.dumps(plain))
        assert (
            read(tmp_path / "run.p").estimators[spec].same_code(estimator_record(Registry().estimator(spec)))
            == same
        )
