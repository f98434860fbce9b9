"""Making and scoring a few stored images again, to catch the changes that no record of the code can show."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from stiqe.pipeline.batch import Batch, BatchResult, Item
from stiqe.pipeline.job import Job, settle_batch
from stiqe.pipeline.searching import repeat_searches
from stiqe.registry.packing import PackedPlugin
from stiqe.store.code import Code, combined
from stiqe.store.records import Step, Subject
from stiqe.stress.trial import Trial
from stiqe.workers.loaded import Fault
from stiqe.workers.pool import Workers

CHECKED_IMAGES = 3  # of each test, for each estimator
TOLERANCE = 1e-6  # another processor may round otherwise
# A built-in's compiled parts round otherwise than the NumPy code that stands in for them.
BUILT_IN_TOLERANCE = 1e-4
# A network sums in another order in a batch of another size, and a GPU sums in fewer bits.
BATCHED_TOLERANCE = 1e-3


@dataclass
class SpotChecks:
    """What no longer comes out as it was stored."""

    ladders: set[str] = field(default_factory=set)  # with users' probes
    scores: list[tuple[str, Step]] = field(default_factory=list)  # each with its estimator
    loaded: dict[str, Code] = field(default_factory=lambda: defaultdict(dict))  # the code that the checks ran


def spot_check(job: Job, workers: Workers, whole_ladders: set[str]) -> SpotChecks:
    """Check one image of each ladder, or every level of ``whole_ladders``, and a few scores of each estimator."""
    results, found = job.results, SpotChecks()
    typical = {name: results.typical_score(name) for name in job.estimators}

    def agree(name: str, before: float, after: float) -> bool:
        tolerance = _tolerance(job.estimators[name])
        close = math.isclose(before, after, rel_tol=tolerance, abs_tol=tolerance * typical[name])
        return close or (math.isnan(before) and math.isnan(after))

    ladder_of = {_image_key(job, trial): trial.ladder for unit in job.units for trial in unit.trials}
    for result in workers.map(settle_batch, list(_batches(job, workers, whole_ladders))):
        for stored, made in ((results.images, result.images), (results.coded_bytes, result.coded_bytes)):
            found.ladders |= {ladder_of.get(key, "") for key in _differing_keys(stored, made)} - {""}
        found.scores += [
            (name, step)
            for name, subject, step, attempt in result.attempts
            if attempt.fault not in (Fault.INPUT, Fault.SKIPPED, Fault.TIMEOUT)
            and not agree(name, _stored(job, name, subject, step), attempt.score)
        ]
        for name, code in result.code.items():
            found.loaded[name] = combined(found.loaded[name], code)
    # A built-in has nothing that its fingerprint misses, and awkward images magnify another processor's rounding.
    others = {name: packed for name, packed in job.estimators.items() if not packed.trusted}
    for key, outcome, codes in repeat_searches(results, others, workers):
        name, before = key[0], dict(_numbers(results.searches[key]))
        if not all(agree(name, before.get(place, score), score) for place, score in _numbers(outcome)):
            found.scores.append((name, key[2]))
        found.loaded[name] = combined(found.loaded[name], codes[name])
    return found


def _tolerance(packed: PackedPlugin) -> float:
    if packed.batch > 1 or packed.on_gpu:
        return BATCHED_TOLERANCE
    return BUILT_IN_TOLERANCE if packed.trusted else TOLERANCE


def _differing_keys(stored: Any, made: Any) -> Iterator[tuple[Any, ...]]:
    for subject, values in made.items():
        yield from (key for key, value in values.items() if stored.get(subject, {}).get(key, value) != value)


def _numbers(outcome: Any, place: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], float]]:
    """The scores in a search's outcome, each with its place, and NaN for a missing one.

    Its text is left out, as a message may hold an address or the name of a temporary file.
    """
    if isinstance(outcome, dict | list | tuple):
        for key, item in outcome.items() if isinstance(outcome, dict) else enumerate(outcome):
            yield from _numbers(item, (*place, key))
    elif outcome is None or isinstance(outcome, float):
        yield place, math.nan if outcome is None else outcome


def _stored(job: Job, estimator: str, subject: Subject, step: Step) -> float:
    score = job.results.score(estimator, subject, step)
    return math.nan if score is None else score


def _image_key(job: Job, trial: Trial) -> tuple[Any, ...]:
    """The key of a trial's image in ``Results.images``."""
    return (trial.ladder, trial.step.level) if trial.ladder in job.results.ladders else tuple(trial.step)


def _batches(job: Job, workers: Workers, whole_ladders: set[str]) -> Iterator[Batch | BatchResult]:
    scored, unchecked = _chosen_scores(job), set(job.ladders)
    for number, unit in enumerate(job.units):
        items = []
        for subject in unit.subjects:
            stored = job.results.images.get(subject, {})
            made = [
                trial
                for trial in unit.trials
                if trial.ladder in unchecked and not trial.photo_view and _image_key(job, trial) in stored
            ]
            last = {trial.ladder: trial for trial in made}
            unchecked -= set(last)
            items += [
                Item(subject, trial, ())
                for trial in made
                if trial.ladder in whole_ladders or trial is last[trial.ladder]
            ]
        items += [
            Item(subject, unit.trials[index], tuple(names))
            for (subject, index), names in scored[number].items()
        ]
        if items:
            yield job.batch(unit, items, workers)


def _chosen_scores(job: Job) -> dict[int, dict[tuple[Subject, int], list[str]]]:
    """For each unit's number, the estimators to check on each of its subjects and trials.

    Each test's first, middle and last images are taken, so that copies and the mildest and worst damage are among them.
    """
    places: dict[str, list[tuple[int, Subject, int]]] = defaultdict(list)
    for number, unit in enumerate(job.units):
        for subject, (index, trial) in product(unit.subjects, enumerate(unit.trials)):
            if trial.ladder in ("", *job.ladders):
                places[trial.step.test.partition(":")[0]].append((number, subject, index))
    chosen: dict[int, dict[tuple[Subject, int], list[str]]] = defaultdict(lambda: defaultdict(list))
    for name in job.estimators:
        for of_test in places.values():
            scored = [
                (number, subject, index)
                for number, subject, index in of_test
                if not math.isnan(_stored(job, name, subject, job.units[number].trials[index].step))
            ]
            picks = {part * (len(scored) - 1) // (CHECKED_IMAGES - 1) for part in range(CHECKED_IMAGES)}
            for number, subject, index in (scored[pick] for pick in sorted(picks) if scored):
                chosen[number][subject, index].append(name)
    return chosen
