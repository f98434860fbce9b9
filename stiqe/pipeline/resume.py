"""Continuing in an existing result file, with no stale score kept."""

import logging
import math
from collections.abc import Iterator, Mapping
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.pipeline.batch import Batch, BatchResult, Item
from stiqe.pipeline.job import Job, Unit, settle_batch
from stiqe.store.file import latest, read
from stiqe.store.libraries import PROCESSOR
from stiqe.store.merge import add_settings, settings_conflict
from stiqe.store.records import NO_PHOTO, PhotoRecord, Step, Subject
from stiqe.store.results import Results
from stiqe.stress.plan import Plan
from stiqe.stress.trial import PROBE
from stiqe.workers.loaded import Fault
from stiqe.workers.pool import Workers

CHECKED_IMAGES = 3  # for each estimator
TOLERANCE = 1e-6  # another processor may round otherwise
BATCHED_TOLERANCE = (
    1e-3  # a network sums in another order in a batch of another size, and a GPU in fewer bits
)

logger = logging.getLogger(__name__)


def continued(path: Path | None, new: Results) -> tuple[Results, dict[str, str]]:
    """The file's results with the new run's added, and what the new run's photos are called there."""
    path = latest(path) if path else None
    if path is None or not path.exists() or not path.stat().st_size:
        return new, {name: name for name in new.photos}
    stored = read(path)
    if reason := settings_conflict(stored, new):
        raise StiqeError(
            f"{path} holds another run than this one: {reason}. Match its settings, or write to a new file."
        )
    for name, estimator in new.estimators.items():
        if not stored.estimators.get(name, estimator).same_code(estimator):
            logger.warning("The code, options or model of %s changed. Its scores are computed again.", name)
            stored.forget_estimator(name)
        stored.estimators[name] = estimator
    _forget_outdated(stored, new)
    add_settings(stored, new)
    names = _add_photos(stored, new.photos)
    for name in set(new.skipped) & set(stored.photos) - set(names.values()):
        del new.skipped[name]  # its stored scores still hold for the photo as it was
    stored.skipped = {
        name: why for name, why in stored.skipped.items() if name not in new.photos
    } | new.skipped
    stored.libraries = {
        name: each for name, each in new.libraries.items() if name != PROCESSOR or name in stored.libraries
    }
    return stored, names


def _forget_outdated(stored: Results, new: Results) -> None:
    """The scores of a probe that was edited, and the searches of a test whose options changed."""
    trials = Plan(stored).trials
    for name, probe in new.probes.items():
        if stored.probes.pop(name, probe) != probe:
            logger.warning("The probe %s changed. Its scores are computed again.", name)
            stored.forget_steps(
                step for step in stored.steps if step in trials and trials[step].ladder == PROBE + name
            )
    for test in new.settings.tests:
        before, after = stored.settings.options.pop(test, {}), new.settings.options.get(test, {})
        if before | {"photos": 0} != after | {"photos": 0}:
            stored.searches = {key: found for key, found in stored.searches.items() if key[2].test != test}


def _add_photos(stored: Results, photos: Mapping[str, PhotoRecord]) -> dict[str, str]:
    """A photo is known by its pixels, wherever it has moved. A file whose pixels changed replaces its old self."""
    by_digest = {photo.digest: name for name, photo in stored.photos.items()}
    by_path = {photo.path: name for name, photo in stored.photos.items()}
    names = {name: by_digest[photo.digest] for name, photo in photos.items() if photo.digest in by_digest}
    kept = set(names.values())
    for name, photo in photos.items():
        if name not in names:
            old = by_path.get(photo.path) if photo.path else None
            if old is None and name in stored.photos and not Path(stored.photos[name].path).is_file():
                old = name
            if old in stored.photos and old not in kept:
                logger.warning("%s changed. Its scores are computed again.", old)
                stored.forget_photo(old)
            names[name] = old if old and old not in kept else _free_name(name, photo, stored.photos)
            kept.add(names[name])
        stored.photos[names[name]] = photo
    return names


def _free_name(name: str, photo: PhotoRecord, taken: Mapping[str, PhotoRecord]) -> str:
    """The name with as many of its folders as tell it from the others."""
    parts = Path(photo.path).parts[1:]
    longer = ("/".join(parts[-count:]) for count in range(name.count("/") + 2, len(parts) + 1))
    return next(each for each in (name, *longer, f"{name} ({photo.digest})") if each not in taken)


