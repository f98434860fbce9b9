import os
import sys
import types

import numpy as np
import pytest

import stiqe
from stiqe import StiqeError
from stiqe.plugin.programs import command_line
from stiqe.registry import Registry

SMALL = {"sizes": "native", "levels": 2, "tests": "monotonicity", "impairments": "noise,jpeg", "jobs": 1}


@pytest.fixture
def beside(small_photos, tmp_path):
    """The scores of an adapter, and those of a built-in on the same images of a grey photo."""

    def run(spec, built_in, **options):
        photo = small_photos / "camera.png"
        scores = stiqe.compute(photo, tmp_path / "run.p", estimators=[spec, built_in], **SMALL | options)
        return [group["score"].to_numpy() for _, group in scores.groupby("estimator", observed=True)]

    return run


def test_scikit_image(beside):
    spec = "skimage:name=ssim:gaussian_weights=true:use_sample_covariance=false"
    np.testing.assert_allclose(*beside(spec, "ssim"), atol=1e-5)
    assert Registry().estimator("skimage:name=mse").better == "lower"


def test_imagemagick(beside, program):
    run = f"{program('compare')} -precision 12 -metric MSE {{reference}} {{image}} null:"
    theirs, ours = beside(rf"command:run={run}:pattern=\((.*)\):status=0+1:better=lower", "mse")
    np.testing.assert_allclose(theirs * 255**2, ours, rtol=1e-6)


def test_a_command_runs_without_a_shell_and_is_never_guessed_at(write_file, tmp_path):
    script = write_file("echo.py", "import sys; print(*sys.argv[2:])")
    image = np.zeros((4, 4), np.uint8)

    def score(words):
        return stiqe.score(f"command:better=lower:run='{sys.executable}' '{script}' {{image}} {words}", image)

    assert score(f"-1.5e2 ; touch {tmp_path / 'x'} $HOME") == -150
    assert not (tmp_path / "x").exists()
    with pytest.raises(RuntimeError, match="has 2 numbers"):
        score("1 2")
    with pytest.raises(StiqeError, match="not on the PATH"):
        stiqe.score("command:better=lower:run=no-such-program {image}", image)


def test_a_pattern_meets_windows_line_ends_and_a_command_no_break_spaces(write_file):
    script = write_file("crlf.py", r"import sys; sys.stdout.buffer.write(b'50%\rscore 4.5\r\ntook 3 s\r\n')")
    spec = (
        rf"command:better=lower:pattern=^score (\S+)$:run='{sys.executable}'{chr(0xA0)}'{script}' {{image}}"
    )
    assert stiqe.score(spec, np.zeros((4, 4), np.uint8)) == 4.5


def test_a_cmd_file_is_found_without_its_suffix(write_file, monkeypatch, tmp_path):
    """Windows is simulated: PATHEXT lists the suffixes, and the bare name does not start."""
    script = write_file("bin/metric.cmd", "@echo 7" if os.name == "nt" else "#!/bin/sh\necho 7")
    script.chmod(0o755)
    monkeypatch.setenv("PATHEXT", ".EXE;.CMD")
    monkeypatch.setenv("PATH", str(script.parent), prepend=os.pathsep)
    for name in ("metric", script.with_suffix("")):
        assert stiqe.score(f"command:better=lower:run='{name}' {{image}}", np.zeros((4, 4), np.uint8)) == 7
    line = command_line(["metric", "-q", r"C:\R&D\image.png"], windows=True)
    assert line.endswith(r' -q "C:\R&D\image.png"')
    with pytest.raises(ValueError, match="would alter"):
        command_line(["metric", "%PATH%"], windows=True)


def test_octave_keeps_one_interpreter_and_survives_errors(
    beside, program, write_file, family, wait_until, tmp_path, only_failure
):
    program("octave-cli")
    write_file("it's mine/square.m", "function y = square(x)\n  y = x .^ 2;\nend")
    file = write_file(
        "it's mine/my_mse.m",
        """
        function [score, calls] = my_mse(reference, image)
          persistent count;
          count = [count 1];
          calls = numel(count)
          if isequal(reference, image), error('no difference'); end
          score = mean(square(reference(:) - image(:)));
        end
        """,
    )
    specs = f"octave:file={file}:better=lower", f"octave:file={file}:better=lower:output=2"
    theirs, ours = beside(specs[0], "mse", tests="separability,monotonicity")
    np.testing.assert_allclose(theirs, [np.nan, *ours[1:]])
    assert "no difference" in only_failure(tmp_path / "run.p")
    calls = beside(specs[1], "mse", tests="separability,monotonicity")[-1]
    assert sorted(calls[1:]) == [2, 3, 4, 5]
    wait_until(lambda: not family(), "Octave has ended")


def test_matlab_is_called_through_its_engine(write_file, monkeypatch):
    """Against a stand-in for the engine, as MATLAB needs a licence."""
    file = write_file("mine.m", "function s = mine(reference, image)\nend")
    seen = {}
    engine = types.SimpleNamespace(
        cd=lambda folder, nargout: seen.update(folder=folder),
        feval=lambda name, a, b, nargout: seen.update(name=name) or (b - a).mean(),
    )
    monkeypatch.setitem(sys.modules, "matlab", types.SimpleNamespace(double=np.array))
    monkeypatch.setitem(
        sys.modules,
        "matlab.engine",
        types.SimpleNamespace(start_matlab=lambda flags: seen.update(flags=flags) or engine),
    )
    pair = np.full((4, 4), 9, np.uint8), np.zeros((4, 4), np.uint8)
    assert stiqe.score(f"matlab:file={file}:better=lower", *pair) == -9
    assert "-nodesktop" in seen.pop("flags").split()
    assert seen == {"folder": str(file.parent), "name": "mine"}
