"""Butteraugli, by libjxl's program.

Alakuijala and others, "Guetzli: perceptually guided JPEG encoder", arXiv:1703.04421, 2017.
"""

import hashlib
import math
import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from stiqe.plugin import Pixels, estimator, is_deep

from .libraries import unit_range

PROGRAM = "butteraugli_main"
SIBLINGS = ("cjxl", "djxl", "benchmark_xl")  # libjxl's programs that tell its version, as this one does not
MIN_SIZE = 8


def _program() -> Path:
    if found := shutil.which(PROGRAM):
        return Path(found).resolve()
    raise ValueError(
        f"libjxl's {PROGRAM} is not on the PATH. Install it: apt install libjxl-devtools on Debian or Ubuntu;"
        " elsewhere, build libjxl with -DJPEGXL_ENABLE_DEVTOOLS=ON."
    )


@cache
def _version(program: Path, digest: str) -> str:
    """The digest tells builds apart where no sibling names the version, or names another's."""
    build = f"{PROGRAM} {digest}"
    for sibling in filter(None, (shutil.which(name, path=program.parent) for name in SIBLINGS)):
        with suppress(OSError, subprocess.TimeoutExpired):
            done = _run(sibling, "--version", timeout=10)
            if number := re.search(r"\bv(\d+\.\d+\.\d+)", done.stdout + done.stderr):
                return f"libjxl {number[1]}, {build}"
    return build


def _run(*words: str | Path, **options: Any) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        words, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", check=False, **options
    )


def _declare(*, norm: float) -> dict[str, Any]:
    if not norm >= 1:
        raise ValueError("norm must be 1 or more, such as 3, or inf for the maximum.")
    program = _program()
    return {"version": _version(program, hashlib.sha256(program.read_bytes()).hexdigest()[:12])}


def _ppm(image: Pixels) -> bytes:
    samples = np.rint(unit_range(image) * 65535).astype(">u2") if is_deep(image) else image
    return b"P6\n%d %d\n%d\n" % (*image.shape[1::-1], np.iinfo(samples.dtype).max) + samples.tobytes()


@estimator(
    "butteraugli",
    kind="full-reference",
    better="lower",
    color="rgb",
    depth="any",
    range=(0, math.inf),
    min_size=MIN_SIZE,
    declare=_declare,
)
def butteraugli(reference: Pixels, image: Pixels, *, norm: float = math.inf) -> float:
    """Butteraugli's distance at its worst place, or over all with :norm=3. Needs libjxl's program."""
    pooling = () if math.isinf(norm) else ("--pnorm", str(norm))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "reference.ppm").write_bytes(_ppm(reference))
        Path(folder, "image.ppm").write_bytes(_ppm(image))
        done = _run(_program(), "reference.ppm", "image.ppm", *pooling, cwd=folder)
    score = re.search(r"-norm: (\S+)" if pooling else r"^(\S+)$", done.stdout, re.MULTILINE)
    if done.returncode or not score:
        said = (done.stderr or done.stdout).strip()[-200:]
        raise RuntimeError(f"{PROGRAM} gave no score, and exited with status {done.returncode}: {said}")
    return float(score[1])
