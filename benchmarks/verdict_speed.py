"""What the blind-spots and symmetry tests add to the default preset, and how soon `-c quick` gives its verdict."""

import sys
import tempfile
from pathlib import Path
from statistics import median

import click
from measures import Measure, cost, print_measures

LADDER_TESTS = "separability,invariance,monotonicity,agreement,robustness"
PLUGIN = """
from stiqe import estimator

@estimator("mae", kind="full-reference", better="lower")
def mae(reference, image):
    return abs(reference.astype(float) - image).mean()
"""


def seconds(*arguments: object) -> float:
    """Of `stiqe run` with two workers, into an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        return cost(sys.executable, "-m", "stiqe", "run", "-j", 2, "-o", folder, *arguments).seconds


@click.command(help=__doc__)
@click.argument("photos")
def main(photos: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        (plugin := Path(folder, "mine.py")).write_text(PLUGIN)
        quick = median(seconds("--sample", "--plugin", plugin, "-c", "quick") for _ in range(3))
    without, default = seconds(photos, "--tests", LADDER_TESTS), seconds(photos)
    print_measures(
        [
            Measure("`-c quick` with one plugin on the sample photos, in seconds", quick, at_most=15),
            Measure(
                f"the default preset, over its {without:.0f} s without the two tests",
                default / without,
                at_most=1.25,
            ),
        ]
    )


if __name__ == "__main__":
    main()
