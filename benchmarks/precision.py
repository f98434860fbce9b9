"""Check that single precision neither invents nor hides a monotonicity violation.

    python benchmarks/precision.py PHOTO... [-e a,b]

Each estimator is run beside a copy of its own source in which every single-precision type is made double. The exit
status is 1 if the two order any two levels of a ladder differently.
"""

import importlib
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

import click
import numpy as np
from workload import built_in_names, photo_ladders

from stiqe import estimators as built_ins
from stiqe.plugin import Estimator, Pixels
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.workers.process import one_thread

DOUBLED = {"float32": "float64", "complex64": "complex128", "CV_32F": "CV_64F"}
COMPILED = ("__pycache__", "*.so", "*.pyd")  # left out of the copy, which then works in NumPy
PACKAGE = "doubled_estimators"


def write_doubled(folder: Path) -> None:
    shutil.copytree(Path(built_ins.__file__).parent, folder, ignore=shutil.ignore_patterns(*COMPILED))
    for file in folder.rglob("*.py"):
        source = file.read_text(encoding="utf-8")
        for single, double in DOUBLED.items():
            source = source.replace(single, double)
        file.write_text(source, encoding="utf-8")


def doubled(estimator: Estimator) -> Estimator:
    module = importlib.import_module(estimator.function.__module__.replace(built_ins.__name__, PACKAGE))
    return getattr(module, estimator.function.__name__).configure()


def orders(scorer: Scorer, ladder: list[Pixels]) -> np.ndarray:
    """For every two levels, 1, 0 or −1."""
    scores = np.array(list(map(scorer, ladder)))
    milder, harsher = (scores[levels] for levels in np.triu_indices(len(scores), 1))
    return (harsher > milder).astype(int) - (harsher < milder)


@click.command(help=__doc__)
@click.argument(
    "photos", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
@click.option("-e", "--estimators", "names", help="Default: all that are built in.")
def main(photos: tuple[Path, ...], names: str | None) -> None:
    registry = Registry()
    chosen = names.split(",") if names else built_in_names(registry)
    pairs, differing = 0, Counter[str]()
    with tempfile.TemporaryDirectory() as folder, one_thread():
        write_doubled(Path(folder, PACKAGE))
        sys.path.insert(0, folder)
        for photo in photos:
            reference, ladders = photo_ladders(photo)
            pairs += len(ladders) * 50 * 49 // 2
            for estimator in map(registry.estimator, chosen):
                single, double = Scorer(estimator, reference), Scorer(doubled(estimator), reference)
                differing[estimator.name] += sum(
                    (orders(single, each) != orders(double, each)).sum() for each in ladders
                )
    click.echo(
        f"Pairs of levels in another order, of {pairs:,} for each of {len(chosen)} estimators: {differing.total()}"
    )
    for name, count in (+differing).items():
        click.echo(f"  {name}: {count}")
    raise SystemExit(bool(differing.total()))


if __name__ == "__main__":
    main()
