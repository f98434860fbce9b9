"""What a single score costs beyond its arithmetic: as a command, and as a call of ``stiqe.score``.

python benchmarks/score_overhead.py
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter, process_time

import click
from measures import Measure, print_measures

import stiqe
from stiqe.images.files import write_image
from stiqe.images.samples import sample
from stiqe.plugin import luma
from stiqe.registry import Registry
from stiqe.workers.startup import ONE_THREAD

IMPORTS = "import numpy, cv2, PIL.Image"
PROCESSES, CALLS = 15, 200


def children_time() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def seconds(clock: Callable[[], float], rounds: int, *works: Callable[[], object]) -> list[float]:
    """The median of each. They take turns, so that a busy machine slows all alike."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds + 1):
        for work, own in zip(works, times, strict=True):
            start = clock()
            work()
            own.append(clock() - start)
    return [median(own[1:]) for own in times]


@click.command(help=__doc__)
@click.option(
    "--cpu", is_flag=True, help="Count CPU time, which holds on a busy machine, and not time on the clock."
)
def main(cpu: bool) -> None:
    reference = sample("hopper")[:512].copy()
    image = reference // 8 * 8
    with tempfile.TemporaryDirectory() as folder:
        # Compiled, as pip leaves a package, even in a checkout.
        compiled = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        compiled |= ONE_THREAD if cpu else {}  # or idle threads would count against the imports
        run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL, env=compiled)
        files = Path(folder, "a.png"), Path(folder, "b.png")
        for file, pixels in zip(files, (reference, image), strict=True):
            write_image(file, pixels)
        command = [shutil.which("stiqe", path=Path(sys.executable).parent), "score", "-e", "psnr", *files]
        whole, imports = seconds(
            children_time if cpu else perf_counter,
            PROCESSES,
            partial(run, command),
            partial(run, [sys.executable, "-c", IMPORTS]),
        )
    clock, psnr = process_time if cpu else perf_counter, Registry().estimator("psnr")
    corners = reference[:8, :8, 0].copy(), image[:8, :8, 0].copy()
    fixed, fresh, prepared, alone = seconds(
        clock,
        CALLS,
        partial(stiqe.score, "psnr", *corners),
        partial(stiqe.score, "psnr", reference, image),
        partial(stiqe.prepare("psnr", reference), image),
        lambda: psnr.function(luma(reference), luma(image)),
    )
    click.echo(f"The command takes {whole:.3f} s, and the imports {imports:.3f} s.")
    click.echo(
        f"psnr of a 512×512 colour pair takes {1e3 * fresh:.2f} ms, and {1e3 * prepared:.2f} ms prepared."
    )
    click.echo(f"Its luma and its arithmetic alone take {1e3 * alone:.2f} ms.")
    click.echo(f"A call on 8×8 pixels, which is all overhead, takes {1e3 * fixed:.2f} ms.\n")
    print_measures([Measure(f"`stiqe score -e psnr a b`, over `{IMPORTS}`", whole / imports, at_most=1.5)])


if __name__ == "__main__":
    main()
