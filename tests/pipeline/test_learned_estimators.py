"""How a run treats an estimator that declares a network, a batch and a device."""

import json

import pytest

import stiqe

PLUGIN = """
    import json, os
    from pathlib import Path

    from stiqe import estimator

    def note(*event):
        with Path(__file__).with_name("events").open("a") as file:
            file.write(json.dumps(event) + "\\n")

    def load(*, device):
        if device == "missing":
            raise RuntimeError("no such device")
        weights = Path(__file__).with_name("weights")
        note("load" if weights.exists() else "fetch", os.getpid())
        weights.touch()
        return 1.0

    @estimator("net", kind="full-reference", better="lower", load=load, batch=4, device="cpu")
    def net(reference, images, *, network, fault=""):
        note("score", os.getpid(), len(images))
        errors = ((images - reference.astype(float)) ** 2).mean(axis=(1, 2))
        if fault == "raise" and errors.max() > 300:
            raise ValueError("too much noise")
        if fault == "crash" and len(images) > 1:
            os._exit(1)
        return network * errors * (1 + 1e-5 * len(images) if fault == "rounding" else 1)
"""


@pytest.fixture
def compute(small_photos, write_file):
    plugin = write_file("net.py", PLUGIN)
    settings = {"sizes": 64, "levels": 6, "tests": "monotonicity", "impairments": "noise", "plugins": plugin}

    def run(spec, **options):
        scores = stiqe.compute(small_photos, estimators=[spec, "mse"], **settings | options)
        return [scores.loc[scores["estimator"] == name, "score"].to_numpy() for name in (spec, "mse")]

    return run


@pytest.fixture
def events(tmp_path):
    def read(kind):
        lines = map(json.loads, (tmp_path / "events").read_text().splitlines())
        return [rest for name, *rest in lines if name == kind]

    return read


def test_weights_are_fetched_first_and_each_worker_loads_once(compute, events):
    scores, expected = compute("net", jobs=2, levels=20)
    assert scores == pytest.approx(expected)
    assert len(events("fetch")) == 1
    assert sorted(pid for (pid,) in events("load")) == sorted({pid for pid, _ in events("score")})
    assert max(size for _, size in events("score")) == 4
    assert sum(size for _, size in events("score")) == len(scores)


def test_a_gpu_holds_one_copy(compute, events, caplog):
    compute("net:device=cuda:0")
    assert [[pid] for pid in {pid for pid, _ in events("score")}] == events("fetch") + events("load")
    assert "one worker" in caplog.text


def test_a_network_that_does_not_load_stops_the_run_before_it_starts(compute, tmp_path):
    with pytest.raises(stiqe.StiqeError, match="no such device"):
        compute("net:device=missing", jobs=1, output=tmp_path / "run.p")
    assert not (tmp_path / "run.p").exists()


def test_a_bad_image_loses_only_its_own_score(compute):
    scores, expected = compute("net:fault=raise", jobs=1)
    good = expected <= 300
    assert 0 < good.sum() < len(good)
    assert scores[good] == pytest.approx(expected[good])
    assert (scores[~good] != scores[~good]).all()


def test_a_batch_that_crashes_is_scored_one_image_at_a_time(compute, small_photos):
    for name in ("aero", "camera"):
        (small_photos / f"{name}.png").unlink()
    scores, expected = compute("net:fault=crash", jobs=1)
    assert scores == pytest.approx(expected)


def test_rounding_that_depends_on_the_batch_does_not_undo_a_resume(compute, caplog, tmp_path):
    for _ in range(2):
        compute("net:fault=rounding", jobs=1, output=tmp_path / "run.p")
    assert "computed again" not in caplog.text
