"""The vision test's time, and its scores beside those of Hammou and others (2025).

    python benchmarks/vision.py speed PHOTOS
    python benchmarks/vision.py published $STIQE_DATA/vision/published.csv [-e ssim,flip] [--only matching]

The exit status is 1 if a target is missed.
"""

import resource
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np
import pandas as pd
from measures import Measure, cost, print_measures

import stiqe
from stiqe.plugin import Estimator
from stiqe.registry import Registry
from stiqe.registry.chosen import estimator_record
from stiqe.stress.search import Searcher
from stiqe.stress.tests.vision.experiments import EXPERIMENTS, Experiment
from stiqe.stress.tests.vision.matching import find_matches
from stiqe.stress.tests.vision.responses import alignment
from stiqe.workers.loaded import LoadedEstimator
from stiqe.workers.startup import keep_memory

# In double precision, with the tolerance of each. The published 0.062 for SSIM's detection is rounding noise.
FIGURES = "vision_detection", "vision_masking_coherent", "vision_masking_incoherent", "vision_matching"
EXPECTED = {
    "psnr": ((0.4280, 0.4463, 0.4688, 0.3296), 0.001),
    "ssim": ((0.307, 0.4831, 0.5689, 0.5069), 0.01),
}
PARTS = [*(each.name for each in EXPERIMENTS), "matching"]


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("photos", type=click.Path(exists=True))
def speed(photos: str) -> None:
    """The whole test for ssim on two workers; then psnr is added, and the figures of both are checked."""
    with tempfile.TemporaryDirectory() as folder:
        run = Path(folder, "run.p")
        command = (
            sys.executable,
            "-P",
            "-m",
            "stiqe",
            "compute",
            photos,
            "--tests",
            "vision",
            "-o",
            run,
            "-j",
            2,
        )
        spent = cost(*command, "-e", "ssim")
        busy = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        cost(*command, "-e", "psnr")
        figures = stiqe.analyze(run).groupby(["estimator", "figure"])["value"].first()
    measures = [
        Measure(f"seconds for ssim ({busy:.0f} of CPU time)", spent.seconds, at_most=60),
        Measure("MB of its largest process", spent.megabytes, at_most=1024),
    ]
    for name, (values, tolerance) in EXPECTED.items():
        for figure, expected in zip(FIGURES, values, strict=True):
            own = figures[name, figure]
            measures.append(
                Measure(f"{name} {figure}: {own:.4f} from {expected}", abs(own - expected), 0, tolerance)
            )
    print_measures(measures)


def _searcher(estimator: Estimator) -> Searcher:
    return Searcher(estimator_record(estimator), None, 0, LoadedEstimator(estimator), {})


def _alignments(experiment: Experiment, searchers: dict[str, Searcher]) -> Iterator[tuple[str, float]]:
    """On the paper's 200 stimuli alone, each drawn once."""
    meant = {name: each for name, each in searchers.items() if experiment.trials[0].is_for(each.record)}
    block, scores = experiment.blocks.paper, []
    for condition, contrasts in zip(block.conditions, block.contrasts, strict=True) if meant else ():
        reference = experiment.draw(condition, 0)
        images = (experiment.draw(condition, contrast) for contrast in contrasts)
        scores.append([[each.score(reference, image).score for each in meant.values()] for image in images])
    for index, (name, each) in enumerate(meant.items()):
        yield name, alignment(np.array(scores)[..., index] * (1 if each.record.better == "lower" else -1))


@main.command()
@click.argument("table", type=click.Path(exists=True, dir_okay=False))
@click.option("-e", "specs", help="Estimators, with any options. The default is all that the table has.")
@click.option("--only", multiple=True, type=click.Choice(PARTS))
def published(table: str, specs: str | None, only: tuple[str, ...]) -> None:
    """Print each score, with the published one in brackets."""
    keep_memory()
    theirs = {
        (name.lower().removesuffix("-y"), test.removesuffix("-achromatic")): score
        for name, test, score in pd.read_csv(table).to_numpy()
    }
    names = specs.split(",") if specs else dict.fromkeys(name for name, _ in theirs)
    searchers = {name: _searcher(Registry().estimator(name)) for name in names}
    experiments = {each.name: each for each in EXPERIMENTS}
    for part in only or PARTS:
        matching = ((name, find_matches(each).error) for name, each in searchers.items())
        for name, own in _alignments(experiments[part], searchers) if part in experiments else matching:
            click.echo(f"{part} {name}: {own:.4f} ({theirs.get((name.partition(':')[0], part), 'none')})")


if __name__ == "__main__":
    main()
