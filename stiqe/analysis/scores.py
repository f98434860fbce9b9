"""A run's scores as one array for each size, in an order that does not depend on how the run was made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stiqe.analysis.figures import ALL
from stiqe.store.records import Step, Subject

if TYPE_CHECKING:
    from stiqe.store.results import Results

Floats: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Scores:
    """All scores at one size. Arrays run over estimator, photo and step; a failed or untried score is NaN."""

    size: str
    estimators: tuple[str, ...]
    photos: tuple[str, ...]
    position: dict[Step, int]
    values: Floats
    signs: Floats  # for each estimator, 1 if lower is better and -1 if higher is

    def only(self, estimator: str) -> "Scores":
        row = slice(index := self.estimators.index(estimator), index + 1)
        return replace(self, estimators=(estimator,), values=self.values[row], signs=self.signs[row])

    def at(self, steps: Sequence[Step]) -> Floats:
        return self.values[..., [self.position[step] for step in steps]]

    def badness(self, steps: Sequence[Step]) -> Floats:
        """The scores, turned so that lower is better."""
        return self.at(steps) * self.signs[:, None, None]


@dataclass(frozen=True, eq=False)
class Run:
    """What a stress test analyses."""

    results: "Results"
    estimators: tuple[str, ...]  # those with a reference first, then by name
    sizes: tuple[Scores, ...]  # from the smallest

    @classmethod
    def of(cls, results: "Results") -> "Run":
        records = results.estimators
        names = tuple(sorted(records, key=lambda name: (records[name].kind == "no-reference", name)))
        sizes = {size for photo in results.photos.values() for size in photo.sizes}
        ordered = sorted(sizes, key=lambda size: (not size.isdigit(), len(size), size))
        return cls(results, names, tuple(_scores(results, names, size) for size in ordered))

    @cached_property
    def observed(self) -> Floats:
        """Each estimator's lowest and highest finite score of a full-size image in its scope, over all sizes."""
        steps = [s for s in self.results.steps if s.test in ("undistorted", "monotonicity", "invariance")]
        ends = np.full((len(self.estimators), 2), np.nan)
        for row, name in zip(ends, self.estimators, strict=True):
            meant = [step for step in steps if self.in_scope(name, step.impairment)]
            values = np.concatenate([scores.only(name).at(meant).ravel() for scores in self.sizes])
            if (finite := values[np.isfinite(values)]).size:
                row[:] = finite.min(), finite.max()
        return ends

    def span(self, estimator: str) -> float:
        """The distance between its observed ends, which puts a change of score in proportion."""
        low, high = map(float, self.observed[self.estimators.index(estimator)])
        return high - low

    def rungs(self, ladder: str) -> list[Step]:
        """The steps of a ladder, from the mildest."""
        return [Step("monotonicity", ladder, level) for level in self.results.ladders[ladder].levels]

    def in_scope(self, estimator: str, ladder: str) -> bool:
        """Whether the estimator is meant for this impairment, as every estimator is for ``all`` or none."""
        scope, record = self.results.estimators[estimator].scope, self.results.ladders.get(ladder)
        return not scope or record is None or ladder in scope or record.impairment.partition(":")[0] in scope

    def groups(self, estimator: str, ladders: Sequence[str]) -> Iterator[tuple[str, list[int]]]:
        """Each figure's impairment, and the indices of the ladders that it pools. ``all`` keeps to the scope."""
        yield ALL, [index for index, ladder in enumerate(ladders) if self.in_scope(estimator, ladder)]
        for index, ladder in enumerate(ladders):
            yield ladder, [index]


def _scores(results: "Results", estimators: tuple[str, ...], size: str) -> Scores:
    # By digest, so that a bootstrap draws the same photos whatever they are called.
    present = sorted((photo.digest, name) for name, photo in results.photos.items() if size in photo.sizes)
    photos = tuple(name for _, name in present)
    values = np.full((len(estimators), len(photos), len(results.steps)), np.nan)
    for row, estimator in zip(values, estimators, strict=True):
        for index, photo in enumerate(photos):
            if sheet := results.sheets.get((estimator, Subject(photo, size))):
                row[index] = sheet.scores
    signs = np.array([1.0 if results.estimators[name].better == "lower" else -1.0 for name in estimators])
    return Scores(size, estimators, photos, results.position, values, signs)
