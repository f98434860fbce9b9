"""The main job: impair photos, score the images and store the scores."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import TypeAlias

from stiqe.errors import StiqeError, unknown
from stiqe.images.photos import find_photos, read_photo
from stiqe.inputs.config import Config
from stiqe.inputs.specs import NATIVE
from stiqe.pipeline.collector import report_failures
from stiqe.pipeline.job import Job, Unit
from stiqe.pipeline.making import drawn
from stiqe.pipeline.resume import continued, recheck, recheck_methods
from stiqe.pipeline.searching import run_searches
from stiqe.pipeline.shards import SearchOf, Shard
from stiqe.pipeline.stale_code import report_mixed_code
from stiqe.plugin import Impairment, Pixels
from stiqe.registry import Registry
from stiqe.registry.chosen import ChosenPlugins, estimator_record
from stiqe.store.file import Checkpoints, locked
from stiqe.store.libraries import PROCESSOR, library_versions, processor
from stiqe.store.records import NO_PHOTO, Settings, Subject
from stiqe.store.results import Results
from stiqe.stress.plan import PEER, Plan, PlannedTest, stress_tests
from stiqe.stress.trial import PROBE, Trial
from stiqe.workers.pool import workers

Reader: TypeAlias = Callable[[PlannedTest | None, Subject], Pixels]


def stress_run(
    photos: Iterable[str | Path], output: Path | None, chosen: ChosenPlugins, shard: str | None = None
) -> tuple[Results, list[str]]:
    """All that the file then holds, and the names of these photos in it.

    Everything is checked before the file is touched, and before any work starts.
    """
    config = chosen.config
    part = Shard.parse(shard)
    ladders = chosen.ladder_records()
    settings = Settings(
        config.sizes, config.levels, config.seed, tuple(ladders), _tests(config), _options(config)
    )
    libraries = library_versions() | ({} if config.scheduler else {PROCESSOR: processor()})
    new = Results(settings, (), libraries, ladders, probes=chosen.probe_records())
    plan = Plan(new)
    if not plan.trials and not plan.searches:
        raise StiqeError(f"--tests {','.join(settings.tests)} has nothing to score with these impairments.")
    new.estimators, new.plugins = chosen.estimator_records(), chosen.impairment_files()
    new.left_out = chosen.registry.broken | chosen.left_out
    found = find_photos(photos, config.sizes)
    new.steps, new.photos, new.skipped = tuple(plan.trials), found.photos, found.skipped
    impairments: dict[str, Impairment] = chosen.ladders | {
        PROBE + name: each for name, each in chosen.probes.items()
    }
    packed = chosen.packed_estimators()
    methods = {name: chosen.registry.pack(method) for name, method in chosen.methods.items()}
    with (
        locked(output),
        workers(config.jobs, timeout=config.timeout, scheduler=config.scheduler, estimators=packed) as pool,
    ):
        results, names = continued(output, new)
        plan = Plan(results)
        results.set_steps(plan.trials)
        peers = {PEER + name: Registry().estimator(name) for name in plan.peers()}
        for name, record in ((name, estimator_record(peer)) for name, peer in peers.items()):
            if not results.peers.get(name, record).same_code(record):
                results.forget_estimator(name)
            results.peers[name] = record
        read, taken = _reader(results), {*names.values(), NO_PHOTO.photo}
        units, searches = part.select(results, _units(plan, taken, read), _searches(plan, taken, read))
        job = Job(
            results,
            units,
            packed | {name: chosen.registry.pack(peer) for name, peer in peers.items()},
            {name: chosen.registry.pack(each) for name, each in impairments.items()},
        )
        if results is not new:
            recheck(job, pool, new, output)
            recheck_methods(results, methods, pool)
        checkpoints = Checkpoints(results, output)
        job.run(pool, checkpoints)
        run_searches(results, searches, job.estimators, methods, pool, checkpoints)
        checkpoints.finish()
    report_failures(results, chosen.estimators)
    report_mixed_code(results, chosen.estimators)
    return results, list(names.values())


def _tests(config: Config) -> tuple[str, ...]:
    chosen = [str(test).lower().replace("_", "-") for test in config.tests]
    for test in chosen:
        if test not in stress_tests():
            raise unknown("test", test, stress_tests())
    return tuple(test for test in stress_tests() if test in chosen)


def _options(config: Config) -> dict[str, dict[str, int]]:
    """Those that differ from their defaults."""
    changed: dict[str, dict[str, int]] = {}
    for name, options in config.options.items():
        if name not in stress_tests():
            raise StiqeError(f"[options.{name}]: {unknown('test', name, stress_tests())}")
        defaults = stress_tests()[name].options
        for key, value in options.items():
            if key not in defaults:
                raise unknown(f"{name} option", key, defaults)
            if value != defaults[key]:
                changed.setdefault(name, {})[key] = value
    return changed


def _reader(results: Results) -> Reader:
    """A function that reads a subject's photo as a test takes it. It keeps the latest."""
    read = lru_cache(maxsize=1)(lambda name, size: read_photo(name, results.photos[name], size))
    return lambda test, subject: read(subject.photo, NATIVE if test and test.whole_photos else subject.size)


def _units(plan: Plan, photos: set[str], read: Reader) -> list[Unit]:
    """The units of all tests. Their order depends on the pixels alone, so shards agree."""
    units: list[Unit] = []
    draw = lru_cache(maxsize=1)(drawn)
    for test, subjects, trials in plan.groups():
        stimulus, groups = trials[0].stimulus, [trials] if test else _by_ladder(trials)
        units.extend(
            Unit(partial(draw, stimulus) if stimulus else partial(read, test, subject), [subject], group)
            for subject in subjects
            if subject.photo in photos
            for group in groups
        )
    return units


def _searches(plan: Plan, photos: set[str], read: Reader) -> list[SearchOf]:
    return [
        (search, subject, partial(read, plan.separate(step), subject))
        for step, search in plan.searches.items()
        for subject in plan.search_subjects(search)
        if subject.photo in photos
    ]


def _by_ladder(trials: Sequence[Trial]) -> list[list[Trial]]:
    """Ladders whose images are scored against views of the reference stay together, to prepare each view once."""
    viewed = {trial.ladder for trial in trials if trial.reference_view}
    first = next((trial.ladder for trial in trials if trial.ladder), "")
    groups: dict[str | None, list[Trial]] = {}
    for trial in trials:
        ladder = trial.ladder or first
        groups.setdefault(None if ladder in viewed else ladder, []).append(trial)
    return sorted(groups.values(), key=len, reverse=True)  # the run ends on short ones, with no worker idle
