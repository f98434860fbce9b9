"""How soon `stiqe run` gives its verdict with each preset, and what blind-spots and symmetry add to the default."""

import sys
import tempfile
from pathlib import Path
from statistics import median

import click
from measures import Cost, Measure, cost, print_measures

from stiqe.images.photos import photo_files

LADDER_TESTS = "separability,invariance,monotonicity,agreement,robustness"
FULL_PHOTOS = 12
PLUGIN = """
from stiqe import estimator

@estimator("mae", kind="full-reference", better="lower")
def mae(reference, image):
    return abs(reference.astype(float) - image).mean()
"""
SSIM_PLUGIN = """
import stiqe

@stiqe.estimator("my-ssim", kind="full-reference", better="higher", depth="float")
def my_ssim(reference, image):
    return stiqe.score("ssim", reference, image, data_range=255)
"""


def run(*arguments: object, plugin: str = "") -> Cost:
    """Of `stiqe run` with two workers, into an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        if plugin:
            (file := Path(folder, "mine.py")).write_text(plugin)
            arguments += "--plugin", file
        return cost(sys.executable, "-m", "stiqe", "run", "-j", 2, "-o", f"{folder}/report", *arguments)


@click.command(help=__doc__)
@click.argument("photos")
def main(photos: str) -> None:
    quick = median(run("--sample", "-c", "quick", plugin=PLUGIN).seconds for _ in range(3))
    without, default = run(photos, "--tests", LADDER_TESTS).seconds, run(photos).seconds
    some = list(photo_files([photos]).values())[:FULL_PHOTOS]
    full = run(*some, "-c", "full", "-e", "my-ssim", plugin=SSIM_PLUGIN)
    print_measures(
        [
            Measure("`-c quick` with one plugin on the sample photos, in seconds", quick, at_most=15),
            Measure(
                f"the default preset, over its {without:.0f} s without the two tests",
                default / without,
                at_most=1.25,
            ),
            Measure(
                f"`-c full` with one plugin on {len(some)} photos, in seconds", full.seconds, at_most=300
            ),
            Measure("MB of its largest process", full.megabytes, at_most=1024),
        ]
    )


if __name__ == "__main__":
    main()
