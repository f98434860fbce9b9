"""The time to a verdict beside that of an earlier release, how even shards are, and the memory of `vision`.

PHOTOS is a folder of which the first twelve are taken, and RELEASE is the `stiqe` program of release 0.2.0.
"""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
from measures import Cost, Measure, cost, print_measures
from workload import built_in_names

from stiqe.images.photos import photo_files
from stiqe.registry import Registry
from stiqe.store.file import read
from stiqe.store.records import NO_PHOTO
from stiqe.store.results import Results

THIS = Path(sys.executable).with_name("stiqe")
RELEASED_TESTS = (
    "separability,invariance,monotonicity,agreement,robustness,blind-spots,symmetry,forecast,gaming,vision"
)
QUICK_REPEATS, SHARDS = 3, 3
# The whole test would take all the estimators half an hour. This part has a few images of each kind, and no search.
VISION_SHARD = "48/48"
# It takes about 2 ms at 512×512.
PLUGIN = """
import numpy as np
from stiqe import estimator

@estimator("mine", kind="full-reference", better="lower")
def mine(reference, image):
    error = reference.astype(float) - image
    return sum(np.sqrt(np.mean(each**2)) for each in (error, *np.gradient(error)))
"""


@dataclass(frozen=True)
class Workload:
    photos: list[Path]
    release: Path
    folder: Path  # holds the plugin, and takes the results
    jobs: int

    def run(self, program: Path, output: str, *arguments: object) -> Cost:
        plugin = "--plugin", self.folder / "mine.py", "-e", "mine"
        return cost(program, *arguments, *plugin, "-j", self.jobs, "-o", self.folder / output)

    def full(self) -> Iterator[Measure]:
        arguments = "compute", *self.photos, "-c", "full", "--tests", RELEASED_TESTS
        now, then = self.run(THIS, "now.p", *arguments), self.run(self.release, "then.p", *arguments)
        yield ratio("the released tests of `full`", [now], [then], at_most=0.6)
        yield from differences(read(self.folder / "now.p"), read(self.folder / "then.p"))

    def quick(self) -> Iterator[Measure]:
        """The programs take turns, so that a busy spell slows both."""
        now, then = [], []
        for repeat in range(QUICK_REPEATS):
            now.append(self.run(THIS, f"now{repeat}", "run", "--sample", "-c", "quick"))
            then.append(self.run(self.release, f"then{repeat}", "run", "--sample", "-c", "quick"))
        yield ratio("`run --sample -c quick`", now, then, at_most=1.5)

    def shards(self) -> Iterator[Measure]:
        costs = [
            self.run(THIS, f"{part}.p", "compute", *self.photos, "-c", "full", "--shard", f"{part}/{SHARDS}")
            for part in range(1, SHARDS + 1)
        ]
        times = ", ".join(f"{each.seconds:.1f} s (CPU {each.cpu_seconds:.1f} s)" for each in costs)
        seconds = np.array([each.seconds for each in costs])
        yield Measure(
            f"the slowest shard of `full` over the mean: {times}", seconds.max() / seconds.mean(), at_most=1.3
        )

    def memory(self) -> Iterator[Measure]:
        registry = Registry()
        names = [
            name for name in built_in_names(registry) if registry.estimators()[name].kind == "full-reference"
        ]
        options = "--tests", "vision", "-e", ",".join(names), "--shard", VISION_SHARD, "-j", 1
        peak = cost(THIS, "compute", self.photos[0], *options, "-o", self.folder / "vision.p").megabytes
        yield Measure(
            f"MB of one process for `vision`, with all {len(names)} built-ins that it takes",
            peak,
            at_most=1000,
        )


PARTS = {part.__name__: part for part in (Workload.full, Workload.quick, Workload.shards, Workload.memory)}


def differences(now: Results, then: Results) -> Iterator[Measure]:
    """Drawn images have no digests, but the plugin's scores show whether they are the same."""
    images = [
        now.images[subject].get(key) == digest
        for subject in then.subjects()
        for key, digest in then.images[subject].items()
    ]
    yield Measure(f"images that differ, of {len(images):,}", images.count(False), at_most=0)
    scores = [
        repr(now.score("mine", subject, step)) == repr(score)  # so that NaN equals NaN
        for subject in [*then.subjects(), NO_PHOTO]
        for step in then.steps
        if (score := then.score("mine", subject, step)) is not None
    ]
    yield Measure(f"the plugin's scores that differ, of {len(scores):,}", scores.count(False), at_most=0)


def ratio(what: str, now: Sequence[Cost], then: Sequence[Cost], at_most: float) -> Measure:
    ours, theirs = (Cost(*np.median(costs, axis=0)) for costs in (now, then))
    clock = f"{ours.seconds:.1f} s against {theirs.seconds:.1f} s"
    cpu = f"CPU {ours.cpu_seconds:.1f} s against {theirs.cpu_seconds:.1f} s"
    return Measure(
        f"{what} over the release's: {clock}; {cpu}", ours.seconds / theirs.seconds, at_most=at_most
    )


@click.command(help=__doc__)
@click.argument("photos")
@click.argument("release", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--only", multiple=True, type=click.Choice(PARTS), help="Measure this part. It may be repeated."
)
@click.option("-j", "--jobs", default=2, show_default=True, help="The number of workers.")
def main(photos: str, release: Path, only: Sequence[str], jobs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(PLUGIN, encoding="utf-8")
        workload = Workload(list(photo_files([photos]).values())[:12], release, Path(folder), jobs)
        print_measures(measure for name in only or PARTS for measure in PARTS[name](workload))


if __name__ == "__main__":
    main()
