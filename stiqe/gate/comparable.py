"""Whether a run and its baseline scored the same things: photos, and the images made of them."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stiqe.gate.result import counted
from stiqe.store.records import Subject
from stiqe.store.results import Results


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
    """Both, cut to the photos and estimators that they share, and with the new names for photos."""
    known = {photo.digest for photo in old.photos.values()}
    names = {photo.digest: name for name, photo in new.photos.items() if photo.digest in known}
    estimators = old.estimators.keys() & new.estimators.keys()
    return _cut(old, names, estimators), _cut(new, names, estimators)


def same_images(old: Results, new: Results) -> NDArray[np.bool_]:
    """For each subject and step of two results ``in_common``, whether both scored the same pixels."""
    keys = [(step.impairment, step.level or 0) for step in new.steps]
    changed = [_changed(old, new, subject) for subject in new.subjects()]
    return np.array([[key not in each for key in keys] for each in changed], dtype=bool)


def changed_ladders(old: Results, new: Results) -> dict[str, str]:
    """A sentence for each ladder whose images differ, with the likely cause."""
    counts = Counter(ladder for subject in new.subjects() for ladder, _ in _changed(old, new, subject))
    return {
        ladder: f"{counted(count, f'{ladder} image')} changed, which is no fault of an estimator: "
        f"{'; '.join(_causes(old, new, ladder)) or 'a codec or the platform differs'}."
        for ladder, count in sorted(counts.items())
    }


def _changed(old: Results, new: Results, subject: Subject) -> set[tuple[str, int]]:
    before = old.images.get(subject, {})
    return {key for key, digest in new.images.get(subject, {}).items() if before.get(key, digest) != digest}


def _causes(old: Results, new: Results, ladder: str) -> Iterator[str]:
    if old.settings.seed != new.settings.seed:
        yield f"the seed went from {old.settings.seed} to {new.settings.seed}"
    if ladder in new.ladders and old.ladders[ladder].values != new.ladders[ladder].values:
        yield "the ladder has other values"
    elif ladder in new.ladders and old.ladders[ladder].fingerprint != new.ladders[ladder].fingerprint:
        yield "the impairment's code or options changed"
    for library, version in new.libraries.items():
        if old.libraries.get(library, version) != version:
            yield f"{library} went from {old.libraries[library]} to {version}"


def _cut(results: Results, by_digest: dict[str, str], estimators: Collection[str]) -> Results:
    names = {
        name: by_digest[photo.digest] for name, photo in results.photos.items() if photo.digest in by_digest
    }
    kept = {
        each: each._replace(photo=names[each.photo]) for each in results.subjects() if each.photo in names
    }
    return replace(
        results,
        photos={names[name]: results.photos[name] for name in names},
        estimators={name: record for name, record in results.estimators.items() if name in estimators},
        sheets={
            (name, kept[subject]): sheet
            for (name, subject), sheet in results.sheets.items()
            if name in estimators and subject in kept
        },
        images={kept[subject]: digests for subject, digests in results.images.items() if subject in kept},
    )
