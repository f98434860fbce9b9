"""Time what `stiqe compute` and `stiqe analyze` spend around the real work, beside the first release.

    python benchmarks/run_overhead.py PHOTOS RELEASE/.venv/bin/stiqe

It takes the first four of PHOTOS, and the tests that both releases have. The exit status is 1 if a target is missed.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click
import joblib
import numpy as np
from measures import Measure, cost, print_measures
from numpy.typing import NDArray
from verdict_speed import LADDER_TESTS

from stiqe.images.photos import photo_files

PHOTOS = 4
CLOCK = Path(__file__).absolute().with_name("impairment_clock")

Seconds = NDArray[np.float64]  # by the clock, and of CPU in all processes


def seconds(*command: object) -> Seconds:
    spent = cost(*command)
    return np.array([spent.seconds, spent.cpu_seconds])


def computing(photos: list[Path], jobs: int | None, program: Path) -> Seconds:
    """Less its impairments, of which each worker does a share."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "impairments.txt")
        whole = seconds(
            *("env", f"PYTHONPATH={CLOCK}", f"IMPAIRMENT_CLOCK={log}", program, "compute", *photos),
            *(
                "-e",
                "psnr",
                "--tests",
                LADDER_TESTS,
                *(("-j", jobs) if jobs else ()),
                "-o",
                f"{folder}/run.p",
            ),
        )
        return np.asarray(whole - np.loadtxt(log).sum(axis=0) / (jobs or joblib.cpu_count(), 1))


def analyzing(results: Path, program: Path) -> Seconds:
    with tempfile.TemporaryDirectory() as folder:
        return seconds(program, "analyze", results, "-o", folder)


def compared(what: str, timed: Callable[[Path], Seconds], programs: list[Path], repeats: int) -> Measure:
    """The programs take turns, so that a busy spell slows both."""
    now, then = np.median([list(map(timed, programs)) for _ in range(repeats)], axis=0)
    times = f"{now[0]:.2f} s against {then[0]:.2f} s; CPU {now[1]:.2f} s against {then[1]:.2f} s"
    return Measure(f"{what} ({times})", now[0] / then[0], at_most=0.5)


@click.command(help=__doc__)
@click.argument("photos")
@click.argument("release", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--results", type=Path, help="The release's run of its default preset on them, to save making it."
)
@click.option("-j", "--jobs", type=int, help="The workers of `compute`, if not one a core.")
@click.option("--repeats", default=3)
def main(photos: str, release: Path, results: Path | None, jobs: int | None, repeats: int) -> None:
    files = list(photo_files([photos]).values())[:PHOTOS]
    programs = [Path(shutil.which("stiqe", path=Path(sys.executable).parent) or "stiqe"), release.absolute()]
    with tempfile.TemporaryDirectory() as folder:
        # An installed package has its bytecode, and a checkout may lack it.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.setdefault("PYTHONPYCACHEPREFIX", f"{folder}/bytecode")
        for index, program in enumerate(programs):
            small = "-e", "psnr", "--tests", LADDER_TESTS, "--sizes", 32, "--levels", 1, "-j", 2
            cost(program, "run", files[0], *small, "-o", f"{folder}/{index}")
        if results is None:
            cost(programs[1], "compute", *files, "-o", results := Path(folder, "run.p"))
        timings = {
            "`compute -e psnr` less its impairments": partial(computing, files, jobs),
            "`analyze` of the default preset": partial(analyzing, results),
        }
        measures = [compared(what, timed, programs, repeats) for what, timed in timings.items()]
    print_measures(measures)


if __name__ == "__main__":
    main()
