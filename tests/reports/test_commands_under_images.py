"""The commands under a finding's images work when they are pasted, however the estimator was named."""

import html
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import stiqe

PORT = """
import stiqe

def iqa(reference, image):
    return ((reference - image) ** 2).mean()

mine = stiqe.estimator("mine", kind="full-reference", better="lower")(iqa)
"""
ALIAS = '[aliases.short]\nestimator = "port.py:iqa:better=lower"\n'
SMALL = "photo.png", "--tests", "blind-spots", "--sizes", "64", "-j", "1"


@pytest.fixture
def home(tmp_path, monkeypatch, samples, write_file):
    """A folder with a space in its name, and a report that lies elsewhere."""
    write_file("my work/port.py", PORT), write_file("my work/my.toml", ALIAS)
    Image.fromarray(samples["camera"][120:184, 220:284]).save(tmp_path / "my work" / "photo.png")
    monkeypatch.chdir(tmp_path / "my work")
    return tmp_path


def first_commands(report):
    page = (report / "index.html").read_text(encoding="utf-8")
    return html.unescape(re.search(r"<pre><code>(.*?)</code>", page, re.DOTALL)[1])


@pytest.mark.parametrize(
    "named",
    [
        ("--plugin", "port.py", "-e", "mine"),
        ("--plugin", "port.py", "-e", "mine:label=other name"),
        ("-e", "port.py:mine"),
        ("-e", "port.py:iqa:better=lower"),
        ("-c", "my.toml", "-e", "short"),
    ],
)
def test_they_run_after_analyze_with_no_flags(home, stiqe_cli, named):
    assert stiqe_cli("compute", *SMALL, *named, "-o", "run.p").exit_code == 0
    stiqe_cli("analyze", "run.p", "-o", home / "report", "-j", 1)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    script = " && ".join(first_commands(home / "report").splitlines())
    ended = subprocess.run(
        script,
        shell=True,
        cwd=home / "report",
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 0, ended.stderr
    # In uint8, errors of 0, 60 and 8 have these squares.
    assert [float(line.split()[-1]) for line in ended.stdout.splitlines()[-3:]] == [0, 16, 64]


def test_an_estimator_from_a_notebook_gets_python(home):
    @stiqe.estimator("my-mse", kind="full-reference", better="lower")
    def my_mse(reference, image):
        return ((reference - image) ** 2).mean()

    stiqe.run("photo.png", "report", estimators=[my_mse], tests="blind-spots", sizes=64, jobs=1)
    *steps, last = first_commands(Path("report")).splitlines()
    names = {"my_mse": my_mse}
    exec("\n".join(steps), names)
    assert eval(last, names)["score"].tolist() == [0, 16, 64]
