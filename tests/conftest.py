import logging
import os
import re
import shutil
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pytest
from hypothesis import settings
from PIL import Image

from stiqe.images.samples import SAMPLES, sample
from stiqe.store.file import read

SHARED_DATA = Path(
    os.environ.get("STIQE_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data"
).resolve()
os.environ["STIQE_DATA"] = str(SHARED_DATA)  # for tests that are made from its files, before any fixture

GUIDES = Path(__file__).resolve().parents[1] / "docs" / "guides"

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def usual_log_level():
    """A command that an earlier test ran in this process has lowered it."""
    logging.getLogger("stiqe").setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def unavailable():
    """``unavailable(reason)`` skips on a user's machine, and fails in CI, where every test must run."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def shared_data(unavailable):
    """The folder of outside photos, human scores and published values."""
    if not SHARED_DATA.is_dir():
        unavailable("needs the outside data in $STIQE_DATA or ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def installed_models(shared_data, stiqe_cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STIQE_MODELS", str(folder))
        assert stiqe_cli("models", "add", shared_data / "models").exit_code == 0
    return folder


@pytest.fixture
def authors_models(installed_models, monkeypatch):
    """Makes ``:model=authors`` work."""
    monkeypatch.setenv("STIQE_MODELS", str(installed_models))


@pytest.fixture(scope="session")
def program(unavailable):
    """``program("octave-cli")`` is the path of a program that the test needs."""
    return lambda name: shutil.which(name) or unavailable(f"needs {name} on the PATH")


@pytest.fixture(scope="session")
def samples():
    """The sample photos by name."""
    return {name: sample(name) for name in SAMPLES}


@pytest.fixture(scope="session")
def stiqe_cli():
    """``stiqe_cli("list")`` runs a command in this process, and returns click's result."""
    from click.testing import CliRunner

    from stiqe.cli import main

    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def stiqe_process(tmp_path):
    """``stiqe_process("list")`` starts a command in the test's folder, and returns its Popen."""
    started = []

    def start(*arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": tmp_path}
        command = [sys.executable, "-P", "-m", "stiqe", *map(str, arguments)]
        started.append(subprocess.Popen(command, **pipes | options))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            process.kill()
            process.communicate()


@pytest.fixture
def small_photos(tmp_path, samples):
    """A folder of three 64×64 photos, one of them in colour."""
    folder = tmp_path / "photos"
    folder.mkdir()
    for name in ("aero", "camera", "hopper"):
        Image.fromarray(samples[name][160:224, 200:264]).save(folder / f"{name}.png")
    return folder


@pytest.fixture(scope="session")
def only_failure():
    """``only_failure(path)`` is the message of the one failed score in a result file."""

    def message(path):
        (found,) = [text for sheet in read(path).sheets.values() for text in sheet.messages.values()]
        return found

    return message


@pytest.fixture
def write_file(tmp_path):
    """``write_file("mine.py", text)`` writes dedented text in the test's folder, and returns the path."""

    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    return write


@pytest.fixture
def wait_until():
    def wait(condition, what):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, f"gave up waiting until {what}"
            time.sleep(0.05)

    return wait


@pytest.fixture
def family(tmp_path, monkeypatch):
    """``family()`` lists the live processes that this test has started, however indirectly.

    A process that was killed stays in the list until the system next runs it, so wait for the list to empty.
    """
    monkeypatch.setenv("STARTED_BY_TEST", str(tmp_path))

    def members():
        return [
            process
            for process in psutil.process_iter(["environ", "status"])
            if (process.info["environ"] or {}).get("STARTED_BY_TEST") == str(tmp_path)
            and process.info["status"] != psutil.STATUS_ZOMBIE
            and process.pid != os.getpid()
        ]

    yield members
    for process in members():
        process.kill()


@pytest.fixture
def run_guide(tmp_path):
    """``run_guide("gate")`` follows a page of docs/guides in the test's folder, and returns what it printed.

    A block whose first line is a comment with a file's name is saved as that file. Each line of any other
    ``sh`` block is run, and must end with 0 unless its comment says "exits with" another code. Lines that
    install packages are passed over. Other ``python`` blocks are run as scripts.
    """
    scripts = str(Path(sys.executable).parent)
    environment = os.environ | {"PATH": os.pathsep.join([scripts, os.environ["PATH"]])}

    def run(command, code=0):
        ended = subprocess.run(
            command,
            shell=isinstance(command, str),
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert ended.returncode == code, f"{command}\n{ended.stdout}\n{ended.stderr}"
        return ended.stdout

    def follow(name):
        page, printed = (GUIDES / f"{name}.md").read_text(encoding="utf-8"), []
        for language, block in re.findall(r"^```(\w+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
            if file := re.match(r"# ([\w./-]+\.\w+)\n", block):
                (tmp_path / file[1]).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / file[1]).write_text(block, encoding="utf-8")
            elif language == "python":
                printed.append(run([sys.executable, "-c", block]))
            elif language == "sh":
                for line in block.replace("\\\n", " ").splitlines():
                    if not re.match(r"(sudo )?(pip|apt|apt-get) install", line):
                        code = re.search(r"#.*exits with (\d)", line)
                        printed.append(run(line, int(code[1]) if code else 0))
        return "".join(printed)

    return follow


@pytest.fixture(scope="session")
def searcher_of():
    """``searcher_of("ssim")`` runs a search's calls of that estimator in this process."""
    from stiqe.registry import Registry
    from stiqe.registry.chosen import estimator_record
    from stiqe.stress.search import Searcher
    from stiqe.workers.loaded import LoadedEstimator

    def searcher(spec, photo=None, peers=()):
        estimator = Registry().estimator(spec)
        loaded = {name: LoadedEstimator(Registry().estimator(name)) for name in peers}
        return Searcher(estimator_record(estimator), photo, 0, LoadedEstimator(estimator), loaded)

    return searcher
