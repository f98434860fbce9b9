"""Continuing in an existing result file, with no stale score kept."""

import logging
from collections.abc import Mapping
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.pipeline.job import Job
from stiqe.pipeline.spot_checks import spot_check
from stiqe.pipeline.stale_code import stale_estimators
from stiqe.registry.packing import PackedPlugin
from stiqe.store.code import METHOD
from stiqe.store.file import latest, read
from stiqe.store.libraries import PROCESSOR
from stiqe.store.merge import add_settings, settings_conflict
from stiqe.store.records import NO_PHOTO, EstimatorRecord, PhotoRecord
from stiqe.store.results import Results
from stiqe.stress.plan import Plan
from stiqe.stress.trial import PROBE
from stiqe.workers.pool import Workers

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
        if _method(stored.estimators.get(name, estimator)) != _method(estimator):
            _forget_method(stored, name)
        stored.estimators[name] = estimator
    _forget_outdated(stored, new)
    add_settings(stored, new)
    stored.left_out = new.left_out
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


def _method(estimator: EstimatorRecord) -> tuple[str, str]:
    return estimator.implements, estimator.method.fingerprint if estimator.method else ""


def _forget_method(results: Results, estimator: str) -> None:
    """Forget the searches that compared an estimator with the method that it implements."""
    steps = [step for step, search in Plan(results).searches.items() if search.takes_method]
    results.searches = {
        key: found for key, found in results.searches.items() if key[0] != estimator or key[2] not in steps
    }
    results.code.pop(METHOD + estimator, None)


def recheck_methods(results: Results, methods: Mapping[str, PackedPlugin], workers: Workers) -> None:
    """Forget the comparisons with a method whose imported code has changed."""
    named = {METHOD + name: packed for name, packed in methods.items()}
    for name, reason in list(stale_estimators(results, named, workers, {})):
        logger.warning("%s The two are compared again.", reason)
        _forget_method(results, name.removeprefix(METHOD))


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
    """Forget the stored scores that other code made, and those that no longer come out the same."""
    results = job.results
    encoders = {
        name for name, ladder in new.ladders.items() if results.ladders[name].is_other_encoder(ladder)
    }
    # A user's impairment may call imported code that has changed, which its fingerprint does not show.
    doubtful = {
        name
        for name, ladder in new.ladders.items()
        if results.ladders[name].fingerprint != ladder.fingerprint or not (ladder.built_in or ladder.coded)
    }
    checks = spot_check(job, workers, doubtful - encoders)
    ladders, trials = encoders | checks.ladders, Plan(results).trials
    reasons = {
        name: f"{name} no longer gives its stored scores."
        for name, step in checks.scores
        if step not in trials or trials[step].ladder not in ladders
    }
    for name, reason in stale_estimators(results, job.estimators, workers, checks.loaded):
        reasons[name] = f"{reason} {reasons.get(name, '')}".strip()
    for ladder in sorted(ladders):
        _forget_ladder(job, ladder, path)
    for name, reason in sorted(reasons.items()):
        logger.warning("%s Its scores are computed again.", reason)
        results.forget_estimator(name)
    results.ladders |= new.ladders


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
    steps = {trial.step for unit in job.units for trial in unit.trials if trial.ladder == ladder}
    results.forget_steps(steps)
    for subject, digests in results.images.items():
        results.images[subject] = {
            key: digest for key, digest in digests.items() if key[0] != ladder and key not in steps
        }
    for subject, sizes in results.coded_bytes.items():
        results.coded_bytes[subject] = {key: size for key, size in sizes.items() if key[0] != ladder}
