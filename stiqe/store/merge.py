"""Merging result files: shards of a run, or runs of other photos or estimators."""

import math
from dataclasses import replace
from functools import cache

from stiqe.errors import StiqeError
from stiqe.inputs.specs import Paths, path_list
from stiqe.store.code import differences, named, without_own_libraries
from stiqe.store.file import read
from stiqe.store.libraries import PROCESSOR
from stiqe.store.records import NO_PHOTO, EstimatorRecord, ScoredImage, Subject
from stiqe.store.results import Results, Sheet

SAME_SCORE = 1e-2  # the share of a score that another processor or a GPU may change
_REMEDY = "Compute one again, or compare them with `stiqe check NEW --baseline OLD`"


def load(paths: Paths) -> Results:
    """The results of one file, or of several merged."""
    files = path_list(paths)
    if not files:
        raise StiqeError("Name at least one result file.")
    merged = read(files[0])
    for count, path in enumerate(files[1:], start=1):
        other = read(path)
        reason = (
            settings_conflict(merged, other)
            or _code_conflict(merged, other)
            or _image_conflict(merged, other)
            or _score_conflict(merged, other)
        )
        if reason:
            earlier = files[0] if count == 1 else "the files before it"
            raise StiqeError(f"{path} cannot be merged with {earlier}: {reason}.")
        _absorb(merged, other)
    return merged


def settings_conflict(stored: Results, new: Results) -> str:
    """Why the two cannot share a file; empty if they can. Either may have further tests and impairments."""
    for key in ("sizes", "levels", "seed"):
        ours, theirs = (_text(getattr(each.settings, key)) for each in (stored, new))
        if ours != theirs:
            return f"their {key} differ (--{key} {ours} against {theirs})"
    for name in stored.ladders.keys() & new.ladders.keys():
        ours_values, their_values = stored.ladders[name].values, new.ladders[name].values
        if len(ours_values) != len(their_values) or not all(map(math.isclose, ours_values, their_values)):
            return f"their ladders named {name} have different values"
    return ""


def add_settings(stored: Results, new: Results) -> None:
    """Give the stored results the tests, ladders, probes, peers and steps that only the new ones have."""
    for name in ("ladders", "probes", "peers"):
        ours = getattr(stored, name)
        ours |= {key: record for key, record in getattr(new, name).items() if key not in ours}
    stored.settings = replace(
        stored.settings,
        impairments=tuple(stored.ladders),
        tests=tuple(dict.fromkeys(stored.settings.tests + new.settings.tests)),
        options=stored.settings.options | new.settings.options,
    )
    stored.plugins = tuple(dict.fromkeys(stored.plugins + new.plugins))
    stored.set_steps(dict.fromkeys(stored.steps + new.steps))
    if stored.libraries.get(PROCESSOR) != new.libraries.get(PROCESSOR):
        stored.libraries.pop(PROCESSOR, None)
    stored.version = max(stored.version, new.version)


def _text(value: object) -> str:
    return ",".join(value) if isinstance(value, tuple) else str(value)


def _code_conflict(merged: Results, other: Results) -> str:
    records = merged.estimators | merged.peers
    differing = [
        name
        for name, each in (other.estimators | other.peers).items()
        if not records.get(name, each).same_code(each)
    ]
    differing += [name for name, probe in other.probes.items() if merged.probes.get(name, probe) != probe]
    if differing:
        return f"the code, options or model of {differing[0]} differ. {_REMEDY}"
    for name, code in other.code.items():
        # The machines of a cluster may have other builds of NumPy and the like, which change only the rounding.
        if keys := without_own_libraries(differences(merged.code.get(name, {}), code)):
            return f"{name} ran other code in each: {named(keys)}. {_REMEDY}"
    for name, ladder in other.ladders.items():
        if merged.ladders.get(name, ladder).is_other_encoder(ladder):
            return f"the program or the options of the encoder {name} differ. Compute one again"
    for test in set(merged.settings.tests) & set(other.settings.tests):
        if merged.settings.options.get(test) != other.settings.options.get(test):
            return f"their options of the {test} test differ"
    return ""


