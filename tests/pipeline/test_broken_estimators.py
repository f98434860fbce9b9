import errno
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

from stiqe.store.file import read
from stiqe.stress.run import Run
from stiqe.stress.tests.robustness import outcomes

PLUGIN = """
import ctypes, os, subprocess, sys, time
import numpy as np
from stiqe import estimator

@estimator("broken", kind="full-reference", better="lower")
def broken(reference, image):
    if {when}:
        {what}
    return abs(reference.astype(float) - image).mean()
"""
ON_IDENTICAL = "(reference == image).all()"

FAULTS = {
    "raises": ("raise KeyError('oops')", "KeyError: 'oops'"),
    "nan": ("return float('nan')", "NaN"),
    "no number": ("return None", "NoneType"),
    "exits": ("sys.exit(3)", "SystemExit: 3"),
    "dies": ("os._exit(7)", "exit status 7"),
    "segfaults": ("ctypes.string_at(0)", "crashed"),
    "writes": ("image[0, 0] = 0", "read-only"),
    "hangs": (
        "subprocess.run([sys.executable, '-c', 'import time; time.sleep(999)'])",
        "Timed out after 3 s",
    ),
}


@pytest.fixture
def run(compute, write_file, small_photos, tmp_path):
    def run(when, what, photos=small_photos / "hopper.png", **options):
        plugin = write_file("broken.py", PLUGIN.format(when=when, what=what))
        (tmp_path / "run.p").unlink(missing_ok=True)
        return compute(tmp_path / "run.p", photos, plugins=plugin, estimators="broken,psnr", **options)

    return run


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_costs_only_its_own_score(fault, run, family, wait_until, tmp_path, only_failure):
    what, message = FAULTS[fault]
    sound = run("False", "pass", impairments="noise,jpeg")
    scores = run(ON_IDENTICAL, what, impairments="noise,jpeg", timeout=3 if fault == "hangs" else 300)
    lost = (sound["estimator"] == "broken") & (sound["test"] == "undistorted")
    assert scores["score"].isna().equals(lost)
    assert_frame_equal(scores[~lost], sound[~lost], check_exact=True)
    assert message in only_failure(tmp_path / "run.p")
    wait_until(lambda: not family(), "every process has ended")


def test_printing_and_forced_writes_reach_nobody(run, capfd):
    sound = run("False", "pass")
    vandal = (
        "print('hello'); os.write(1, b'raw'); score = abs(reference.astype(float) - image).mean(); "
        "[ctypes.memset(a.ctypes.data, 0, a.size) for a in (reference, image)]; return score"
    )
    assert_frame_equal(run("True", vandal), sound, check_exact=True)
    assert capfd.readouterr().out == ""


def test_images_reach_a_plugin_when_the_temporary_folder_is_full(run, monkeypatch):
    sound, refused, opened = run("False", "pass"), [], Path.open

    def full(path, *arguments, **options):
        if path.name == "request.p":
            refused.append(path)
            raise OSError(errno.ENOSPC, "No space left on device")
        return opened(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", full)
    assert_frame_equal(run("False", "pass"), sound, check_exact=True)
    assert refused


def test_one_that_always_fails_is_dropped_early(run, small_photos, tmp_path, caplog):
    calls = tmp_path / "calls"
    scores = run("True", f"print(file=open({str(calls)!r}, 'a')); 1 / 0", small_photos, levels=20)
    counts = scores.groupby("estimator")["score"].agg(["size", "count"])
    assert counts.to_dict("index") == {
        "broken": {"size": 243, "count": 0},
        "psnr": {"size": 243, "count": 243},
    }
    assert len(calls.read_text()) < 40
    assert "Dropped broken" in caplog.text and "ZeroDivisionError" in caplog.text


def test_one_that_fails_on_most_photos_keeps_its_other_scores(run, small_photos, samples):
    mean = samples["camera"][160:224, 200:264].mean()
    scores = run(f"reference.mean() != {mean}", "1 / 0", small_photos).query("estimator == 'broken'")
    assert scores["score"].notna().equals(scores["reference"] == "camera.png")


@pytest.mark.parametrize(
    ("when", "what", "case", "result"),
    [
        ("image.std() == 0", "return float('nan')", "black", "nan"),
        ("image.shape[0] < 8", "raise IndexError", "tiny", "exception"),
        ("image.shape[0] % 2", "raise ValueError", "odd size", "exception"),
        ("True", "return np.random.rand()", "same input twice", "non-deterministic"),
        (
            "image.shape[1] > 4 * image.shape[0]",
            "raise __import__('stiqe').StiqeError('No.')",
            "very wide",
            "declared",
        ),
    ],
)
def test_the_robustness_test_names_the_case(run, tmp_path, when, what, case, result):
    run(when, what, tests="robustness")
    outcomes = {name: robustness(tmp_path / "run.p", name) for name in ("broken", "psnr")}
    assert outcomes["broken"][case].result == result
    assert outcomes["broken"]["inverted"].result == "passed"
    assert {outcome.result for outcome in outcomes["psnr"].values()} == {"passed"}


def test_the_robustness_test_checks_the_declared_range(compute, write_file, tmp_path):
    plugin = write_file("broken.py", PLUGIN.format(when="False", what="pass"))
    compute(tmp_path / "run.p", plugins=plugin, estimators="broken:range=0..20:label=it", tests="robustness")
    outcomes = robustness(tmp_path / "run.p", "it")
    assert (outcomes["inverted"].result, outcomes["identical"].result) == ("out-of-range", "passed")


def robustness(path, estimator):
    return outcomes(Run(read(path)), estimator)
