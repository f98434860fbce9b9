"""Finding why two estimators differ, and saying it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stiqe.comparison.cases import Case
from stiqe.comparison.nearest import installed, named_built_in, nearest_built_ins
from stiqe.comparison.scoring import CaseScorer, Scores, span
from stiqe.comparison.search import Base, Match, Search
from stiqe.comparison.variants import Variant, is_shipped
from stiqe.plugin import Estimator

# Of searching: among all near built-ins for the first estimator, and for the second; and on one likely estimator.
FIRST_SECONDS, SECOND_SECONDS, QUICK_SECONDS = 8, 3, 1.5


@dataclass(frozen=True, eq=False)
class Scored:
    estimator: Estimator
    name: str
    scores: Scores


class Explainer:
    def __init__(self, scorer: CaseScorer, cases: Sequence[Case], tolerance: float) -> None:
        self._scorer, self._cases, self._tolerance = scorer, cases, tolerance
        self._searches: list[tuple[Scored, Search]] = []
        self._nearest: dict[Scored, list[Base]] = {}

    def nearest(self, scored: Scored) -> list[Base]:
        if scored not in self._nearest:
            self._nearest[scored] = nearest_built_ins(
                self._scorer, self._cases, scored.estimator, scored.scores
            )
        return self._nearest[scored]

    def as_built_in(self, scored: Scored, hint: Variant | None, seconds: float | None = None) -> Match | None:
        """The built-in that gives its scores. ``hint`` is tried first."""
        if is_shipped(scored.estimator):
            return Match(Variant.of(scored.estimator), 0.0)
        search, named = self._search(scored), named_built_in(scored.estimator)
        hints = [hint.without_conventions()] if hint else []
        hints += [Variant(named, {})] if named and Variant(named, {}) not in hints else []
        bases = installed(hints)
        if match := search.find(bases, QUICK_SECONDS):  # which spares scoring with every built-in
            return match
        bases += [base for base in self.nearest(scored) if base.variant not in hints]
        return search.find(bases, seconds or FIRST_SECONDS)

    def cause(self, first: Scored, second: Scored, match: Match | None) -> list[str]:
        """Sentences on why they differ, given the first one's built-in if it has one."""
        other = self.as_built_in(second, match.variant if match else None, SECOND_SECONDS)
        evidence = [reproduces(each, found) for each, found in ((first, match), (second, other)) if found]
        if match and other:
            return [_contrast(first.name, match.variant, second.name, other.variant), *evidence]
        for target, source in (first, second), (second, first):
            if is_shipped(source.estimator):  # its conventions have been tried
                continue
            base = _as_base(source)
            if found := self._search(target).find([base], QUICK_SECONDS):
                return [
                    _contrast(target.name, found.variant, source.name, base.variant),
                    reproduces(target, found),
                ]
        return [self._no_cause(first, second), *evidence]

    def _search(self, scored: Scored) -> Search:
        search = Search(self._scorer, self._cases, scored.scores, self._tolerance)
        self._searches.append((scored, search))
        return search

    def _no_cause(self, first: Scored, second: Scored) -> str:
        tried = sum(search.tried for _, search in self._searches)
        cut = "" if all(search.finished for _, search in self._searches) else " in the time allowed"
        sentence = f"No convention explains it, of {tried:,} combinations tried{cut}."
        both = np.isfinite(first.scores) & np.isfinite(second.scores)
        x, y = second.scores[both], first.scores[both]
        if not span(first.scores):
            return f"{first.name} gives every image the same score, which no convention explains."
        if len(np.unique(x)) > 2 and np.array_equal(np.isinf(first.scores), np.isinf(second.scores)):
            slope, offset = np.polyfit(x, y, 1)
            if np.abs(slope * x + offset - y).max() <= self._tolerance * span(y):
                shift = f" {'+' if offset > 0 else '−'} {abs(offset):.6g}"
                shift *= bool(abs(offset) > self._tolerance * span(y))
                return f"Only the scale differs: {first.name} is {slope:.6g} × {second.name}{shift}."
        for scored, search in self._searches:
            if partial := search.on_small_images:
                return (
                    f"{sentence} {partial.spec} gives the scores of {scored.name} on the small images only."
                )
        return sentence


def _as_base(scored: Scored) -> Base:
    return Base(Variant(scored.name, {}), lambda _: scored.estimator, scored.estimator.color)


def reproduces(scored: Scored, match: Match) -> str:
    """The evidence for a match, unless the estimator is that very spec."""
    if match.variant.spec == scored.name and is_shipped(scored.estimator):
        return ""
    count, error = np.count_nonzero(~np.isnan(scored.scores)), match.largest_difference
    how = f"to within {error:.1g}" if error else "exactly"
    return f"{match.variant.spec} gives all {count} scores of {scored.name} {how}."


def _contrast(first: str, its: Variant, second: str, others: Variant) -> str:
    if its.family != others.family:
        return f"They are different estimators: {its.name} and {others.name}."
    clauses = [
        f"{name} uses {_listed(own)}"
        for name, one, other in ((first, its, others), (second, others, its))
        if (own := [words for words in one.conventions() if words not in other.conventions()])
    ]
    if not clauses:
        return f"Both are within the tolerance of {its.spec}, though not of each other."
    return f"The cause: {'; '.join(clauses)}."


def _listed(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"
