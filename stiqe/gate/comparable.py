"""Whether a run and its baseline scored the same things: photos, and the images made of them."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stiqe.store.libraries import PROCESSOR
from stiqe.store.records import NO_PHOTO, Subject
from stiqe.store.results import Results
from stiqe.stress.plan import Plan
from stiqe.words import counted


def missing_photos(old: Results, new: Results) -> list[str]:
    """A photo is known by its pixels, so it may move or be renamed."""
    digests = {photo.digest for photo in new.photos.values()}
    return [
        f"{name} has other pixels than in the baseline."
        if name in new.photos
        else f"{name} is missing. {new.skipped.get(name, '')}".strip()
        for name, photo in old.photos.items()
        if photo.digest not in digests
    ]


def in_common(old: Results, new: Results) -> tuple[Results, Results]:
    """Both, cut to the photos, estimators, tests and images that they share, and with the new names for photos.

    A test that takes only some photos is shared only if it took the same ones, with the same options.
    """
    known = {photo.digest for photo in old.photos.values()}
    names = {photo.digest: name for name, photo in new.photos.items() if photo.digest in known}
    estimators = old.estimators.keys() & new.estimators.keys()
    cuts = _cut(old, names, estimators), _cut(new, names, estimators)

    def alike(name: str) -> bool:
        test = Plan(old).tests[name]
        taken = [_digests(each, Plan(each).photos(test)) for each in (old, new, cuts[1])]
        return taken[2] <= taken[0] & taken[1] and old.settings.options.get(name) == new.settings.options.get(
            name
        )

    tests = tuple(name for name in Plan(old).tests if name in new.settings.tests and alike(name))
    for cut in cuts:
        cut.settings = replace(cut.settings, tests=tests, impairments=old.settings.impairments)
        cut.ladders = {name: cut.ladders[name] for name in old.ladders}
        cut.probes = {name: probe for name, probe in old.probes.items() if new.probes.get(name) == probe}
        cut.set_steps(step for step in Plan(cut).trials if step in old.position and step in new.position)
    return cuts


def _digests(results: Results, subjects: list[Subject]) -> set[tuple[str, str]]:
    return {(results.photos[photo].digest, size) for photo, size in subjects}


def same_images(old: Results, new: Results) -> NDArray[np.bool_]:
    """For each subject and step of two results ``in_common``, whether both scored the same pixels."""
    trials = Plan(new).trials
    keys = [(tuple(step), (trials[step].ladder, step.level)) for step in new.steps]
    changed = [_changed(old, new, subject) for subject in [*new.subjects(), NO_PHOTO]]
    return np.array([[each.isdisjoint(key) for key in keys] for each in changed], dtype=bool)


def changed_ladders(old: Results, new: Results) -> dict[str, str]:
    """A sentence for each ladder whose images differ, with the likely cause."""
    changed = [key for subject in new.subjects() for key in _changed(old, new, subject)]
    counts = Counter(key[0] for key in changed if len(key) == 2 and key[0] in new.ladders)
    return {
        ladder: f"{counted(count, f'{ladder} image')} changed, which is no fault of an estimator: "
        f"{'; '.join(_causes(old, new, ladder)) or 'a codec or the platform differs'}."
        for ladder, count in sorted(counts.items())
    }


def same_processor(old: Results, new: Results) -> bool:
    """Whether it is known to be."""
    return PROCESSOR in old.libraries and old.libraries[PROCESSOR] == new.libraries.get(PROCESSOR)


def made_alike(old: Results, new: Results, ladder: str) -> bool:
    """With the same code, values, seed and libraries, so that only the machine can have changed its images."""
    return not any(_causes(old, new, ladder, ignored=("stiqe", "python")))


def _changed(old: Results, new: Results, subject: Subject) -> set[tuple[Any, ...]]:
    before = old.images.get(subject, {})
    return {key for key, digest in new.images.get(subject, {}).items() if before.get(key, digest) != digest}


def _causes(old: Results, new: Results, ladder: str, ignored: Collection[str] = ()) -> Iterator[str]:
    if old.settings.seed != new.settings.seed:
        yield f"the seed went from {old.settings.seed} to {new.settings.seed}"
    if ladder in new.ladders and old.ladders[ladder].values != new.ladders[ladder].values:
        yield "the ladder has other values"
    elif ladder in new.ladders and not old.ladders[ladder].same_code(new.ladders[ladder]):
        yield "the impairment's code or options changed"
    for library, version in new.libraries.items():
        if library not in (PROCESSOR, *ignored) and old.libraries.get(library, version) != version:
            yield f"{library} went from {old.libraries[library]} to {version}"


def _cut(results: Results, by_digest: dict[str, str], estimators: Collection[str]) -> Results:
    names = {
        name: by_digest[photo.digest] for name, photo in results.photos.items() if photo.digest in by_digest
    }
    kept = {
        each: each._replace(photo=names[each.photo]) for each in results.subjects() if each.photo in names
    } | {NO_PHOTO: NO_PHOTO}
    return replace(
        results,
        photos={names[name]: results.photos[name] for name in names},
        estimators={name: record for name, record in results.estimators.items() if name in estimators},
        sheets={
            (name, kept[subject]): sheet
            for (name, subject), sheet in results.sheets.items()
            if (name in estimators or name in results.peers) and subject in kept
        },
        searches={
            (name, kept[subject], step): found
            for (name, subject, step), found in results.searches.items()
            if name in estimators and subject in kept
        },
        images={kept[subject]: digests for subject, digests in results.images.items() if subject in kept},
    )
