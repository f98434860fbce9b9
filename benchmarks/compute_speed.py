"""Time whole `stiqe compute` commands: against a piq script, and as workers, photos and pixels grow.

    python benchmarks/compute_speed.py PHOTOS [PART...] --peers .venv-peers/bin/python

PHOTOS is a folder of at least 20 photos, 512 pixels a side or more. The exit status is 1 if a target is missed.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import click
import numpy as np
from measures import Cost, Measure, cost, print_measures

import stiqe
from stiqe.images.files import centre_square, read_image, write_image
from stiqe.images.photos import photo_files
from stiqe.plugin import Impairment
from stiqe.workers.loaded import LoadedEstimator

# Those of plain_piq.py. Its BRISQUE would download a model.
IN_PIQ = "psnr,ssim,ssimz,ms-ssim,iw-ssim,gmsd,vifp,fsim,fsimc,sr-sim,vsi,haarpsi,mdsi"


def compute(photos: list[Path], *flags: object) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return cost(sys.executable, "-P", "-m", "stiqe", "compute", *photos, "-o", f"{folder}/run.p", *flags)


def against_piq(photos: list[Path], python: str) -> Iterator[Measure]:
    ours = compute(photos[:2], "-e", IN_PIQ, "--tests", "monotonicity", "-j", 2).seconds
    theirs = cost(python, "-P", Path(__file__).with_name("plain_piq.py"), 50, *photos[:2]).seconds
    yield Measure(
        f"speed-up over the piq script, 2 photos ({ours:.1f} s against {theirs:.0f} s)", theirs / ours, 10
    )


def workers(photos: list[Path], _: str) -> Iterator[Measure]:
    one, two = (compute(photos[:20], "-j", jobs).seconds for jobs in (1, 2))
    yield Measure(f"speed-up of two workers, 20 photos ({two:.0f} s against {one:.0f} s)", one / two, 1.8)


def overhead(photos: list[Path], _: str) -> Iterator[Measure]:
    """In this process, with a clock around every call of an estimator or an impairment."""
    inside = 0.0

    def clocked(function: Any) -> Any:
        def call(*arguments: Any) -> Any:
            nonlocal inside
            start = perf_counter()
            result = function(*arguments)
            inside += perf_counter() - start
            return clocked(result) if callable(result) else result

        return call

    originals = LoadedEstimator.score, Impairment.with_bytes
    LoadedEstimator.score, Impairment.with_bytes = map(clocked, originals)
    start = perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        stiqe.compute(photos[:20], f"{folder}/run.p", jobs=1)
    share = 1 - inside / (perf_counter() - start)
    LoadedEstimator.score, Impairment.with_bytes = originals
    yield Measure(
        "per cent of the time outside impairments and estimators, 20 photos", 100 * share, at_most=5
    )


def more_photos(photos: list[Path], _: str) -> Iterator[Measure]:
    few, many = (compute(photos[:count], "-j", 2) for count in (2, 20))
    what = f"time of 20 photos over that of 2 ({many.seconds:.0f} s against {few.seconds:.1f} s)"
    yield Measure(what, many.seconds / few.seconds, at_most=11)
    what = f"peak memory of 20 photos over that of 2 ({many.megabytes:.0f} MB against {few.megabytes:.0f} MB)"
    yield Measure(what, many.megabytes / few.megabytes, at_most=1.2)


def more_pixels(photos: list[Path], _: str) -> Iterator[Measure]:
    """On 16 photos, and on a mosaic of them: the same content, at the same scale."""
    tiles = [centre_square(read_image(photo), 512) for photo in photos[:16]]
    with tempfile.TemporaryDirectory() as folder:
        mosaic = Path(folder, "mosaic.png")
        write_image(mosaic, np.vstack([np.hstack(tiles[row::4]) for row in range(4)]))
        flags = "--levels", 5, "--tests", "monotonicity", "-j", 1
        small, large = compute(photos[:16], *flags), compute([mosaic], "--sizes", 2048, *flags)
        thesis = compute(
            [mosaic], "-c", "thesis", "--sizes", 2048, "--levels", 1, "--impairments", "jpeg", "-j", 1
        )
    what = f"time of a 2048² mosaic over its 16 photos of 512² ({large.seconds:.0f} s against {small.seconds:.0f} s)"
    yield Measure(what, large.seconds / small.seconds, at_most=1.5)
    yield Measure("MB of a worker at 2048², default preset", large.megabytes, at_most=1024)
    yield Measure("MB of a worker at 2048², thesis preset", thesis.megabytes, at_most=1024)


PARTS = {
    "piq": against_piq,
    "workers": workers,
    "overhead": overhead,
    "photos": more_photos,
    "pixels": more_pixels,
}


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False), metavar="PHOTOS")
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--peers", "python", required=True, help="The Python of the peers' environment.")
def main(folder: str, parts: tuple[str, ...], python: str) -> None:
    photos = list(photo_files([folder]).values())
    if len(photos) < 20:
        raise click.UsageError(f"{folder} has only {len(photos)} photos.")
    print_measures(measure for part in parts or PARTS for measure in PARTS[part](photos, python))


if __name__ == "__main__":
    main()
