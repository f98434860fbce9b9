import os
import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from PIL import Image

import stiqe
from stiqe import StiqeError
from stiqe.store.file import read, write

DATA = Path(__file__).parents[1] / "data"
SMALL = {"sizes": "native", "levels": 2, "tests": "monotonicity", "jobs": 1}


def holds(whole, part):
    if isinstance(part, dict):
        return all(holds(whole[key], value) for key, value in part.items())
    return repr(whole) == repr(part)  # as NaN equals nothing


def test_format_1_opens_whole(tmp_path):
    stiqe.export(DATA / "results-1.p", tmp_path / "scores.csv")
    assert_frame_equal(pd.read_csv(tmp_path / "scores.csv"), pd.read_csv(DATA / "results-1.csv"))
    results = read(DATA / "results-1.p")
    assert any(
        "needs at least" in text for sheet in results.sheets.values() for text in sheet.messages.values()
    )
    assert results.searches["psnr", ("", ""), ("robustness", "", None, None)]["black"][0] == "passed"
    assert set(stiqe.analyze(DATA / "results-1.p")["test"]) >= {"separability", "invariance", "robustness"}


def test_writing_loses_nothing(tmp_path):
    write(read(DATA / "results-1.p"), tmp_path / "copy.p")
    old, new = (pickle.loads(path.read_bytes()) for path in (DATA / "results-1.p", tmp_path / "copy.p"))
    assert (new.pop("version"), old.pop("version")) == (3, 1)
    assert holds(new, old)


def test_plain_pickle_finds_the_scores_as_documented(small_photos, tmp_path):
    scores = stiqe.compute(small_photos, tmp_path / "run.p", estimators="psnr", **SMALL)
    plain = pickle.loads((tmp_path / "run.p").read_bytes())
    expected = scores.query("impairment == 'jpeg' and reference == 'aero.png'")["score"]
    assert plain["scores"]["monotonicity"]["jpeg"]["psnr"]["aero.png", "native"] == list(expected)
    assert plain["estimators"]["psnr"]["better"] == "higher" and "pillow" in plain["libraries"]


def test_a_file_cannot_run_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    (tmp_path / "run.p").write_bytes(pickle.dumps({"format": "stiqe-results", "version": Trap()}))
    with pytest.raises(StiqeError, match="names the class or function"):
        read(tmp_path / "run.p")
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[: len(data) // 2], "truncated"),
        (lambda data: b"", "not a STIQE result file"),
        (lambda data: b"estimator,score\n", "not a STIQE result file"),
        (lambda data: pickle.dumps({"weights": [1]}), "not a STIQE result file"),
        (lambda data: pickle.dumps(pickle.loads(data) | {"version": 99}), "newer STIQE"),
        (lambda data: pickle.dumps(pickle.loads(data) | {"photos": {}}), "damaged"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, spoil, message):
    (tmp_path / "run.p").write_bytes(spoil((DATA / "results-1.p").read_bytes()))
    with pytest.raises(StiqeError, match=message):
        read(tmp_path / "run.p")


def test_files_of_other_photos_and_estimators_merge(small_photos, tmp_path):
    files = []
    for photo in ("aero.png", "camera.png"):
        for name in ("psnr", "gmsd"):
            files.append(tmp_path / f"{photo}-{name}.p")
            stiqe.compute(small_photos / photo, files[-1], estimators=name, **SMALL)
    whole = stiqe.compute(
        [small_photos / "aero.png", small_photos / "camera.png"], estimators="psnr,gmsd", **SMALL
    )
    assert_frame_equal(stiqe.export([*files, files[0]]), whole)


def test_files_that_cannot_merge_say_why(small_photos, tmp_path):
    def refusal(photos=small_photos, **options):
        (tmp_path / "b.p").unlink(missing_ok=True)
        stiqe.compute(photos, tmp_path / "b.p", **{"estimators": "psnr"} | SMALL | options)
        with pytest.raises(StiqeError, match=r"b\.p cannot be merged with") as error:
            stiqe.export([tmp_path / "a.p", tmp_path / "b.p"])
        return str(error.value)

    stiqe.compute(small_photos, tmp_path / "a.p", estimators="psnr", **SMALL)
    assert "--seed 0 against 5" in refusal(seed=5)
    assert "model of psnr differ" in refusal(estimators="mse:label=psnr")
    other = Path(shutil.copytree(small_photos, tmp_path / "other"))
    Image.open(other / "aero.png").rotate(90).save(other / "aero.png")
    assert "different photos named aero.png" in refusal(other)


def test_export_will_not_overwrite_the_results(tmp_path):
    results = shutil.copy(DATA / "results-1.p", tmp_path)
    with pytest.raises(StiqeError, match="the result file itself"):
        stiqe.export(results, results)


def test_format_2_opens_whole(tmp_path):
    stiqe.export(DATA / "results-2.p", tmp_path / "scores.csv")
    assert_frame_equal(pd.read_csv(tmp_path / "scores.csv"), pd.read_csv(DATA / "results-2.csv"))
    write(read(DATA / "results-2.p"), tmp_path / "copy.p")
    old, new = (pickle.loads(path.read_bytes()) for path in (DATA / "results-2.p", tmp_path / "copy.p"))
    assert all(old[key] for key in ("probes", "peers", "excuses", "searches"))
    assert holds(new, old | {"version": 3})
    figures = stiqe.analyze(DATA / "results-2.p").dropna()
    assert set(figures["test"]) >= {"blind-spots", "symmetry", "gaming"}


def test_format_3_opens_whole_with_its_paths_beside_it(tmp_path):
    stored = Path(shutil.copy(DATA / "results-3.p", tmp_path))
    (tmp_path / "photos").mkdir()
    for name in ("mine.py", "photos/hopper.png"):
        (tmp_path / name).touch()
    stiqe.export(stored, tmp_path / "scores.csv")
    assert_frame_equal(pd.read_csv(tmp_path / "scores.csv"), pd.read_csv(DATA / "results-3.csv"))
    results = read(stored)
    assert results.photos["hopper.png"].path == str(tmp_path / "photos" / "hopper.png")
    assert (
        results.estimators["mine"].flags == ("--plugin", *results.plugins) and "mylib" in results.code["mine"]
    )
    write(results, tmp_path / "copy.p")
    assert holds(*(pickle.loads(path.read_bytes()) for path in (tmp_path / "copy.p", stored)))
    assert set(stiqe.analyze(stored)["test"]) >= {"monotonicity", "robustness", "conformance", "interface"}
