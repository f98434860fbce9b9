import json
import shutil
import subprocess
import sys
import urllib.request
from contextlib import ExitStack

import pandas as pd
import pytest

from stiqe.study.database import Study
from stiqe.study.serving.assignments import Assignments
from stiqe.study.serving.protocol import ServingRules
from stiqe.study.serving.server import create_app

DISPLAY = {
    **{"screen_width": 1920, "screen_height": 1080, "window_width": 1900, "window_height": 950},
    **{"pixel_ratio": 1, "color_depth": 24},
}


def milder(a, b):
    return "a" if a["level"] < b["level"] else "b"


class Site:
    """A study's application with a clock that tests move, and simulated viewers who can see the levels."""

    display = DISPLAY

    def __init__(self, study, **rules):
        self.study, self.now = study, 1_700_000_000.0
        self.client = create_app(
            study, Assignments(study, ServingRules(**rules), lambda: self.now)
        ).test_client()

    def begin(self, viewer, task=None, consent=None, **display):
        body = {"viewer": viewer, "task": task, "consent": consent, "display": DISPLAY | display}
        return self.client.post("/tasks", json=body)

    def vote(self, token, position, choice="a", magnification=1, rules=None, switches=2, **display):
        body = {
            "choice": choice,
            "seconds": 6.5,
            "switches": switches,
            "rules": rules,
            "magnification": magnification,
            "display": DISPLAY | display,
        }
        return self.client.put(f"/tasks/{token}/{position}", json=body)

    def shown(self, token):
        """The images A and B at each position."""
        query = (
            "SELECT images.* FROM shown JOIN assignments ON assignments.id = assignment"
            " JOIN images ON images.id = {} WHERE token = ? ORDER BY position"
        )
        return list(zip(*(self.study.rows(query.format(side), token) for side in "ab"), strict=True))

    def finish(self, token, choose=milder, seconds=8, **display):
        for position, (a, b) in enumerate(self.shown(token)):
            self.now += seconds
            state = self.vote(token, position, choose(a, b), **display).json
        return state

    def work(self, viewer, task=None, **manner):
        return self.finish(self.begin(viewer, task).json["token"], **manner)

    def statuses(self):
        return [tuple(row) for row in self.study.rows("SELECT status, reason FROM assignments ORDER BY id")]


@pytest.fixture(scope="session")
def designed(tmp_path_factory, stiqe_cli):
    """Four photos with two ladders each: 120 pairs in 12 tasks. Tests copy it."""
    folder = tmp_path_factory.mktemp("designed") / "study"
    made = stiqe_cli(
        "study", "design", "--sample", "--sizes", 96, "--impairments", "noise,jpeg", "-j1", "-o", folder
    )
    assert made.exit_code == 0, made.output
    return folder


@pytest.fixture
def folder(designed, tmp_path):
    return shutil.copytree(designed, tmp_path / "study")


@pytest.fixture
def site(folder):
    """``site(viewers=2)`` opens the study, or another one, under these rules."""
    with ExitStack() as stack:

        def open_site(path=folder, **rules):
            study = stack.enter_context(Study(path, writing=True))
            # Only the tests of real servers need the disk.
            study._connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY")
            return Site(study, **rules)

        yield open_site


class Server:
    """``stiqe study serve`` in a process of its own, on a free loopback port."""

    display = DISPLAY

    def __init__(self, folder, *flags):
        command = [sys.executable, "-m", "stiqe", "study", "serve", folder, "--port", 0, *flags]
        self.process = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, encoding="utf-8")
        self.url = self.process.stdout.readline().split()[-1]
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def send(self, method, path, body=None):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(
            self.url + path, data, {"Content-Type": "application/json"}, method=method
        )
        with self._opener.open(request, timeout=60) as response:
            content = response.read()
            return (
                json.loads(content) if response.headers.get_content_type() == "application/json" else content
            )

    def kill(self):
        self.process.kill()
        self.process.communicate()


@pytest.fixture
def serve():
    servers = []

    def start(folder, *flags):
        servers.append(Server(folder, *flags))
        return servers[-1]

    yield start
    for server in servers:
        if server.process.returncode is None:
            server.kill()


@pytest.fixture
def analyzed(stiqe_cli, tmp_path, without_drawing):
    """``analyzed(*arguments)`` runs ``stiqe study analyze``. Its result reads the CSV files by name."""

    def analyze(*arguments):
        result = stiqe_cli("study", "analyze", *arguments, "-o", tmp_path / "findings")
        assert result.exit_code == 0, result.output
        result.table = lambda name: pd.read_csv(tmp_path / "findings" / f"{name}.csv")
        result.scores = result.table("scales").query("model == 'bradley-terry'").set_index("image")["score"]
        return result

    return analyze


@pytest.fixture
def without_drawing(monkeypatch):
    """For tests of numbers: plots take most of a report's time."""
    monkeypatch.setattr("stiqe.reports.plots.write_plot", lambda plot, path: None)