def _image_conflict(merged: Results, other: Results) -> str:
    for name, photo in other.photos.items():
        if merged.photos.get(name, photo).digest != photo.digest:
            return f"they hold different photos named {name}. Rename one, and compute again"
    names = _names(merged, other)
    for (photo_name, size), digests in other.images.items():
        known = merged.images.get(Subject(names[photo_name], size), {})
        for key, digest in digests.items():
            if len(key) == 2 and known.get(key, digest) != digest:
                return f"their {key[0]} images of {photo_name} differ: a codec or plugin has another version"
    return ""


def _score_conflict(merged: Results, other: Results) -> str:
    """Scores of the same image can show a change that the files do not record, such as other weights."""
    names = _names(merged, other)
    typical = cache(merged.typical_score)
    for (estimator, (photo, size)), sheet in other.sheets.items():
        subject = Subject(names[photo], size)
        record = other.estimators.get(estimator)
        if (estimator, subject) not in merged.sheets or record is None or record.built_in:
            continue
        ours, theirs = merged.images.get(subject, {}), other.images.get(Subject(photo, size), {})
        for step, score in zip(other.steps, sheet.scores, strict=True):
            known = merged.score(estimator, subject, step)
            if score is None or known is None or math.isnan(score) or math.isnan(known):
                continue
            close = math.isclose(known, score, rel_tol=SAME_SCORE, abs_tol=SAME_SCORE * typical(estimator))
            if not close and ours.get(step) == theirs.get(step):
                image = ScoredImage(subject, step)
                return f"{estimator} gave {image} the scores {known:.6g} and {score:.6g}. {_REMEDY}"
    return ""


def _names(merged: Results, other: Results) -> dict[str, str]:
    """What each of the other's photos is called in the merged results, where the same pixels have one name."""
    by_digest = {photo.digest: name for name, photo in merged.photos.items()}
    names = {name: by_digest.get(photo.digest, name) for name, photo in other.photos.items()}
    return names | {NO_PHOTO.photo: NO_PHOTO.photo}


def _absorb(merged: Results, other: Results) -> None:
    names = _names(merged, other)
    add_settings(merged, other)
    for name, photo in other.photos.items():
        known = merged.photos.get(names[name], photo)
        merged.photos[names[name]] = replace(known, grey=known.grey or photo.grey)  # version 1 does not say
    for name, estimator in other.estimators.items():
        merged.estimators[name] = _newer(merged.estimators.get(name, estimator), estimator)
    for (name, size), digests in other.images.items():
        merged.images.setdefault(Subject(names[name], size), {}).update(digests)
    for (name, size), sizes in other.coded_bytes.items():
        merged.coded_bytes.setdefault(Subject(names[name], size), {}).update(sizes)
    for name, code in other.code.items():
        merged.note_code(name, code)
    positions = [merged.position[step] for step in other.steps]
    for (estimator_name, (name, size)), sheet in other.sheets.items():
        _absorb_sheet(merged.sheet(estimator_name, Subject(names[name], size)), sheet, positions)
    for (estimator_name, (name, size), step), found in other.searches.items():
        merged.searches.setdefault((estimator_name, Subject(names[name], size), step), found)
    merged.left_out |= other.left_out
    merged.skipped = other.skipped | merged.skipped


def _newer(*records: EstimatorRecord) -> EstimatorRecord:
    """The record of the later release, which says more about the estimator."""
    return max(records, key=lambda record: (not record.released_name, record.released_name))


def _absorb_sheet(sheet: Sheet, other: Sheet, positions: list[int]) -> None:
    """A score fills a gap or replaces a failure."""
    for index, (position, score) in enumerate(zip(positions, other.scores, strict=True)):
        if score is not None and (sheet.scores[position] is None or position in sheet.messages):
            sheet.set(position, *other.get(index))
    sheet.seconds += other.seconds
    sheet.timed += other.timed
