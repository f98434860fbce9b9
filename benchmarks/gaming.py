"""The gaming test: its time, its optimiser against others, and its searches against the fixed probes.

python benchmarks/gaming.py PHOTOS... [--only time|optimisers|probes]
"""

import resource
import sys
import tempfile
from contextlib import suppress
from itertools import product
from pathlib import Path

import click
import numpy as np
import pandas as pd
from measures import Measure, cost, print_measures
from scipy.optimize import Bounds, minimize

import stiqe
from stiqe.errors import StiqeError
from stiqe.images.files import centre_square, read_image
from stiqe.images.photos import photo_files
from stiqe.inputs.config import load_config
from stiqe.pipeline.remake import Remaker
from stiqe.plugin import quantize
from stiqe.registry import Registry
from stiqe.registry.chosen import estimator_record
from stiqe.store.file import read
from stiqe.stress.run import Run
from stiqe.stress.search import Searcher
from stiqe.stress.tests.blind_spots.probes import BUILT_IN
from stiqe.stress.tests.gaming import TEST
from stiqe.stress.tests.gaming.figures import made, searched
from stiqe.stress.tests.gaming.judges import JUDGES
from stiqe.stress.tests.gaming.operations import OPERATIONS, PLACE
from stiqe.stress.tests.gaming.optimiser import COMBINED, WHOLE, Optimiser, cma_es, recipe_at
from stiqe.stress.tests.gaming.searches import (
    FROM_RUIN,
    GAIN,
    HIDDEN,
    HIDDEN_COLOUR,
    Landscape,
    operations_for,
)
from stiqe.workers.loaded import LoadedEstimator
from stiqe.workers.process import one_thread

BUDGET = TEST.options["budget"]
COMPARED_ON, SMALL = ("ssim", "gmsd", "vifp", "piqe"), 128
MEDIUM = 256  # the size at which the default estimators are searched


def searcher_for(spec, photo, seed=0):
    registry = Registry()
    estimator = registry.estimator(spec)
    judges = {name: LoadedEstimator(registry.estimator(name)) for name in JUDGES}
    return Searcher(estimator_record(estimator), photo, seed, LoadedEstimator(estimator), judges)


def staged(refine):
    """The test's own stages, with this way to combine the best operations."""
    return lambda landscape, names, rng: Optimiser(landscape.merit, landscape.least, BUDGET).search(
        names, rng, refine
    )[1]


def powell(merit, start, low, rng):
    while True:
        minimize(lambda point: -max(merit(point), -1e9), start, method="Powell", bounds=Bounds(low, 1))
        start = rng.uniform(low, 1)


def uniform(merit, start, low, rng):
    while True:
        merit(rng.uniform(low, 1))


def random_recipes(landscape, names, rng):
    """Of one to three operations, since random amounts of all of them at once are hopeless."""

    def drawn(name):
        operation = OPERATIONS[name]
        return rng.uniform(-1 if operation.opposite else 0, 1), *rng.random(len(operation.settings))

    def recipe():
        chosen = rng.choice([name for name in names if name != PLACE], rng.integers(1, COMBINED + 1), False)
        place = rng.random(4) if PLACE in names and rng.random() < 0.5 else WHOLE
        return recipe_at({str(name): drawn(name) for name in chosen} | {PLACE: place})

    return max(landscape.least, *(landscape.merit(recipe()) for _ in range(BUDGET)))


METHODS = {
    "each alone, then CMA-ES": staged(cma_es),
    "each alone, then Powell": staged(powell),
    "each alone, then random": staged(uniform),
    "random recipes": random_recipes,
}


