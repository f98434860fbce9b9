import os
import signal
import subprocess
import sys

import pytest

import stiqe
from stiqe import StiqeError
from stiqe.workers.forked import can_fork, forked

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux alone"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


def test_someone_elses_process_is_never_copied():
    assert not can_fork()


def test_each_task_is_done_once_by_workers_that_then_finish(tmp_path):
    with forked(2, lambda: (tmp_path / str(os.getpid())).touch()) as mapper:
        numbers, workers = zip(*mapper(lambda number: (-number, os.getpid()), range(7)), strict=True)
    assert sorted(numbers) == list(range(-6, 1))
    assert {int(file.name) for file in tmp_path.iterdir()} == set(workers) and len(set(workers)) == 2


@pytest.mark.parametrize(
    ("task", "error", "words"),
    [
        (lambda _: 1 / 0, ZeroDivisionError, "division"),
        (lambda _: os.kill(os.getpid(), signal.SIGKILL), StiqeError, "worker process was killed"),
    ],
)
def test_a_workers_failure_reaches_the_caller(task, error, words):
    with pytest.raises(error, match=words), forked(2) as mapper:
        list(mapper(task, range(3)))


def test_the_command_gives_the_report_of_one_process(small_photos, stiqe_process, stiqe_cli, tmp_path):
    flags = "-e", "psnr", "--tests", "monotonicity", "--sizes", "native", "--levels", 2
    command = stiqe_process("run", small_photos, *flags, "-j", 2, "-o", "two")
    assert stiqe_cli("run", small_photos, *flags, "-j", 1, "-o", tmp_path / "one").exit_code == 0
    assert "Traceback" not in command.communicate()[1] and command.returncode == 0
    one, two = (tmp_path / name for name in ("one", "two"))
    assert stiqe.export(one / "run.p").equals(stiqe.export(two / "run.p"))
    pictures = [file.relative_to(one) for file in one.rglob("*.png")]
    assert len(pictures) > 2
    assert all((one / name).read_bytes() == (two / name).read_bytes() for name in pictures)


def test_computing_forks_and_imports_nothing_of_the_report(small_photos, tmp_path):
    arguments = ["compute", str(small_photos), "-e", "psnr", "--sizes", "native", "--levels", "1", "-j", "2"]
    arguments += ["--tests", "monotonicity,robustness", "-o", str(tmp_path / "run.p")]
    script = f"import sys, stiqe.cli; stiqe.cli.main({arguments}, standalone_mode=False); print(*sys.modules)"
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert "12 scores (estimators 1, photos 3, failures 0)" in printed
    assert not {"joblib", "matplotlib", "pandas", "scipy"} & set(printed.split())


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_command_leaves_no_temporary_folder(
    small_photos, stiqe_process, write_file, wait_until, family, tmp_path, ending
):
    write_file("slow.py", "import time\ndef slow(image): open('started', 'w').close(); time.sleep(100)")
    (temporary := tmp_path / "temporary").mkdir()
    flags = "-e", "slow.py:slow", "--sizes", "native", "--tests", "monotonicity", "-j", 2, "-o", "run.p"
    command = stiqe_process(
        *("compute", small_photos, *flags),
        env=os.environ | {"TMPDIR": str(temporary)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    wait_until(lambda: command.poll() is not None or (tmp_path / "started").exists(), "the plugin is scoring")
    assert any(temporary.iterdir()), command.stderr.read()
    command.send_signal(ending)
    wait_until(lambda: not family(), "all processes have ended")
    assert not list(temporary.iterdir())


def test_a_worker_without_its_parent_removes_what_it_writes_during_the_removal(write_file, tmp_path):
    """A worker takes its killed plugin for one that crashed, and makes a folder in which to start it again."""
    worker = """
        import os, subprocess, sys, tempfile, time
        from stiqe.workers.process import serve

        folder, made = sys.argv[1], []

        def write_at_the_last_moment(event, arguments):
            if event == "os.rmdir" and arguments[0] == folder and not made:
                made.append(tempfile.mkdtemp(dir=folder))
                print("written", flush=True)

        sys.addaudithook(write_at_the_last_moment)
        parent = subprocess.Popen(["true"])
        serve(parent.pid, folder)
        time.sleep(100)
    """
    (folder := tmp_path / "temporary").mkdir()
    ended = subprocess.run([sys.executable, write_file("worker.py", worker), folder], capture_output=True)
    assert (ended.returncode, ended.stdout) == (-signal.SIGKILL, b"written\n")
    assert not folder.exists()


def test_analyze_takes_jobs_and_names_the_file_that_a_full_disk_refuses(compute, stiqe_process, tmp_path):
    compute(tmp_path / "run.p")
    (tmp_path / "report").mkdir()
    (tmp_path / "report" / "report.xlsx").symlink_to("/dev/full")
    error = stiqe_process("analyze", "run.p", "-o", "report", "--jobs", 2).communicate()[1]
    assert "report.xlsx: No space left on device" in error
