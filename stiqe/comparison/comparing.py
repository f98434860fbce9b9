"""Comparing any two estimators, from their scores to the sentences of ``stiqe compare``."""

import logging
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from stiqe.comparison.fitting import Fitter, Match
from stiqe.comparison.methods import Method, Scores, span
from stiqe.comparison.nearest import Recogniser
from stiqe.comparison.pairs import Pair
from stiqe.comparison.result import ComparisonResult
from stiqe.comparison.variants import Variant
from stiqe.comparison.verdict import SAME_ON_EXTREMES, line
from stiqe.errors import StiqeError
from stiqe.plugin import Estimator
from stiqe.plugin.sharing import sharing
from stiqe.progress import progress
from stiqe.registry import Registry
from stiqe.registry.chosen import estimator_record
from stiqe.registry.packing import is_built_in
from stiqe.words import listed
from stiqe.workers.loaded import Attempt, Fault, LoadedEstimator
from stiqe.workers.sandbox import Sandbox

Load: TypeAlias = Callable[[Estimator], LoadedEstimator | Sandbox]

MOST_LOSSES = 2  # crashes and timeouts, after which an estimator is given up

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class _Scored:
    """One of the two estimators. Its name differs from the other's."""

    name: str
    estimator: Estimator
    method: Method
    pairs: Sequence[Pair]
    attempts: list[Attempt]
    tolerance: float

    @cached_property
    def scores(self) -> Scores:
        return np.array([attempt.score for attempt in self.attempts])

    @cached_property
    def recogniser(self) -> Recogniser:
        return Recogniser(self.pairs, self.scores, self.estimator.kind, self.tolerance, weak=True)

    def fitted(self, method: Method) -> tuple[Method, Match] | None:
        """Return the form of a method that gives its scores of the ordinary pairs, if there is one."""
        path = Fitter(method, self.pairs, self.scores, self.tolerance).fit(patient=False)
        return (method, path[-1]) if path and path[-1].error <= self.tolerance else None

    def as_built_in(self, hint: Method | None) -> tuple[Method, Match] | None:
        if _is_shipped(self.estimator):
            return self.method, Match(self.method.declared, 0, 0)
        if hint and (found := self.fitted(hint)):
            return found
        recognised = self.recogniser.recognise(self.tolerance)
        return (recognised[0].method, recognised[1]) if recognised else None

    def departures(self, method: Method, variant: Variant) -> list[Pair]:
        """Return the pairs on which the variant's score is not its own, the simplest first."""
        distances = method.distances(variant, self.pairs, self.scores)
        limits = [
            self.tolerance if pair.ordinary else max(self.tolerance, SAME_ON_EXTREMES) for pair in self.pairs
        ]
        return [self.pairs[index] for index in np.flatnonzero(distances > limits).tolist()]


def compare_estimators(
    load: Load, pairs: Sequence[Pair], estimators: Sequence[Estimator], tolerance: float
) -> ComparisonResult:
    """With one estimator, the second is its nearest built-in."""
    first = _scored(load, pairs, estimators[0], estimators[0].spec, tolerance)
    other = estimators[1] if len(estimators) > 1 else _named(first)
    hint = _method(load, other) if other and _is_shipped(other) else None
    found = first.as_built_in(hint)
    if len(estimators) == 1:
        other = _nearest(first, found[1].variant.name if found else other.name if other else "")
    assert other is not None
    twin = f"{'built-in' if _is_shipped(other) else 'a second'} {other.spec}"
    second = _scored(load, pairs, other, twin if other.spec == first.name else other.spec, tolerance)

    distances = second.method.distances(second.method.declared, pairs, first.scores)
    if np.isnan(distances).all():
        raise StiqeError(f"{first.name} and {second.name} score no image in common.")
    with np.errstate(invalid="ignore"):
        gaps = np.where(distances > 0, np.abs(first.scores - second.scores), distances)
    departures = first.departures(second.method, second.method.declared)
    worst = int(np.nanargmax(gaps))

    explained = found and not found[1].rescaled and not first.departures(found[0], found[1].variant)
    sentences = [_verdict(first, second, gaps, worst, agree=not departures)]
    if departures:
        sentences += _cause(first, second, found, departures)
    elif found and not _is_shipped(other):
        sentences.append(_evidence(first, *found))
    failures = [_failure(first, second), _failure(second, first)]
    rows = [(pair.photo, pair.size, pair.impairment, pair.level) for pair in pairs]
    table = pd.DataFrame(rows, columns=["photo", "size", "impairment", "level"])
    return ComparisonResult(
        first.name,
        second.name,
        same=not departures and not any(failures),
        largest_difference=float(gaps[worst]),
        explained_by=found[1].variant.spec if found and explained else None,
        sentences=tuple(filter(None, [*sentences, *failures])),
        scores=table.assign(first=first.scores, second=second.scores, difference=gaps),
        worst_case=pairs[worst],
    )


def _is_shipped(estimator: Estimator) -> bool:
    """Whether it is one of STIQE's that work by their bare name, unlike an adapter for the user's code."""
    needs_options = any(each.default is each.empty for each in estimator.known_options.values())
    return str(estimator.function.__module__).startswith("stiqe.estimators.") and not needs_options


def _method(load: Load, estimator: Estimator) -> Method:
    if is_built_in(estimator):
        return Method.of_built_in(Variant.of(estimator))
    return Method.of_other(estimator.spec, estimator_record(estimator), load(estimator))


