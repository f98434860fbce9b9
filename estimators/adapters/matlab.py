"""MATLAB functions, through GNU Octave or MATLAB's engine. Each process keeps one interpreter running."""

import hashlib
import re
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from stiqe.plugin import Model, Pixels, estimator

from .libraries import library

PACKED_SUFFIXES = (".m", ".mat")
MARK = "<<stiqe>>"  # begins the line with Octave's answer, among whatever the function prints

Number = Literal["double", "uint8"]


def _declare(file: str, better: str) -> dict[str, Any]:
    """The function's folder is its model: it is fingerprinted, and travels to workers that cannot see it."""
    path = Path(file).resolve()
    if path.suffix != ".m" or not path.is_file():
        raise ValueError(f"{file} is not an .m file that exists.")
    text = re.sub(r"\.\.\..*\n", " ", path.read_text(encoding="utf-8-sig", errors="replace"))
    header = re.search(r"^\s*function\b[^(\n]*\(([^)]*)\)", text, re.MULTILINE)
    if header is None:
        raise ValueError(f"{file} does not define a function that takes an image.")
    beside = sorted(each for pattern in ("*", "private/*") for each in path.parent.glob(pattern))
    files = {
        each.relative_to(path.parent).as_posix(): each.read_bytes()
        for each in beside
        if each.suffix in PACKED_SUFFIXES and each.is_file()
    }
    arrays = {name: np.frombuffer(content, np.uint8) for name, content in files.items()}
    code = Model(f"the folder of {path.name}", hashlib.sha256(repr(files).encode()).hexdigest()[:16], arrays)
    blind = "," not in header[1] and "varargin" not in header[1]
    return {"kind": "no-reference" if blind else "full-reference", "better": better, "model": code}


def _folder(file: str, code: Model) -> Path:
    """The function's own folder, where its other files are too, or else a copy of what was packed."""
    folder = Path(file).resolve().parent
    files = {name: array.tobytes() for name, array in code.arrays.items()}
    if not all((folder / name).is_file() and (folder / name).read_bytes() == files[name] for name in files):
        folder = Path(tempfile.mkdtemp())
        for name, content in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(content)
    return folder


def _quoted(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


class _Octave:
    def __init__(self, folder: Path) -> None:
        self._exchange = tempfile.TemporaryDirectory()
        self._process = subprocess.Popen(
            [_octave_program(), "--quiet", "--norc", "--no-history", "--no-line-editing"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=folder,
            encoding="utf-8",
            errors="replace",
        )
        self._send(
            "crash_dumps_octave_core(false); sigterm_dumps_octave_core(false); sighup_dumps_octave_core(false);"
        )
        for package in ("image", "signal", "statistics"):  # MATLAB code takes its toolboxes for granted
            self._send(f"try, pkg load {package}; end")

    def call(self, function: str, arrays: list[np.ndarray], output: int) -> float:
        from scipy.io import savemat

        path = Path(self._exchange.name, "images.mat")
        savemat(path, {f"image{index}": array for index, array in enumerate(arrays)})
        self._send(
            f"try, images = struct2cell(orderfields(load({_quoted(path)}))); outputs = cell(1, {output});"
            f" [outputs{{:}}] = feval({_quoted(function)}, images{{:}}); score = outputs{{end}};"
            " if ~(isscalar(score) && isreal(score) && ~ischar(score))"
            ", error('the result is not one real number'); end;"
            f" printf('\\n{MARK}%.17g\\n', score);"
            f" catch failure, printf('\\n{MARK}!%s\\n', strrep(failure.message, char(10), ' ')); end; fflush(stdout);"
        )
        assert self._process.stdout
        for line in self._process.stdout:
            if line.startswith(MARK + "!"):
                raise RuntimeError(line.removeprefix(MARK + "!"))
            if line.startswith(MARK):
                return float(line.removeprefix(MARK).replace("NA\n", "NaN"))
            print(line if line.strip() else "", end="")
        _octave.cache_clear()
        raise RuntimeError(f"Octave ended with status {self._process.wait()}.")

    def _send(self, line: str) -> None:
        print(line, file=self._process.stdin, flush=True)


def _octave_program() -> str:
    program = shutil.which("octave-cli") or shutil.which("octave")
    if program is None:
        raise ValueError("GNU Octave is not on the PATH. Install it, or use the matlab adapter.")
    return program


@cache
def _octave(file: str, code: Model) -> _Octave:
    return _Octave(_folder(file, code))


def _declare_octave(*, file: str, better: Literal["higher", "lower"]) -> dict[str, Any]:
    _octave_program()
    return _declare(file, better)


@estimator("octave", kind="full-reference", better="higher", declare=_declare_octave)
def octave(*images: Pixels, file: str, type: Number = "double", output: int = 1, model: Model) -> float:
    """Adapter: an .m function, run by GNU Octave."""
    return _octave(file, model).call(Path(file).stem, [image.astype(type) for image in images], output)


@cache
def _engine(file: str, code: Model) -> Any:
    engine = library("matlab.engine", "matlabengine").start_matlab("-nodesktop -singleCompThread")
    engine.cd(str(_folder(file, code)), nargout=0)
    return engine


def _declare_matlab(*, file: str, better: Literal["higher", "lower"]) -> dict[str, Any]:
    library("matlab.engine", "matlabengine")
    return _declare(file, better)


@estimator("matlab", kind="full-reference", better="higher", declare=_declare_matlab)
def matlab(*images: Pixels, file: str, type: Number = "double", output: int = 1, model: Model) -> float:
    """Adapter: an .m function, run by MATLAB's engine for Python."""
    array = getattr(library("matlab", "matlabengine"), type)
    arrays = [array(image.astype(type)) for image in images]
    outputs = _engine(file, model).feval(Path(file).stem, *arrays, nargout=output)
    return float(outputs if output == 1 else outputs[-1])
