"""Searching for the options with which one estimator gives another's scores.

Variants are ranked on a few small cases. One is accepted only after it has given every score.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from stiqe.comparison.cases import Case
from stiqe.comparison.scoring import CaseScorer, Scores, differences, span
from stiqe.comparison.variants import Choice, Variant, dimensions, for_large_images
from stiqe.plugin import Estimator
from stiqe.plugin.scoring.conventions import SCORE_SCALES, Conventions

RANKING_CASES = 3
BEAM = 4  # the variants that are extended by a further convention
MOST_CONVENTIONS = 4
REFINING_SECONDS = 1
EXACT = 1e-7  # of the span; no closer match is looked for
CLOSER = 10  # times, for a match to be preferred to one that was found before it


class Base(NamedTuple):
    """An estimator to try conventions on."""

    variant: Variant
    load: Callable[[str], Estimator]  # by name, as ssim may give way to ssimz
    color: str


class Match(NamedTuple):
    variant: Variant
    largest_difference: float


@dataclass(eq=False)
class _Turn:
    base: Base
    candidates: Iterator[Variant]
    seconds: float = 0.0


class Search:
    """For a variant that gives the ``target`` scores, to within ``tolerance`` of their span."""

    def __init__(self, scorer: CaseScorer, cases: Sequence[Case], target: Scores, tolerance: float) -> None:
        self._scorer, self._cases, self._target = scorer, cases, target
        self._span = span(target)
        self._limit = tolerance * self._span
        self._scored = np.flatnonzero(~np.isnan(target)).tolist()
        self._ranking = np.flatnonzero(np.isfinite(target))[:RANKING_CASES].tolist()
        self._scores: dict[tuple[str, frozenset[tuple[str, str]]], dict[int, float]] = {}
        self._closest: dict[str, float] = {}  # the least error on the ranking cases, by the base's name
        self.on_small_images: Variant | None = None  # the first that gave their scores, and not the others
        self.finished = True

    @property
    def tried(self) -> int:
        return len(self._scores)

    def find(self, bases: Sequence[Base], seconds: float) -> Match | None:
        """The bases take turns, and one that has come closer gets more of the time."""
        if not self._span:  # any estimator that sees nothing here would match a constant
            return None
        deadline = self._scorer.seconds() + seconds
        turns = [_Turn(base, self._candidates(base)) for base in bases]
        while turns and (start := self._scorer.seconds()) < deadline:
            turns.sort(key=lambda each: self._closest.get(each.base.variant.name, math.inf))
            _, turn = min(enumerate(turns, 1), key=lambda ranked: ranked[0] ** 2 * ranked[1].seconds)
            if (variant := next(turn.candidates, None)) is None:
                turns.remove(turn)
            elif match := self._match(turn.base, variant, self._limit):
                return self._refined(turn.base, variant, match)
            turn.seconds += self._scorer.seconds() - start
        self.finished = not turns
        return None

    def _candidates(self, base: Base) -> Iterator[Variant]:
        """The base, single conventions, the most promising chains of them, and then all pairs."""
        yield base.variant
        yield from self._chains(base)
        for first, second in combinations(dimensions(base.variant.name, base.color), 2):
            yield from (base.variant.plus(a).plus(b) for a, b in product(first, second))

    def _chains(self, base: Base) -> Iterator[Variant]:
        """Each round adds a convention to the closest variants of the last, or exchanges one of theirs."""
        latest, done = [base.variant], set[str]()
        for _ in range(MOST_CONVENTIONS + 1):
            ranked = []
            for variant in (each for start in latest for each in _extended(base, start)):
                yield variant
                error, _ = self._error(base, variant, self._ranking)
                self._closest[base.variant.name] = min(error, self._closest.get(base.variant.name, math.inf))
                ranked.append((error, variant))
            # Variants that score alike, as BGR does with all three channels, take one place.
            distinct = {f"{error:.3g}": variant for error, variant in sorted(ranked, key=_by_error)[::-1]}
            fresh = [error for error in sorted(distinct, key=float) if error not in done][:BEAM]
            done.update(fresh)
            latest = [distinct[error] for error in fresh]

    def _refined(self, base: Base, variant: Variant, match: Match) -> Match:
        """Conventions such as two sets of luma weights may both be within the tolerance."""
        deadline = self._scorer.seconds() + REFINING_SECONDS
        for other in _extended(base, variant):
            if match.largest_difference <= EXACT * self._span or self._scorer.seconds() > deadline:
                break
            match = self._match(base, other, match.largest_difference / CLOSER) or match
        return match

    def _match(self, base: Base, variant: Variant, limit: float) -> Match | None:
        for each in for_large_images(variant):
            for count in range(1, len(self._scored) + 1):
                error, scale = self._error(base, each, self._scored[:count])
                if error > limit:
                    break
            else:
                return Match(each.plus(scale), error)
            if self._cases[self._scored[count - 1]].small:
                break
            if count > RANKING_CASES and not self.on_small_images:
                self.on_small_images = each.plus(self._error(base, each, self._scored[: count - 1])[1])
        return None

    def _error(self, base: Base, variant: Variant, indices: Sequence[int]) -> tuple[float, Choice]:
        """The largest difference on these cases, under the scale that makes it least."""
        known = self._scores.setdefault((variant.name, frozenset(variant.options.items())), {})
        added = {key: value for key, value in variant.options.items() if key not in base.variant.options}
        for index in indices:
            if index not in known:
                known[index] = self._scorer.attempt(base.load(variant.name), self._cases[index], added).score
        return least_error(np.array([known[index] for index in indices]), self._target[indices])


def least_error(scores: Scores, target: Scores) -> tuple[float, Choice]:
    """The largest difference, and the option of the scale that makes it least."""
    if np.isnan(scores).any():
        return math.inf, {}
    values = scores.tolist()
    errors = {
        scale: float(
            differences(np.array(list(map(Conventions(score_scale=scale).scaled, values))), target).max()
        )
        for scale in ("", *SCORE_SCALES)
    }
    best = min(errors, key=errors.__getitem__)
    return errors[best], {"score_scale": best} if best else {}


def _by_error(ranked: tuple[float, Variant]) -> tuple[float, int]:
    return float(f"{ranked[0]:.3g}"), len(ranked[1].options)


def _extended(base: Base, variant: Variant) -> Iterator[Variant]:
    """With each choice, in place of the one that it has from the same list; and without that one."""
    for dimension in dimensions(base.variant.name, base.color):
        keys = {key for choice in dimension for key in choice}
        rest = Variant(
            variant.name, {key: value for key, value in variant.options.items() if key not in keys}
        )
        yield from (rest.plus(choice) for choice in ({}, *dimension))
