"""A study of the pairs that a stress test found."""

from collections.abc import Sequence
from functools import partial
from math import isnan
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.inputs.config import Config
from stiqe.pipeline.remake import Remaker
from stiqe.plugin import Pixels
from stiqe.store.merge import load
from stiqe.store.records import ScoredImage
from stiqe.stress.definition import defined_tests
from stiqe.stress.findings import LabelledImage
from stiqe.stress.run import Run
from stiqe.study.design.folder import DesignOptions, DesignSummary, require_new
from stiqe.study.design.given_pairs import GivenImage, GivenPair, design_given
from stiqe.study.design.ladders import chosen_among


def design_found(
    paths: Sequence[Path], test: str, config: Config, options: DesignOptions, photos: Sequence[Path] = ()
) -> DesignSummary:
    """``photos`` are folders to search for photos that moved."""
    require_new(options.folder)
    results = load(paths)
    run, remaker = Run(results), Remaker(results, photos, config.plugins, config)
    offering = {name: each.pairs for name, each in defined_tests(run).items() if each.pairs}
    if test not in offering:
        remedy = (
            f"Name {' or '.join(offering)}."
            if offering
            else "Run `stiqe compute --tests gaming` first, or `--tests rate` with two encoders."
        )
        raise StiqeError(f"--found-by {test}: the results hold no such test that finds pairs. {remedy}")
    estimators = chosen_among(config, "estimators", results.estimators)
    sizes = chosen_among(config, "sizes", [scores.size for scores in run.sizes])

    def pixels(image: ScoredImage, which: int) -> Pixels:
        return remaker.pair(image)[which]

    def given(each: LabelledImage) -> GivenImage:
        image = each.image
        stored = {name: results.score(name, image.subject, image.step) for name in estimators}
        scores = {image.estimator: each.score} if image.estimator else stored
        known = {name: score for name, score in scores.items() if score is not None and not isnan(score)}
        return GivenImage(each.label, partial(pixels, image, 1), known)

    pairs = [
        GivenPair(
            f"{photo} at {size}" if len(sizes) > 1 else photo,
            partial(pixels, first.image, 0),
            given(first),
            given(second),
        )
        for first, second in offering[test](run)
        for photo, size in [first.image.subject]
        if first.image.estimator in ("", *estimators) and size in sizes
    ]
    if not pairs:
        raise StiqeError(f"There is no pair to study: the {test} test found none for these estimators.")
    better = {name: results.estimators[name].better for name in estimators}
    return design_given(pairs, options, seed=config.seed, better=better)
