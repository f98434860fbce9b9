"""Print each estimator's largest error against the scores of its authors' own code.

    python benchmarks/accuracy.py $STIQE_DATA/expected.csv [ESTIMATOR...]

The exit status is 1 if a score is outside its tolerance.
"""

import csv
import logging
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import click

from stiqe.errors import StiqeError, unknown
from stiqe.images.files import read_image
from stiqe.plugin import Estimator, Pixels
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.workers.process import one_thread

Row = dict[str, str]


def errors(estimator: Estimator, rows: list[Row], pixels: Callable[[str], Pixels]) -> Iterator[float]:
    scorer = cache(lambda reference: Scorer(estimator, pixels(reference)))
    for row in rows:
        yield abs(scorer(row["reference"] or row["image"])(pixels(row["image"])) - float(row["expected"]))


def by_estimator(table: Path) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    with table.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            groups[row["estimator"]].append(row)
    return dict(sorted(groups.items()))


@click.command(help=__doc__)
@click.argument("table", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("estimators", nargs=-1)
def main(table: Path, estimators: tuple[str, ...]) -> None:
    groups = by_estimator(table)
    for spec in estimators:
        if spec not in groups:
            raise click.UsageError(str(unknown("estimator", spec, groups)))
    pixels = cache(lambda name: read_image(table.parent / name))
    missed = 0
    click.echo(f"{'estimator':<24}{'scores':>7}{'matched':>9}{'largest error':>15}")
    for spec in estimators or groups:
        try:
            estimator = Registry().estimator(spec)
        except StiqeError as error:  # the authors' models are installed apart
            logging.warning("Skipped %s. %s", spec, error)
            continue
        rows = groups[spec]
        with one_thread():
            found = list(errors(estimator, rows, pixels))
        matched = sum(error <= float(row["tolerance"]) for error, row in zip(found, rows, strict=True))
        missed += len(rows) - matched
        click.echo(f"{spec:<24}{len(rows):>7}{matched:>9}{max(found):>15.1e}")
    raise SystemExit(1 if missed else 0)


if __name__ == "__main__":
    main()
