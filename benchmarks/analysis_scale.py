"""Time `stiqe analyze` on 60 and on 600 photos, with 30 estimators.

    python benchmarks/analysis_scale.py

The scores are simulated: a real run's, copied with noise. The exit status is 1 if a target is missed.
"""

import copy
import sys
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from measures import Measure, cost, print_measures

import stiqe
from stiqe.store.file import read, write
from stiqe.store.records import NO_PHOTO, Subject
from stiqe.store.results import Results

ESTIMATORS = 30
JITTER = 0.02  # of a sheet's deviation, which gives every estimator violations and disagreements


def simulated(real: Results, photos: int) -> Results:
    rng, results = np.random.default_rng(0), copy.copy(real)
    subjects, names = real.subjects(), list(real.estimators)
    photo_of = {Subject(f"photo{n}", "512"): subjects[n % len(subjects)] for n in range(photos)}
    estimator_of = {f"estimator{n}": names[n % len(names)] for n in range(ESTIMATORS)}
    results.photos = {new.photo: real.photos[old.photo] for new, old in photo_of.items()}
    results.images = {new: real.images[old] for new, old in photo_of.items()}
    results.estimators = {new: real.estimators[old] for new, old in estimator_of.items()}
    results.searches = {
        (name, subject, step): found
        for name, (subject, old) in product(estimator_of, {**photo_of, NO_PHOTO: NO_PHOTO}.items())
        for (estimator, searched, step), found in real.searches.items()
        if (estimator, searched) == (estimator_of[name], old)
    }
    results.sheets = {}
    for name, subject in product(estimator_of, photo_of):
        sheet = real.sheets[estimator_of[name], photo_of[subject]]
        noise = rng.normal(0, JITTER * np.nanstd(np.array(sheet.scores, float)), len(sheet.scores))
        scores = [
            None if old is None else old + more
            for old, more in zip(sheet.scores, noise.tolist(), strict=True)
        ]
        results.sheets[name, subject] = replace(sheet, scores=scores)
    return results


def main() -> None:
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "run.p")
        stiqe.compute(output=file, sample=True, estimators="mse,ssim,gmsd,piqe,metricq")
        real = read(file)
        for photos in (60, 600):
            write(simulated(real, photos), file)
            costs.append(cost(sys.executable, "-P", "-m", "stiqe", "analyze", file, "-o", f"{folder}/report"))
    few, many = costs
    what = (
        f"time of `analyze` on 600 photos over that on 60 ({many.seconds:.0f} s against {few.seconds:.0f} s)"
    )
    print_measures(
        [
            Measure(what, many.seconds / few.seconds, at_most=13),
            Measure("MB of `analyze` on 600 photos", many.megabytes, at_most=2048),
        ]
    )


if __name__ == "__main__":
    main()