def _scored(load: Load, pairs: Sequence[Pair], estimator: Estimator, name: str, tolerance: float) -> _Scored:
    attempts: list[Attempt] = []
    with progress(f"Scoring with {name}", len(pairs), patient=True) as advance:
        for pair in pairs:
            with sharing() as scope:
                attempts.append(load(estimator).score(pair.keyed_reference, pair.image, (), scope))
            advance(1)
            if sum(each.fault in (Fault.CRASH, Fault.TIMEOUT) for each in attempts) >= MOST_LOSSES:
                raise StiqeError(f"{name} failed on {pair}: {attempts[-1].message}")
    if all(each.fault for each in attempts):
        raise StiqeError(f"{name} failed on every image: {attempts[-1].message}")
    if left_out := [each for each in attempts if each.fault and not each.is_breakdown]:
        logger.warning("%d of %d images are left out. %s", len(left_out), len(pairs), left_out[0].message)
    scored = _Scored(name, estimator, _method(load, estimator), pairs, attempts, tolerance)
    if not scored.method.built_in:
        scored.method.remember(pairs, scored.scores)
    return scored


def _named(scored: _Scored) -> Estimator | None:
    """The built-in with the longest name within the end of its spec: ms-ssim for ``mine.py:my_msssim``."""

    def letters(text: str) -> str:
        return re.sub(r"[^a-z0-9]", "", text.lower())

    label, kind = letters(re.split(r"[/\\]", scored.name)[-1]), scored.estimator.kind
    shipped = [
        name for name, each in Registry().estimators().items() if _is_shipped(each) and each.kind == kind
    ]
    for name in sorted((name for name in shipped if letters(name) in label), key=len)[-1:]:
        with suppress(StiqeError):  # it may lack its package or program
            return Registry().estimator(name)
    return None


def _nearest(scored: _Scored, name: str) -> Estimator:
    if not name and not span(scored.scores):
        raise StiqeError(f"{scored.name} has no two scores to find a built-in by. Name one: -e A,B.")
    name = name or next(iter(scored.recogniser.ranked))
    logger.info("The nearest built-in is %s.", name)
    return Registry().estimator(name)


def _verdict(first: _Scored, second: _Scored, gaps: Scores, worst: int, *, agree: bool) -> str:
    both, count = f"{first.name} and {second.name}", np.count_nonzero(~np.isnan(gaps))
    if agree:
        how = f"to within {gaps[worst]:.2g}" if gaps[worst] else "exactly"
        return f"{both} agree {how}, on {count} images."
    return (
        f"{both} differ by up to {gaps[worst]:.3g}:"
        f" {first.scores[worst]:.6g} against {second.scores[worst]:.6g}, for {first.pairs[worst]}."
    )


def _failure(scored: _Scored, other: _Scored) -> str:
    """Tell the pairs on which it breaks down. Two ports may both lack a score for a flat or inverted one."""
    broken = [
        (pair, own)
        for pair, own, theirs in zip(scored.pairs, scored.attempts, other.attempts, strict=True)
        if own.is_breakdown and (pair.ordinary or not theirs.fault)
    ]
    if not broken:
        return ""
    pair, attempt = broken[0]
    return f"{scored.name} failed on {len(broken)} of {len(scored.pairs)} images, first on {pair}: {attempt.message}"


def _cause(
    first: _Scored, second: _Scored, found: tuple[Method, Match] | None, departures: Sequence[Pair]
) -> list[str]:
    """Say why they differ, given the first one's built-in if it has one."""
    if not any(pair.ordinary for pair in departures):
        return [f"They agree on all ordinary photos. Look for {departures[0].advice}."]
    if not span(first.scores):
        return [f"{first.name} gives every image the same score, which no convention explains."]
    other = second.as_built_in(Method.of_built_in(found[1].variant) if found and found[0].built_in else None)
    evidence = [_evidence(each, *match) for each, match in ((first, found), (second, other)) if match]
    if found and other and not (found[1].rescaled or other[1].rescaled):
        return [_contrast(first.name, found[1].variant, second.name, other[1].variant), *evidence]
    for target, source in (first, second), (second, first):
        if fitted := target.fitted(source.method):
            match = fitted[1]
            if match.rescaled:
                return [f"{target.name} is {line(match)}."]
            contrast = _contrast(target.name, match.variant, source.name, source.method.declared)
            return [contrast, _evidence(target, *fitted)]
    return ["No convention explains it.", *evidence]


def _evidence(scored: _Scored, method: Method, match: Match) -> str:
    """Say how well a match gives its scores, unless the estimator is that very built-in."""
    if method is scored.method:
        return ""
    error = match.error * span(scored.scores[[pair.ordinary for pair in scored.pairs]])
    how = f"to within {error:.1g}" if error else "exactly"
    sentence = (
        f"{line(match) if match.rescaled else match.variant.spec} gives the scores of {scored.name} {how}"
    )
    departures = [] if match.rescaled else scored.departures(method, match.variant)
    return f"{sentence}, but not that of {departures[0]}." if departures else f"{sentence}."


def _contrast(first: str, its: Variant, second: str, others: Variant) -> str:
    if its.family != others.family:
        return f"They are different estimators: {its.name} and {others.name}."
    clauses = [
        f"{name} uses {listed(own)}"
        for name, one, other in ((first, its, others), (second, others, its))
        if (own := [words for words in one.conventions() if words not in other.conventions()])
    ]
    if not clauses:
        return f"Both are within the tolerance of {its.spec}, though not of each other."
    return f"The cause: {'; '.join(clauses)}."