def recheck(job: Job, workers: Workers, new: Results, path: Path | None) -> None:
    """Make and score a few stored images again, and forget what no longer comes out the same.

    A fingerprint cannot see a weights file that an estimator reads, nor a library or codec that was upgraded.
    """
    results = job.results
    edited = {
        name
        for name, ladder in new.ladders.items()
        if results.ladders[name].fingerprint != ladder.fingerprint
    }
    ladders = {name for name, ladder in new.ladders.items() if results.ladders[name].is_other_encoder(ladder)}
    differing = []
    tolerances = {
        name: BATCHED_TOLERANCE if packed.batch > 1 or packed.on_gpu else TOLERANCE
        for name, packed in job.estimators.items()
    }
    for result in workers.map(settle_batch, list(_checks(job, workers, edited - ladders))):
        ladders |= {
            key[0]
            for subject, digests in result.images.items()
            for key, digest in digests.items()
            if len(key) == 2 and results.images.get(subject, {}).get(key, digest) != digest
        }
        ladders |= {
            key[0]
            for subject, sizes in result.coded_bytes.items()
            for key, size in sizes.items()
            if results.coded_bytes.get(subject, {}).get(key, size) != size
        }
        differing += [
            (name, step)
            for name, subject, step, attempt in result.attempts
            if attempt.fault not in (Fault.INPUT, Fault.SKIPPED, Fault.TIMEOUT)
            and not math.isclose(
                attempt.score, _stored(results, name, subject, step), rel_tol=tolerances[name], abs_tol=1e-12
            )
        ]
    for ladder in sorted(ladders):
        _forget_ladder(job, ladder, path)
    for name in sorted({name for name, step in differing if step.impairment not in ladders}):
        logger.warning("%s no longer gives its stored scores. They are computed again.", name)
        results.forget_estimator(name)
    results.ladders |= new.ladders


def _stored(results: Results, estimator: str, subject: Subject, step: Step) -> float:
    score = results.score(estimator, subject, step)
    return math.nan if score is None else score


def _checks(job: Job, workers: Workers, edited: set[str]) -> Iterator[Batch | BatchResult]:
    """A few scores of each estimator, and one image of each ladder: all of them if its code was edited."""
    results = job.results
    wanted = dict.fromkeys({name for name, _ in results.sheets} & set(job.estimators), CHECKED_IMAGES)
    ladders = {key[0] for digests in results.images.values() for key in digests} & set(job.ladders)
    for unit in job.units:
        items = []
        for subject in unit.subjects:
            made = results.images.get(subject, {})
            remade = [
                trial
                for trial in unit.trials
                if trial.ladder in ladders
                and not trial.photo_view
                and (trial.ladder, trial.step.level) in made
            ]
            last = {trial.ladder: trial for trial in remade}
            items += [Item(subject, t, ()) for t in remade if t.ladder in edited or t is last[t.ladder]]
            ladders -= set(last)
            items += _score_checks(job, unit, subject, wanted)
        if items:
            yield job.batch(unit, items, workers)


def _score_checks(job: Job, unit: Unit, subject: Subject, wanted: dict[str, int]) -> list[Item]:
    """One stored score in this unit for each estimator that still wants a check."""
    chosen: dict[int, list[str]] = {}
    for name in [name for name, count in wanted.items() if count]:
        scored = [
            index
            for index, trial in enumerate(unit.trials)
            if trial.ladder in ("", *job.ladders)
            and not math.isnan(_stored(job.results, name, subject, trial.step))
        ]
        if scored:
            chosen.setdefault(scored[len(scored) // 2], []).append(name)
            wanted[name] -= 1
    return [Item(subject, unit.trials[index], tuple(names)) for index, names in chosen.items()]


def _forget_ladder(job: Job, ladder: str, path: Path | None) -> None:
    results = job.results
    subjects = {subject for unit in job.units for subject in unit.subjects}
    if any(
        name not in job.estimators or subject not in {*subjects, NO_PHOTO} for name, subject in results.sheets
    ):
        raise StiqeError(
            f"The {ladder} images are no longer those that {path} was scored on: the impairment or a codec changed."
            " Run all of its photos and estimators again, or write to a new file."
        )
    logger.warning(
        "The %s images changed, with the impairment or a codec. Their scores are computed again.", ladder
    )
    results.forget_steps(
        {trial.step for unit in job.units for trial in unit.trials if trial.ladder == ladder}
    )
    for subject, digests in results.images.items():
        results.images[subject] = {key: digest for key, digest in digests.items() if key[0] != ladder}
    for subject, sizes in results.coded_bytes.items():
        results.coded_bytes[subject] = {key: size for key, size in sizes.items() if key[0] != ladder}
