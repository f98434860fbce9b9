import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import pytest
from pandas.testing import assert_frame_equal

import stiqe
from stiqe import StiqeError
from stiqe.registry.packing import pack
from stiqe.workers.pool import workers

QUIET = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
PLUGIN = """
import os, time
from pathlib import Path
from stiqe import estimator
from neighbour import distance

@estimator("mine", kind="full-reference", better="lower")
def mine(reference, image):
    if "MEETING" in os.environ:  # on a worker: sign in, and wait to be let go
        meeting = Path(os.environ["MEETING"])
        (meeting / str(os.getppid())).touch()
        while not (meeting.parent / "go").exists():
            time.sleep(0.02)
    return distance(reference, image)
"""


@pytest.fixture
def cluster(tmp_path, family, monkeypatch):
    """The address of a real scheduler with two workers, on loopback."""
    home = tmp_path / "cluster"
    (home / "meeting").mkdir(parents=True)
    # The scheduler chooses its own port, as another process could take one that was found free for it.
    dask, address_file = [sys.executable, "-m", "dask"], str(home / "scheduler.json")
    scheduler = [*dask, "scheduler", "--port", "0", "--scheduler-file", address_file, *QUIET]
    worker = [*dask, "worker", "--scheduler-file", address_file, "--nthreads", "1", "--no-nanny", *QUIET]
    with monkeypatch.context() as patch:
        patch.setenv("MEETING", str(home / "meeting"))
        processes = [
            subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL)
            for command in (scheduler, worker, worker)
        ]
    from distributed import Client
    from distributed.utils import json_load_robust

    address = json_load_robust(address_file, timeout=120)["address"]
    with Client(address, timeout=120, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    yield address
    for process in processes:
        process.kill()
        process.wait()


def test_a_cluster_gives_the_local_scores_though_files_vanish_and_a_worker_dies(
    cluster, compute, write_file, wait_until, family, tmp_path
):
    write_file("code/neighbour.py", "def distance(a, b): return abs(a.astype(float) - b).mean()")
    options = {
        "plugins": write_file("code/mine.py", PLUGIN),
        "estimators": "mine,ssim",
        "tests": "monotonicity,invariance,robustness",
    }
    local = compute(**options)
    meeting = tmp_path / "cluster" / "meeting"
    with ThreadPoolExecutor(1) as thread:
        run = thread.submit(compute, tmp_path / "run.p", scheduler=cluster, **options)
        wait_until(lambda: run.done() or len(list(meeting.iterdir())) == 2, "both workers are scoring")
        shutil.rmtree(tmp_path / "code")
        next(process for process in family() if (meeting / str(process.pid)).exists()).kill()
        (meeting.parent / "go").touch()
        assert_frame_equal(run.result(120), local, check_exact=True)


def test_a_killed_client_leaves_no_plugin_process_on_the_workers(
    cluster, stiqe_process, small_photos, write_file, wait_until, family, tmp_path
):
    write_file("neighbour.py", "def distance(a, b): return 0")
    of_cluster, meeting = set(family()), tmp_path / "cluster" / "meeting"
    flags = (
        "-e",
        "mine",
        "--plugin",
        write_file("mine.py", PLUGIN),
        "--sizes",
        "native",
        "--tests",
        "monotonicity",
    )
    client = stiqe_process("compute", small_photos, *flags, "--scheduler", cluster, "-o", "run.p")
    wait_until(lambda: client.poll() is not None or any(meeting.iterdir()), "a plugin is scoring")
    assert client.poll() is None, client.stderr.read()
    client.kill()
    wait_until(lambda: set(family()) <= of_cluster, "the plugins' processes have ended")


def test_an_unreachable_scheduler_is_named(compute, tmp_path, monkeypatch):
    monkeypatch.setattr("stiqe.workers.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(StiqeError, match=f"No Dask scheduler answers at {address}"):
            compute(tmp_path / "run.p", scheduler=address)
    assert not (tmp_path / "run.p").exists()


def test_a_worker_with_other_code_is_refused_though_it_joins_late(
    family, caplog, wait_until, tmp_path, monkeypatch
):
    from distributed import LocalCluster

    package = tmp_path / "stiqe"
    for name in ("", "configs", "estimators", "impairments"):
        source = import_module(f"stiqe.{name}".rstrip(".")).__path__[0]
        shutil.copytree(source, package / name, ignore=shutil.ignore_patterns("*.npz"), dirs_exist_ok=True)
    monkeypatch.setattr("stiqe.workers.cluster.POLL_SECONDS", 0.05)

    def join_when_asked(count):
        wait_until(lambda: caplog.text.count("has no workers. Waiting") >= count, "the wait is announced")
        worker = [sys.executable, "-m", "dask", "worker", address, "--nthreads", "1", "--no-nanny", *QUIET]
        return subprocess.Popen(worker, cwd=tmp_path, stderr=subprocess.DEVNULL)  # which imports the copy

    with (
        LocalCluster(
            n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address="127.0.0.1:0"
        ) as local,
        ThreadPoolExecutor(1) as thread,
    ):
        address = local.scheduler_address
        first = thread.submit(join_when_asked, 1)
        with workers(scheduler=address) as pool:
            assert list(pool.map(abs, [-1])) == [1]
            first.result().kill()
            with (package / "estimators/psnr.py").open("a") as code:
                code.write("PEAK = 1\n")
            thread.submit(join_when_asked, 2)
            with pytest.raises(
                StiqeError, match=r"worker tcp://127.0.0.1:\d+ has other code under the same version"
            ):
                list(pool.map(abs, [-1]))
        with pytest.raises(StiqeError, match="has other code"), workers(scheduler=address):
            pass


def test_a_plugin_from_an_installed_package_must_be_the_same_on_a_worker(write_file, monkeypatch):
    text = "from stiqe import estimator\none = estimator('one', kind='no-reference', better='higher')(lambda image: 1)"
    file = write_file("site-packages/installed_one.py", text)
    monkeypatch.syspath_prepend(file.parent)
    packed = pack(import_module("installed_one").one)
    assert packed.open().name == "one"
    file.write_text(text.replace(": 1", ": 2"))
    with pytest.raises(StiqeError, match="installed_one has other code on a worker"):
        packed.open()


@pytest.mark.skipif(sys.platform == "win32", reason="the encoder is a shell script")
def test_an_encoder_runs_only_on_workers_that_have_the_same_program(
    cluster, small_photos, tmp_path, monkeypatch, caplog
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "cache")
    ladder = "command:encode=./encode {input} {coded} {value}:suffix=png:ladder=1+2"
    options = {"estimators": "mse", "impairments": ladder, "tests": "rate", "sizes": "native"}

    def install(folder, comment):
        (folder / "encode").write_text(f'#!/bin/sh\ncp "$1" "$2"  # {comment}\n')
        (folder / "encode").chmod(0o755)

    def scores():
        return stiqe.compute(small_photos / "aero.png", scheduler=cluster, **options)["score"]

    install(tmp_path, "new")
    install(tmp_path / "cluster", "old")
    assert scores().isna().all() and "other programs or scripts" in caplog.text
    install(tmp_path / "cluster", "new")
    assert scores().tolist() == [0, 0]
