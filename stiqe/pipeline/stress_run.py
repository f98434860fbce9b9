"""The main job: impair photos, score the images and store the scores."""

import logging
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from pathlib import Path

from stiqe import stress
from stiqe.errors import StiqeError, unknown
from stiqe.images.photos import find_photos, read_photo
from stiqe.inputs.config import Config
from stiqe.pipeline.cases import Examinee, examine
from stiqe.pipeline.collector import report_failures
from stiqe.pipeline.job import Job, Unit
from stiqe.pipeline.resume import continued, recheck
from stiqe.plugin import Pixels
from stiqe.registry.chosen import ChosenPlugins
from stiqe.store.file import Checkpoints, locked
from stiqe.store.libraries import library_versions
from stiqe.store.records import Settings, Subject
from stiqe.store.results import Results
from stiqe.stress.trial import Trial
from stiqe.workers.pool import Workers, workers

logger = logging.getLogger(__name__)


def stress_run(
    photos: Iterable[str | Path], output: Path | None, chosen_plugins: ChosenPlugins, shard: str | None = None
) -> tuple[Results, list[str]]:
    """All that the file then holds, and the names of these photos in it.

    Everything is checked before the file is touched, and before any work starts.
    """
    config = chosen_plugins.config
    part, parts = _parse_shard(shard)
    ladders = chosen_plugins.ladder_records()
    settings = Settings(config.sizes, config.levels, config.seed, tuple(ladders), _tests(config))
    trials = stress.trials(settings.tests, {name: ladder.levels for name, ladder in ladders.items()})
    if not trials and "robustness" not in settings.tests:
        raise StiqeError(f"--tests {','.join(settings.tests)} has nothing to score with these impairments.")
    estimators = chosen_plugins.estimator_records()
    found_photos = find_photos(photos, config.sizes)
    steps = tuple(trial.step for trial in trials)
    new = Results(
        settings,
        steps,
        library_versions(),
        ladders,
        found_photos.photos,
        estimators,
        skipped=found_photos.skipped,
    )

    with locked(output), workers(config.jobs, timeout=config.timeout, scheduler=config.scheduler) as pool:
        results, names = continued(output, new)
        units = _units(results, names.values(), trials)
        job = Job(
            results,
            units[(part - 1) * len(units) // parts : part * len(units) // parts],
            {
                name: chosen_plugins.registry.pack(estimator)
                for name, estimator in chosen_plugins.estimators.items()
            },
            {name: chosen_plugins.registry.pack(ladder) for name, ladder in chosen_plugins.ladders.items()},
        )
        if results is not new:
            recheck(job, pool, new, output)
        checkpoints = Checkpoints(results, output)
        job.run(pool, checkpoints)
        if "robustness" in settings.tests and part == 1:
            _examine(job, chosen_plugins, pool)
            checkpoints.save()
    report_failures(results, chosen_plugins.estimators)
    return results, list(names.values())


def _parse_shard(shard: str | None) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d+)\s*/\s*(\d+)\s*", shard or "1/1")
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise StiqeError(f"--shard {shard} is not valid. Write 2/8 for the second of eight, counting from 1.")
    return int(match[1]), int(match[2])


def _tests(config: Config) -> tuple[str, ...]:
    known = stress.test_names()
    chosen = [str(test).lower() for test in config.tests]
    for test in chosen:
        if test not in known:
            raise unknown("test", test, known)
    return tuple(test for test in known if test in chosen)


def _units(results: Results, photos: Iterable[str], trials: Sequence[Trial]) -> list[Unit]:
    """A unit for each ladder of each subject, in an order that depends on the pixels alone, so shards agree.

    Ladders whose images are scored against views of the reference share a unit, which prepares each view once.
    """
    viewed = {trial.ladder for trial in trials if trial.reference_view}
    first = next((trial.ladder for trial in trials if trial.ladder), "")
    groups: dict[str | None, list[Trial]] = {}
    for trial in trials:
        ladder = trial.ladder or first
        groups.setdefault(None if ladder in viewed else ladder, []).append(trial)
    ordered = sorted(
        groups.values(), key=len, reverse=True
    )  # the run ends on short ones, with no worker idle

    @lru_cache(maxsize=1)
    def reference(subject: Subject) -> Pixels:
        return read_photo(subject.photo, results.photos[subject.photo], subject.size)

    names = sorted(photos, key=lambda name: results.photos[name].digest)
    subjects = [Subject(name, size) for name in names for size in results.photos[name].sizes]
    return [Unit(partial(reference, subject), [subject], group) for subject in subjects for group in ordered]


def _examine(job: Job, chosen_plugins: ChosenPlugins, pool: Workers) -> None:
    """Faults are tried again, as failed scores are."""
    outcomes = job.results.outcomes
    examinees = [
        Examinee(pool.scoring, name, job.estimators[name], estimator.min_size, estimator.range)
        for name, estimator in chosen_plugins.estimators.items()
        if name not in outcomes
        or any(case.result not in ("passed", "declared") for case in outcomes[name].values())
    ]
    outcomes.update(sorted(pool.map(examine, examinees)))
