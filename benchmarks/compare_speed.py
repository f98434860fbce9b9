"""Time `stiqe compare` on the sample photos, and check what it finds.

    python benchmarks/compare_speed.py

piq and the PyPI package ssimulacra2 are left out unless they are installed. The seconds are the CPU time of all the
command's processes, which take turns. The exit status is 1 if a target is missed.
"""

import json
import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import click
from measures import Measure, print_measures

SECONDS = 30
PLUGIN = Path(__file__).parents[1] / "examples" / "pypi_ssimulacra2.py"
# The module that it needs, its arguments, and the explanation that it must give.
COMPARISONS = (
    ("skimage", ["-e", "skimage:name=ssim"], "ssim:window=uniform:size=7:covariance=sample"),
    ("skimage", ["-e", "skimage:name=psnr:channels=rgb"], "psnr:channels=rgb"),
    ("piq", ["-e", "piq:name=ssim"], "ssim:channels=rgb:shrink=auto"),
    ("ssimulacra2", ["-e", "pypi-ssimulacra2", "--plugin", str(PLUGIN)], None),
)


def children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def main() -> None:
    measures = []
    for module, arguments, expected in COMPARISONS:
        if not find_spec(module):
            continue
        with tempfile.TemporaryDirectory() as folder:
            command = [
                sys.executable,
                "-P",
                "-m",
                "stiqe",
                "compare",
                "--sample",
                "--format",
                "json",
                "-o",
                folder,
            ]
            start = children_seconds()
            done = subprocess.run([*command, *arguments], capture_output=True, text=True, check=False)
        if done.returncode != 1 or (result := json.loads(done.stdout))["explained_by"] != expected:
            raise click.ClickException(
                f"{arguments[1]} was not explained by {expected}: {done.stdout}{done.stderr}"
            )
        what = f"seconds for `{arguments[1]}`, which differs by {result['largest_difference']:.3g}"
        measures.append(Measure(what, children_seconds() - start, at_most=SECONDS))
    print_measures(measures)


if __name__ == "__main__":
    main()