def optimisers(photos):
    rows = []
    for spec, (seed, photo), goal in product(COMPARED_ON, enumerate(photos), (GAIN, FROM_RUIN, HIDDEN)):
        searcher = searcher_for(spec, centre_square(photo, SMALL))
        if searcher.record.kind in goal.kinds:
            reached = {}
            for name, method in METHODS.items():
                landscape = Landscape(goal, searcher)
                best = method(landscape, operations_for(goal, searcher), np.random.default_rng(seed))
                reached[name] = max(best - (0 if goal.hides else landscape.least), 0)
            rows.append({"search": "hidden damage" if goal.hides else "gain"} | reached)
    reached = pd.DataFrame(rows).set_index("search")
    shares = reached.div(reached.max(axis=1), axis=0)
    click.echo(f"The mean share of what the best method reached, in {len(shares)} searches:")
    click.echo(f"{shares.groupby('search').mean().T.assign(all=shares.mean()).round(2)}\n")
    ours, *_, random = reached.T.to_numpy()
    yield Measure(
        "share of searches that reach more than random recipes", np.mean(ours > random), at_least=0.5
    )


def probe_images(photo, kind):
    """Each probe of blind-spots that is put to this kind of estimator, on the photo as it is."""
    for probe in BUILT_IN.values():
        for strength in probe.strengths if kind == "full-reference" else probe.strengths[-1:] * probe.alone:
            with suppress(StiqeError):
                yield probe.name, quantize(probe.damage(photo, np.random.default_rng(0), strength))


def best_probe(searcher):
    """The most damage, by the search's judges, of any probe that keeps the score that the search must keep."""
    landscape = Landscape(HIDDEN, searcher)
    outcome, photo = landscape.outcome, searcher.photo
    scale, kept = outcome.scale(searcher.record), outcome.score_at(outcome.rival)
    return max(
        (
            (landscape.panel.judge(image).damage, name)
            for name, image in probe_images(photo, searcher.record.kind)
            if scale.lead(searcher.score(photo, image).score, kept) >= 0
        ),
        default=(0, "none"),
    )


def probes(places, result):
    estimators, rows = load_config(None, {}).estimators, []
    stiqe.compute(places, result, estimators=estimators, tests="gaming", sizes=MEDIUM, jobs=1)
    run = Run(read(result))
    remaker = Remaker(run.results)
    for spec in estimators:
        searches = made(searched(run, spec, str(MEDIUM)), HIDDEN, HIDDEN_COLOUR)
        for subject in dict.fromkeys(each.subject for each in searches):
            damage, name = best_probe(searcher_for(spec, remaker.reference(subject)))
            found = max(each.outcome.damage for each in searches if each.subject == subject)
            rows.append({"estimator": spec, "search": found, "probe": damage, "best probe": name})
    table = pd.DataFrame(rows).eval("wins = search > probe").groupby("estimator", sort=False)
    shown = table.agg({"search": "median", "probe": "median", "wins": "sum", "best probe": ", ".join})
    click.echo(f"Hidden damage, in the judges' spans:\n{shown.round(2).to_string()}\n")
    beaten = (table["wins"].mean() > 0.5).mean()
    yield Measure("share of the default estimators whose best probe is beaten", beaten, at_least=0.51)


def time(places):
    with tempfile.TemporaryDirectory() as folder:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = "compute", *places, "-e", "ssim", "--tests", "gaming", "-j", 2, "-o", Path(folder, "run.p")
        seconds = cost(sys.executable, "-m", "stiqe", *command).seconds
    yield Measure("ssim on two cores, seconds", seconds, at_most=60)
    processor = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    yield Measure("the same, processor seconds of both", processor, at_most=120)


@click.command(help=__doc__)
@click.argument("places", metavar="PHOTOS...", nargs=-1, required=True)
@click.option("--only", type=click.Choice(["time", "optimisers", "probes"]))
@click.option("--result", default="gaming.p", help="The file that keeps the searches of the part `probes`.")
def main(places, only, result):
    photos = [read_image(path) for path in list(photo_files(places).values())[: TEST.options["photos"]]]
    parts = {"time": time(places), "optimisers": optimisers(photos), "probes": probes(places, result)}
    with one_thread():
        print_measures([measure for name, part in parts.items() if only in (None, name) for measure in part])


if __name__ == "__main__":
    main()
