"""Merging result files: shards of a run, or runs of other photos or estimators."""

import math
from dataclasses import asdict

from stiqe.errors import StiqeError
from stiqe.inputs.specs import Paths, path_list
from stiqe.store.file import read
from stiqe.store.records import Subject
from stiqe.store.results import Results, Sheet


def load(paths: Paths) -> Results:
    """The results of one file, or of several merged."""
    files = path_list(paths)
    if not files:
        raise StiqeError("Name at least one result file.")
    merged = read(files[0])
    for count, path in enumerate(files[1:], start=1):
        other = read(path)
        reason = settings_conflict(merged, other) or _content_conflict(merged, other)
        if reason:
            earlier = files[0] if count == 1 else "the files before it"
            raise StiqeError(f"{path} cannot be merged with {earlier}: {reason}.")
        _absorb(merged, other)
    return merged


def settings_conflict(stored: Results, new: Results) -> str:
    """Why the two do not score the same images of a photo; empty if they do."""
    theirs = asdict(new.settings)
    for key, value in asdict(stored.settings).items():
        if _unordered(value) != _unordered(theirs[key]):
            return f"their {key} differ (--{key} {_text(value)} against {_text(theirs[key])})"
    for name, ladder in stored.ladders.items():
        if len(ladder.values) != len(new.ladders[name].values) or not all(
            map(math.isclose, ladder.values, new.ladders[name].values)
        ):
            return f"their ladders named {name} have different values"
    return "" if set(stored.steps) == set(new.steps) else "their tests score different images"


def _unordered(value: object) -> object:
    return set(value) if isinstance(value, tuple) else value


def _text(value: object) -> str:
    return ",".join(value) if isinstance(value, tuple) else str(value)


def _content_conflict(merged: Results, other: Results) -> str:
    for name, estimator in other.estimators.items():
        if merged.estimators.get(name, estimator).fingerprint != estimator.fingerprint:
            return f"the code, options or model of {name} differ. Compute one again, or compare them with `stiqe check`"
    for name, photo in other.photos.items():
        if merged.photos.get(name, photo).digest != photo.digest:
            return f"they hold different photos named {name}. Rename one, and compute again"
    names = _names(merged, other)
    for (photo_name, size), digests in other.images.items():
        known = merged.images.get(Subject(names[photo_name], size), {})
        for (ladder, level), digest in digests.items():
            if known.get((ladder, level), digest) != digest:
                return f"their {ladder} images of {photo_name} differ: a codec or plugin has another version"
    return ""


def _names(merged: Results, other: Results) -> dict[str, str]:
    """What each of the other's photos is called in the merged results, where the same pixels have one name."""
    by_digest = {photo.digest: name for name, photo in merged.photos.items()}
    return {name: by_digest.get(photo.digest, name) for name, photo in other.photos.items()}


def _absorb(merged: Results, other: Results) -> None:
    names = _names(merged, other)
    for name, photo in other.photos.items():
        merged.photos.setdefault(names[name], photo)
    for name, estimator in other.estimators.items():
        merged.estimators.setdefault(name, estimator)
    for (name, size), digests in other.images.items():
        merged.images.setdefault(Subject(names[name], size), {}).update(digests)
    positions = [merged.position[step] for step in other.steps]
    for (estimator_name, (name, size)), sheet in other.sheets.items():
        _absorb_sheet(merged.sheet(estimator_name, Subject(names[name], size)), sheet, positions)
    merged.outcomes = other.outcomes | merged.outcomes
    merged.skipped = other.skipped | merged.skipped


def _absorb_sheet(sheet: Sheet, other: Sheet, positions: list[int]) -> None:
    """A score fills a gap or replaces a failure."""
    for index, (position, score) in enumerate(zip(positions, other.scores, strict=True)):
        if score is not None and (sheet.scores[position] is None or position in sheet.messages):
            sheet.scores[position] = score
            sheet.messages.pop(position, None)
            if index in other.messages:
                sheet.messages[position] = other.messages[index]
    sheet.seconds += other.seconds
    sheet.timed += other.timed
