"""Reading off the conventions under which a method gives an estimator's scores.

Each group of ordinary pairs settles the conventions that first show on it, one at a time. A variant must earn each
departure from the declared method with a smaller error, and a slip with a much smaller one.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stiqe.comparison.methods import Method, Scores, span
from stiqe.comparison.pairs import Group, Pair
from stiqe.comparison.variants import SCALE, SIBLINGS, Choice, Variant, dimensions, is_slip
from stiqe.plugin.scoring.conventions import SCORE_SCALES

_ON_GREY = ("window", "covariance", "epsilon", "border", "low-pass", "shrink", "peak", "studio")
READ_FROM: dict[Group, tuple[str, ...]] = {
    "inset": _ON_GREY,
    "grey": (*_ON_GREY, "crop"),
    "colour": ("colour", "order", "unit"),
    "odd": ("halving",),
    "large": ("shrink",),
}
MOST_CHANGES = 4  # for each group
MOST_SCORES = {True: 2000, False: 400}  # of a built-in method, and of one that runs in a process of its own
FIRST_PAIRS = 3  # the fewest that a straight line does not fit by itself
HOPELESS = 0.01  # of the span; an error that no later group of pairs can mend
ROUNDING = 1e-6  # of the span
# The powers of ten by which each departure must shrink the error.
CONVENTION_COST, SLIP_COST, FACTOR_COST, OFFSET_COST = 0.2, 0.7, 1.2, 0.3


class Match(NamedTuple):
    """The estimator's scores are about ``slope`` × the variant's + ``offset``."""

    variant: Variant
    error: float  # the largest on the ordinary pairs, as a share of the span of the estimator's scores
    loss: float
    slope: float = 1.0
    offset: float = 0.0
    group: Group | None = None  # the last that it was fitted to

    @property
    def rescaled(self) -> bool:
        return (self.slope, self.offset) != (1, 0)


class Fitter:
    """Fits one method to the ``target`` scores. A variant within ``tolerance`` of their span ends the search."""

    def __init__(self, method: Method, pairs: Sequence[Pair], target: Scores, tolerance: float) -> None:
        self.method, self.pairs, self.target, self.tolerance = method, pairs, target, tolerance
        self._usable = [
            index for index, pair in enumerate(pairs) if pair.ordinary and np.isfinite(target[index])
        ]
        self._span = span(target[self._usable])

    def added(self, variant: Variant) -> Choice:
        """Return the options that the declared method lacks, or has with another value."""
        pinned = self.method.declared.options
        return {key: value for key, value in variant.options.items() if pinned.get(key) != value}

    def ignored(self, variant: Variant) -> Choice:
        """Return the pinned options that the variant does not keep."""
        pinned = self.method.declared.implied
        return {key: value for key, value in pinned.items() if variant.implied.get(key) != value}

    def slips(self, variant: Variant) -> Choice:
        """Return the added options that no correct implementation chooses."""
        added, highest = self.added(variant), self.method.highest
        return {key: value for key, value in added.items() if is_slip(variant.name, key, value, highest)}

    def is_correct(self, match: Match) -> bool:
        return not (match.rescaled or self.slips(match.variant) or self.ignored(match.variant))

    def fit(self, *, slips: bool = True, patient: bool = True) -> list[Match]:
        """Return the best match after each group of pairs, so that the last is judged on all of them.

        The list is empty if the estimator is constant, as any method that sees nothing would match it, or if the
        search is not ``patient`` and a group leaves a large error.
        """
        variant, indices, path = self.method.declared, list[int](), list[Match]()
        if not self._span:
            return []
        for group, names in READ_FROM.items():
            own = [index for index in self._usable if self.pairs[index].group == group]
            indices = [index for index in own if self._has_score(index)] + indices
            if len(indices) < FIRST_PAIRS:
                continue
            best = self._descend(variant, names, indices, slips=slips, any_line=group == "inset")
            path.append(best._replace(group=group))
            variant = best.variant
            if not patient and best.error > max(HOPELESS, self.tolerance):
                return []
        return path

    def _has_score(self, index: int) -> bool:
        return math.isfinite(self.method.score(self.method.declared, self.pairs[index]))

    def _descend(
        self, start: Variant, names: Sequence[str], indices: list[int], *, slips: bool, any_line: bool
    ) -> Match:
        """Make the change that lowers the loss most, until none does. With ``any_line``, the scale is left open."""

        def matched(variant: Variant, count: int | None = None) -> Match:
            matches = self._scalings(variant, indices[:count], any_line=any_line)
            allowed = (m for m in matches if slips or self.is_correct(m) or (any_line and m.rescaled))
            return min(allowed, key=lambda match: match.loss, default=Match(variant, math.inf, math.inf))

        best = matched(start)
        for _ in range(MOST_CHANGES):
            if best.error <= self.tolerance and (any_line or not best.rescaled):
                break
            before = best
            for variant in self._neighbours(best.variant.without(SCALE), names):
                if self.method.scored >= MOST_SCORES[self.method.built_in]:
                    return best
                unscaled = Match(variant.plus(self._pinned_scale), 0, 0)
                if (slips or self.is_correct(unscaled)) and matched(variant, FIRST_PAIRS).loss < best.loss:
                    best = min(best, matched(variant), key=lambda match: match.loss)
            if best is before:
                break
        return best

    @property
    def _pinned_scale(self) -> Choice:
        return {key: value for key, value in self.method.declared.options.items() if key == SCALE}

    def _neighbours(self, variant: Variant, names: Sequence[str]) -> Iterator[Variant]:
        """Yield it with each choice in place of the one that it has, both with and without the pinned options."""
        known, pinned = dimensions(variant.name, self.method.color), self.method.declared.options
        for choices in (known[name] for name in names if name in known):
            keys = {key for choice in choices for key in choice}
            for dropped in dict.fromkeys([frozenset(keys - set(pinned)), frozenset(keys)]):
                yield from (variant.without(*dropped).plus(choice) for choice in ({}, *choices))
        if "shrink" in names and variant.name in SIBLINGS:
            yield Variant(SIBLINGS[variant.name], variant.without("shrink").options)

    def _scalings(self, variant: Variant, indices: list[int], *, any_line: bool) -> Iterator[Match]:
        """Yield the variant under each named scale of the score, times a factor, and on a straight line."""
        plain, target = variant.without(SCALE), self.target[indices]
        scores = self.method.scores(plain, [self.pairs[index] for index in indices])
        if not np.isfinite(scores).all():
            return

        def match(
            variant: Variant, fitted: Scores, cost: float = 0, slope: float = 1, offset: float = 0
        ) -> Match:
            error = float(np.abs(fitted - target).max()) / self._span
            return Match(
                variant, error, math.log10(max(error, ROUNDING)) + self._cost(variant) + cost, slope, offset
            )

        yield match(plain, scores)
        for name, scale in SCORE_SCALES.items():
            yield match(plain.plus({SCALE: name}), np.array([scale(score) for score in scores.tolist()]))
        if deviation := float(np.var(scores)):
            factor = float(scores @ target / (scores @ scores))
            yield match(plain, factor * scores, 0 if any_line else FACTOR_COST, factor)
            slope = float(np.mean((scores - scores.mean()) * target)) / deviation
            offset = float(target.mean() - slope * scores.mean())
            yield match(
                plain, slope * scores + offset, 0 if any_line else FACTOR_COST + OFFSET_COST, slope, offset
            )

    def _cost(self, variant: Variant) -> float:
        conventions = len(self.added(variant)) + (variant.name != self.method.declared.name)
        return CONVENTION_COST * conventions + SLIP_COST * (
            len(self.slips(variant)) + len(self.ignored(variant))
        )
