import errno
import os
import shutil
import signal
import sys

import pytest
from pandas.testing import assert_frame_equal
from PIL import Image

from stiqe import StiqeError
from stiqe.store import file as store

SMALL = ("--sizes", "native", "--levels", 3, "--tests", "separability,monotonicity")

COUNTING = """
from pathlib import Path
from stiqe import estimator

HERE = Path(__file__).parent

@estimator("mine", kind="full-reference", better="lower")
def mine(reference, image, *, power=1):
    with open(HERE / "calls", "a") as calls:
        calls.write(".")
    weight = float((HERE / "weight").read_text())
    return weight * (abs(reference.astype(float) - image) ** power).mean()
"""

# It stops on its 28th image while the file `hold` exists.
PAUSING = """
import time
from pathlib import Path
from stiqe import estimator

HERE = Path(__file__).parent

@estimator("mine", kind="no-reference", better="lower")
def mine(image):
    with open(HERE / "calls", "a") as calls:
        calls.write(".")
    time.sleep(0.02)
    while (HERE / "calls").stat().st_size >= 28 and (HERE / "hold").exists():
        (HERE / "held").touch()
        time.sleep(0.02)
    return image.std()
"""


@pytest.fixture
def counted(compute, write_file, tmp_path):
    """Runs an estimator into run.p, and gives the scores and how many it computed."""
    write_file("mine.py", COUNTING)
    write_file("weight", "1")

    def run(**options):
        (tmp_path / "calls").write_text("")
        scores = compute(
            tmp_path / "run.p", **{"plugins": tmp_path / "mine.py", "estimators": "mine"} | options
        )
        return scores, (tmp_path / "calls").stat().st_size

    return run


def test_a_finished_run_only_checks_a_few_scores(counted):
    (first, calls), (second, checks) = counted(), counted()
    assert (calls, checks) == (39, 6)
    assert_frame_equal(first, second)


def test_new_estimators_and_photos_are_added(compute, small_photos, tmp_path):
    compute(tmp_path / "run.p", photos=small_photos / "aero.png", estimators="psnr")
    assert_frame_equal(compute(tmp_path / "run.p", estimators="psnr,gmsd"), compute(estimators="psnr,gmsd"))


def test_edited_code_is_recomputed(counted, write_file):
    before, _ = counted()
    write_file("mine.py", COUNTING.replace("return weight", "return 2 * weight"))
    assert counted()[0]["score"].equals(2 * before["score"])


def test_a_change_that_no_fingerprint_sees_is_recomputed(counted, write_file, caplog):
    before, _ = counted()
    write_file("weight", "4")
    assert counted()[0]["score"].equals(4 * before["score"])
    assert "no longer gives its stored scores" in caplog.text


def test_changed_options_under_one_label_are_recomputed(counted):
    before, _ = counted(estimators="mine:label=it")
    after, calls = counted(estimators="mine:power=2:label=it")
    assert calls == 39 and after["score"].sum() > before["score"].sum()


def test_a_changed_photo_is_recomputed_and_a_moved_one_is_not(
    compute, counted, small_photos, samples, tmp_path
):
    counted()
    Image.fromarray(samples["ascent"][:64, :64]).save(small_photos / "aero.png")
    scores, calls = counted()
    assert calls <= 13 + 6
    assert_frame_equal(scores, compute(plugins=tmp_path / "mine.py", estimators="mine"))
    moved, calls = counted(photos=shutil.move(small_photos, tmp_path / "moved"))
    assert calls == 6
    assert_frame_equal(moved, scores)


def test_an_edited_impairment_is_recomputed(compute, write_file, tmp_path):
    def options(step):
        code = f"from stiqe import impairment\n@impairment('dim', ladder=[1, 2])\ndef dim(r, v): return r - {step} * v"
        return {"plugins": write_file("dim.py", code), "impairments": "dim,jpeg"}

    compute(tmp_path / "run.p", **options(1.0))
    assert_frame_equal(compute(tmp_path / "run.p", **options(5.0)), compute(**options(5.0)))


@pytest.mark.parametrize("change", [{"seed": 1}, {"levels": 4}, {"sizes": 32}])
def test_conflicting_settings_leave_the_file_untouched(compute, tmp_path, change):
    compute(tmp_path / "run.p")
    before = (tmp_path / "run.p").read_bytes()
    with pytest.raises(StiqeError, match=f"their {next(iter(change))} differ"):
        compute(tmp_path / "run.p", **change)
    assert (tmp_path / "run.p").read_bytes() == before


def test_tests_and_impairments_are_added(counted):
    _, first = counted(tests="monotonicity", impairments="noise")
    scores, added = counted(tests="separability", impairments="noise,blur")
    assert (first, added) == (9, 3 + 9 + 3)  # three checks, the blur ladders and the photos
    assert_frame_equal(counted(tests="monotonicity", impairments="blur")[0], scores)
    assert set(scores["impairment"]) == {"", "noise", "blur"}


def test_someone_elses_file_is_not_overwritten(compute, write_file):
    notes = write_file("notes.txt", "my notes")
    with pytest.raises(StiqeError, match="not a STIQE result file"):
        compute(notes)
    assert notes.read_text() == "my notes"


def test_a_full_disk_loses_nothing(compute, tmp_path, monkeypatch):
    compute(tmp_path / "run.p")
    before = (tmp_path / "run.p").read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(StiqeError, match="No space left"):
        patch.setattr(store.os, "fsync", full)
        compute(tmp_path / "run.p", estimators="psnr,gmsd")
    assert (tmp_path / "run.p").read_bytes() == before and not list(tmp_path.glob(".*.partial"))
    assert_frame_equal(compute(tmp_path / "run.p", estimators="psnr,gmsd"), compute(estimators="psnr,gmsd"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_an_interrupted_run_resumes_and_leaves_no_process(
    name, status, compute, exported, stiqe_process, write_file, family, wait_until, tmp_path
):
    options = {"plugins": write_file("mine.py", PAUSING), "estimators": "mine,psnr"}
    hold = write_file("hold", "")
    run = stiqe_process(
        *("compute", "photos", "--plugin", "mine.py", "-e", "mine,psnr", "-j", 2, *SMALL),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    wait_until((tmp_path / "held").exists, "the run is midway")
    run.send_signal(getattr(signal, name))
    assert run.wait(60) == status
    wait_until(lambda: not family(), "every process has ended")
    assert "Traceback" not in run.communicate()[1]

    hold.unlink()
    whole = compute(**options)
    assert len(exported(tmp_path / "run.p")) < len(whole)
    assert name == "SIGKILL" or len(exported(tmp_path / "run.p")) > 0
    assert_frame_equal(compute(tmp_path / "run.p", **options), whole, check_exact=True)


def test_two_runs_on_one_file_both_land(compute, exported, stiqe_process, tmp_path):
    runs = [stiqe_process("compute", "photos", "-e", name, "-j", 1, *SMALL) for name in ("psnr", "gmsd")]
    assert [run.wait(120) for run in runs] == [0, 0]
    assert_frame_equal(exported(tmp_path / "run.p"), compute(estimators="psnr,gmsd"))
