"""Finding the estimators whose imported code changed since their scores were made, or while they were."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from stiqe.registry.loaded_code import beyond_fingerprint, importable_code, own_library_versions
from stiqe.registry.packing import PackedPlugin
from stiqe.store.code import MIXED, UNKNOWN, Code, named, package_of, without_own_libraries
from stiqe.store.results import Results
from stiqe.workers.loaded import CallError
from stiqe.workers.pool import Workers
from stiqe.workers.state import ScoringOptions, worker_state

logger = logging.getLogger(__name__)


class _Question(NamedTuple):
    name: str
    packed: PackedPlugin
    scoring: ScoringOptions
    stored: Code | None  # None in the file of a release that did not record it
    loaded: Code  # what the spot checks loaded


def stale_estimators(
    results: Results, estimators: Mapping[str, PackedPlugin], workers: Workers, loaded: Mapping[str, Code]
) -> Iterator[tuple[str, str]]:
    """Yield each such estimator with the reason. A worker is asked, because it may be on another machine."""
    scored = {key[0] for key in (*results.sheets, *results.searches)} | results.code.keys()
    questions = [
        _Question(name, packed, workers.scoring, results.code.get(name), loaded.get(name, {}))
        for name, packed in estimators.items()
        if name in scored
    ]
    for name, reason, code in workers.map(_answer, questions):
        if reason:
            yield name, reason
        else:
            results.note_code(name, code)


def report_mixed_code(results: Results, estimators: Iterable[str]) -> None:
    """Warn of each estimator whose scores were not all made by the same code."""
    for name in estimators:
        mixed = sorted(key for key, value in results.code.get(name, {}).items() if value == MIXED)
        if keys := without_own_libraries(mixed):
            logger.warning(
                "The scores of %s come from more than one version of %s. Either the code was edited during the run,"
                " or the workers have different copies. The same command computes the scores again.",
                name,
                named(keys),
            )


def _answer(question: _Question) -> tuple[str, str, Code]:
    name, packed, scoring, stored, loaded = question
    code = own_library_versions() | loaded
    if not packed.trusted:
        sandbox = worker_state(scoring).estimator(packed)
        try:
            code |= sandbox.call(importable_code, (stored or {}).keys() - code.keys())
            code |= sandbox.code
            unknown = sandbox.call(beyond_fingerprint, code) if stored is None else []
        except CallError as error:
            return name, f"The code of {name} cannot be checked. {error.attempt.message}", {}
        if unknown:
            return name, f"{name} uses code whose version the file does not record: {named(unknown)}.", {}
    if stored is not None and (changed := _changed(stored, code)):
        return name, f"Code that {name} uses has changed: {named(changed)}.", {}
    return name, "", code


def _changed(stored: Code, code: Code) -> list[str]:
    """What differs or is gone. A package that is new counts too, as it may be one that is used if it is installed."""
    packages = set(map(package_of, stored))
    changed = [key for key, value in stored.items() if value in (UNKNOWN, MIXED) or code.get(key) != value]
    return changed + [key for key in code if package_of(key) not in packages]
