"""The forecast against published figures on KADID-10k, and what making its images costs.

python benchmarks/forecast.py FOLDERS... --results DIR [--blind]

Scores are kept in DIR, so a second run only analyses them.
"""

from itertools import combinations
from pathlib import Path
from time import process_time

import click
import numpy as np
import pandas as pd
from measures import Measure, print_measures
from PIL import Image

import stiqe
from stiqe.images.files import read_image
from stiqe.images.photos import photo_files
from stiqe.store.file import read
from stiqe.stress.run import Run
from stiqe.stress.tests.forecast.calibration import forecast, srocc
from stiqe.stress.tests.forecast.figures import measure
from stiqe.stress.tests.forecast.images import Cell, reference_of
from stiqe.stress.tests.forecast.kadid import ANCHORS, LABELS, NAME
from stiqe.workers.process import one_thread
from stiqe.workers.startup import keep_memory

CHECKS = {"ms-ssim": 0.80, "fsim": 0.83}  # from the same table as the anchors
# The sources are in docs/measurements/accuracy.md.
BLIND = {"niqe:model=authors": 0.374, "brisque:model=authors": 0.528}
SLOW_BLIND = {"il-niqe:model=authors": 0.565}
PUBLISHED = ANCHORS | CHECKS | BLIND | SLOW_BLIND
FEW = 4
VARIANTS = {
    "grey": lambda picture: picture.convert("L"),
    "256×192": lambda picture: picture.resize((256, 192), Image.Resampling.LANCZOS),
}


def scored(photos, estimators, file, jobs):
    if not file.exists():
        unfinished = file.with_suffix(".part")
        stiqe.compute(photos, unfinished, estimators=list(estimators), tests=NAME, jobs=jobs)
        unfinished.rename(file)
    return measure(Run(read(file))).details


def variant(files, change, folder):
    folder.mkdir(exist_ok=True)
    for file in files:
        change(Image.fromarray(reference_of(read_image(file)))).save(folder / f"{file.stem}.png")
    return folder


def table(details):
    rows = {
        name: (PUBLISHED[name], srocc(details.scores[name], LABELS), *details.forecasts[name][:3])
        for name in PUBLISHED
        if name in details.scores
    }
    frame = pd.DataFrame.from_dict(rows, "index", columns=["published", "raw", "forecast", "low", "high"])
    return frame.assign(error=frame["forecast"] - frame["published"])


def with_fewer_photos(details):
    """The errors of the checks' forecasts from 12 subsets of each size, and whether their intervals hold."""
    anchors = np.array([details.scores[name] for name in ANCHORS])
    for count in (1, 2, FEW):
        subsets = list(combinations(range(len(details.subjects)), count))
        for photos in map(list, np.random.default_rng(0).permutation(subsets)[:12]):
            for name, published in CHECKS.items():
                value, low, high, _ = forecast(details.scores[name][photos], anchors[:, photos])
                error, moved = abs(value - published), value - details.forecasts[name].value
                yield count, error, moved, low <= published <= high, (high - low) / 2


def making_seconds(file):
    reference, rng = reference_of(read_image(file)), np.random.default_rng(0)
    keep_memory()  # as a worker does
    with one_thread():
        Cell(0)(reference, rng)  # imports the impairments
        start = process_time()
        for index in range(len(LABELS)):
            Cell(index)(reference, rng)
        return process_time() - start


@click.command(help=__doc__.partition("\n")[0])
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--results", required=True, type=click.Path(path_type=Path), help="Where scores are kept.")
@click.option("--blind", is_flag=True, help="Try no-reference estimators too. Needs the authors' models.")
@click.option("-j", "--jobs", type=int)
def main(folders, results, blind, jobs):
    results.mkdir(parents=True, exist_ok=True)
    estimators, measures, fewer = ANCHORS | CHECKS, [], []

    def run(title, photos, names):
        details = scored(photos, names, results / f"{title}.p", jobs)
        print(f"\n{title}, {len(details.subjects)} photos\n{table(details).round(3)}", flush=True)
        return details

    for folder in folders:
        details = run(folder.name + "-blind" * blind, folder, estimators | (BLIND if blind else {}))
        error = table(details).loc[list(CHECKS), "error"].abs().mean()
        measures.append(Measure(f"mean error of the checks, {folder.name}", error, at_most=0.025))
        fewer += with_fewer_photos(details)
    few = [list(photo_files([folder]).values())[:FEW] for folder in folders]
    mixed = [file for files in zip(*few, strict=False) for file in files][:FEW]
    for name, change in VARIANTS.items():
        run(name, variant(mixed, change, results / name), estimators)
    if blind:
        run("slow-blind", mixed, SLOW_BLIND)
    summary = pd.DataFrame(fewer, columns=["photos", "error", "moved", "covered", "reach"]).groupby("photos")
    columns = {"error": ["mean", "max"], "moved": "std", "covered": "mean", "reach": "median"}
    print(f"\nThe checks, with fewer photos\n{summary.agg(columns).round(3)}\n")
    seconds = max(making_seconds(files[0]) for files in few)
    print_measures([*measures, Measure("CPU seconds to make a photo's 125 images", seconds, at_most=5)])


if __name__ == "__main__":
    main()
