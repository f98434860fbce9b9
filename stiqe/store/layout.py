"""Results as the plain built-in types that the file holds. docs/reference/result-format.md describes them."""

from collections.abc import Iterator
from dataclasses import asdict
from sys import intern
from typing import Any

from pydantic import TypeAdapter

from stiqe.store.records import (
    NO_PHOTO,
    EstimatorRecord,
    LadderRecord,
    PhotoRecord,
    ProbeRecord,
    Settings,
    Step,
    Subject,
)
from stiqe.store.results import VERSION, Results

FORMAT = "stiqe-results"
_ROBUSTNESS = Step("robustness")  # a search with a key of its own, where programs have always found it


def to_plain(results: Results) -> dict[str, Any]:
    series = _series(results.steps)
    plain: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "settings": asdict(results.settings),
        "libraries": results.libraries,
        "ladders": {name: asdict(record) for name, record in results.ladders.items()},
        "photos": {name: asdict(record) for name, record in sorted(results.photos.items())},
        "skipped": results.skipped,
        "estimators": {name: asdict(record) for name, record in results.estimators.items()},
        "steps": [tuple(step) for step in results.steps],
        "scores": {},
        "failures": {},
        "seconds": {},
        "images": {tuple(subject): digests for subject, digests in results.images.items()},
        "coded_bytes": {tuple(subject): sizes for subject, sizes in results.coded_bytes.items()},
        "robustness": {},
        "probes": {name: asdict(record) for name, record in results.probes.items()},
        "peers": {name: asdict(record) for name, record in results.peers.items()},
        "excuses": {},
        "searches": {},
        # Interning lets the pickle hold each module's name and digest once, however many estimators loaded it.
        "code": {
            name: {intern(key): intern(code[key]) for key in sorted(code)}
            for name, code in sorted(results.code.items())
        },
        "plugins": list(results.plugins),
        "left_out": results.left_out,
    }
    for (estimator, subject), sheet in sorted(results.sheets.items()):
        key = tuple(subject)
        for (test, impairment), positions in series.items():
            if (scores := [sheet.scores[position] for position in positions]).count(None) < len(scores):
                plain["scores"].setdefault(test, {}).setdefault(impairment, {}).setdefault(estimator, {})[
                    key
                ] = scores
        plain["seconds"].setdefault(estimator, {})[key] = sheet.seconds, sheet.timed
        for name, texts in (("failures", sheet.messages), ("excuses", sheet.excuses)):
            if texts:
                by_step = {tuple(results.steps[position]): text for position, text in texts.items()}
                plain[name].setdefault(estimator, {})[key] = by_step
    for (estimator, subject, step), found in sorted(results.searches.items(), key=lambda item: repr(item[0])):
        if step == _ROBUSTNESS:
            plain["robustness"][estimator] = found
        else:
            plain["searches"].setdefault(estimator, {}).setdefault(tuple(subject), {})[tuple(step)] = found
    return plain


def from_plain(plain: dict[str, Any]) -> Results:
    """Raises one of the usual errors of a wrong key, type or value if the layout is not ours."""

    def field(key: str, annotation: Any) -> Any:
        return TypeAdapter(annotation).validate_python(plain[key])

    results = Results(
        settings=field("settings", Settings),
        steps=field("steps", tuple[Step, ...]),
        libraries=field("libraries", dict[str, str]),
        ladders=field("ladders", dict[str, LadderRecord]),
        photos=field("photos", dict[str, PhotoRecord]),
        estimators=field("estimators", dict[str, EstimatorRecord]),
        images={Subject(*subject): dict(digests) for subject, digests in plain["images"].items()},
        coded_bytes=field("coded_bytes", dict[Subject, dict[tuple[str, int], int]]),
        probes=field("probes", dict[str, ProbeRecord]),
        peers=field("peers", dict[str, EstimatorRecord]),
        code=field("code", dict[str, dict[str, str]]),
        plugins=field("plugins", tuple[str, ...]),
        left_out=field("left_out", dict[str, str]),
        version=plain["version"],
        skipped=field("skipped", dict[str, str]),
    )
    _read_sheets(results, plain)
    for estimator, cases in field("robustness", dict[str, dict[str, tuple[str, float | None, str]]]).items():
        results.searches[estimator, NO_PHOTO, _ROBUSTNESS] = cases
    for estimator, subject, searches in _rows(results, plain["searches"]):
        results.searches |= {(estimator, subject, Step(*step)): found for step, found in searches.items()}
    return results


def _read_sheets(results: Results, plain: dict[str, Any]) -> None:
    for (test, impairment), positions in _series(results.steps).items():
        for estimator, subject, scores in _rows(results, plain["scores"].get(test, {}).get(impairment, {})):
            if not set(map(type, scores)) <= {float, type(None)}:
                raise TypeError("a score is not a number")
            sheet = results.sheet(estimator, subject)
            for position, score in zip(positions, scores, strict=True):
                sheet.scores[position] = score
    for estimator, subject, (seconds, timed) in _rows(results, plain["seconds"]):
        sheet = results.sheet(estimator, subject)
        sheet.seconds, sheet.timed = float(seconds), int(timed)
    for name, attribute in (("failures", "messages"), ("excuses", "excuses")):
        for estimator, subject, texts in _rows(results, plain[name]):
            by_position = {results.position[step]: str(text) for step, text in texts.items()}
            setattr(results.sheet(estimator, subject), attribute, by_position)


def _series(steps: tuple[Step, ...]) -> dict[tuple[str, str], list[int]]:
    """The positions of the steps of each test and impairment."""
    series: dict[tuple[str, str], list[int]] = {}
    for position, step in enumerate(steps):
        series.setdefault((step.test, step.impairment), []).append(position)
    return series


def _rows(
    results: Results, nested: dict[str, dict[tuple[str, str], Any]]
) -> Iterator[tuple[str, Subject, Any]]:
    for estimator, by_subject in nested.items():
        for (photo, size), value in by_subject.items():
            known = estimator in results.estimators or estimator in results.peers
            if not known or ((photo, size) != NO_PHOTO and size not in results.photos[photo].sizes):
                raise KeyError(estimator, photo, size)
            yield estimator, Subject(photo, size), value
