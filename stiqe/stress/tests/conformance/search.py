"""Scoring the pairs and judging the scores, in a worker."""

from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from stiqe.comparison.fitting import Fitter
from stiqe.comparison.methods import Method, Scores
from stiqe.comparison.nearest import Recogniser
from stiqe.comparison.pairs import Pair, make_pairs
from stiqe.comparison.variants import Variant
from stiqe.comparison.verdict import CLOSE, SAME, TOLERANCE, Verdict, judge, line
from stiqe.errors import StiqeError
from stiqe.images.samples import SAMPLES, sample
from stiqe.plugin import Pixels
from stiqe.store.records import EstimatorRecord, Step
from stiqe.stress.search import Search, Searcher
from stiqe.workers.loaded import LoadedEstimator

NAME = "conformance"


@dataclass(frozen=True)
class Outcome:
    declared: str  # what the estimator says that it implements, if anything
    seed: int
    min_size: int
    pairs: list[str]  # in words
    scores: list[float]
    failures: dict[int, str]  # the messages of exceptions, crashes and NaN, by the pair's index
    verdict: Verdict | None = None  # None if no method is declared and none matches
    resembles: str = ""  # a built-in that gives its scores of the ordinary pairs, beside the verdict's
    unchecked: str = ""  # why nothing could be judged, if that is so

    @classmethod
    def read(cls, stored: dict[str, Any]) -> "Outcome":
        return replace(cls(**stored), verdict=stored["verdict"] and Verdict(**stored["verdict"]))


Outcomes: TypeAlias = dict[str, Outcome]  # by estimator


@lru_cache(maxsize=1)
def sample_pairs(seed: int, min_size: int) -> list[Pair]:
    photos = sorted(((name, sample(name)) for name in SAMPLES), key=lambda photo: -photo[1].ndim)
    return make_pairs(photos, seed, min_size)


def check(searcher: Searcher) -> dict[str, Any]:
    record = searcher.record
    min_size = max(each.min_size + 2 * each.crop for each in (record, record.method) if each)
    pairs = sample_pairs(searcher.seed, min_size)
    attempts = [searcher.score(pair.reference, pair.image) for pair in pairs]
    scores = np.array([attempt.score for attempt in attempts])
    failures = {index: each.message for index, each in enumerate(attempts) if each.is_breakdown}
    outcome = Outcome(
        record.implements, searcher.seed, min_size, list(map(str, pairs)), scores.tolist(), failures
    )

    if np.isnan(scores).all():
        return asdict(replace(outcome, unchecked=attempts[0].message))
    try:
        return asdict((_as_declared if record.method else _as_any)(searcher, outcome, pairs, scores))
    except StiqeError as error:  # such as a model that a cluster's worker lacks
        return asdict(replace(outcome, unchecked=str(error)))


def _as_declared(searcher: Searcher, outcome: Outcome, pairs: list[Pair], scores: Scores) -> Outcome:
    record, loaded = searcher.record, searcher.method
    assert record.method and loaded
    if isinstance(loaded, LoadedEstimator):  # only a built-in runs in the worker's own process
        method = Method.of_built_in(loaded.call(Variant.of))
    else:
        method = Method.of_other(record.implements, record.method, loaded)
    verdict = judge(Fitter(method, pairs, scores, TOLERANCE), record.better)
    if verdict is None:
        why = method.failure or next(iter(outcome.failures.values()), "")
        return replace(outcome, unchecked=f"The two score too few pairs in common. {why}".strip())
    far = any(pair.ordinary and each > CLOSE for pair, each in zip(pairs, verdict.distances, strict=True))
    other = _as_any(searcher, outcome, pairs, scores).verdict if far and not verdict.slips else None
    return replace(outcome, verdict=verdict, resembles=other.explained_by if other else "")


def _as_any(searcher: Searcher, outcome: Outcome, pairs: list[Pair], scores: Scores) -> Outcome:
    """A new method may well be a built-in's score on a scale of its own, or depart from it on extreme pairs."""
    found = Recogniser(pairs, scores, searcher.record.kind, TOLERANCE).recognise(SAME)
    if found is None:
        return outcome
    fitter, match = found
    verdict = None if match.offset else judge(fitter, searcher.record.better)
    if verdict is None or verdict.outcome.startswith("differs"):
        return replace(outcome, resembles=line(match) if match.rescaled else match.variant.spec)
    return replace(outcome, verdict=verdict)


def _remake(_: None, __: EstimatorRecord, stored: dict[str, Any], label: str) -> tuple[Pixels, Pixels]:
    pairs = sample_pairs(stored["seed"], stored["min_size"])
    if not (
        label.isdigit() and int(label) < len(pairs) and str(pairs[int(label)]) == stored["pairs"][int(label)]
    ):
        raise StiqeError(f"This release of STIQE does not make the pair {label} of the {NAME} test.")
    return pairs[int(label)].reference, pairs[int(label)].image


SEARCH = Search(
    Step(NAME),
    check,
    _remake,
    takes_photo=False,
    takes_method=True,
    again=lambda stored: bool(stored["unchecked"] or stored["failures"]),  # as failed scores are
    applies=lambda record: not record.built_in,
)
