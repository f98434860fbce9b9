"""A run's scores as arrays, in an order that does not depend on how the run was made."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from stiqe.analysis.figures import ALL
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import ratio
from stiqe.store.records import NO_PHOTO, Step, Subject
from stiqe.stress.plan import PEER, Plan
from stiqe.stress.trial import rung

if TYPE_CHECKING:
    from stiqe.store.results import Results

BY_CHANCE = 2  # images whose scores may lie between two others, however close those are

MOST_GROUPS = 50  # each is analysed by itself, which would take very long for a folder of many classes


class Run:
    """What a stress test measures."""

    def __init__(self, results: "Results", photo_group: str = "") -> None:
        self.results, self.plan = results, Plan(results, photo_group)
        records = results.estimators
        self.estimators = tuple(
            sorted(records, key=lambda name: (records[name].kind == "no-reference", name))
        )

    @cached_property
    def sizes(self) -> tuple[Scores, ...]:
        """The scores of all photos, from the smallest size."""
        return self.scores_of("")

    @cached_property
    def size_names(self) -> list[str]:
        return [scores.size for scores in self.sizes]

    @cached_property
    def entries(self) -> list[tuple[str, str]]:
        """Each estimator at each size, as the rows of a table."""
        return [(estimator, size) for estimator in self.estimators for size in self.size_names]

    def size_words(self, size: str) -> str:
        """Return words to end a title with, if there are several sizes."""
        return f", size {size}" if len(self.sizes) > 1 else ""

    @cached_property
    def photo_groups(self) -> dict[str, list[str]]:
        """The names of each group's photos; nothing if there are more than ``MOST_GROUPS`` groups."""
        groups: dict[str, list[str]] = {}
        for photo in sorted({subject.photo for subject in self.plan.photos(None)}):
            if group := self.results.group_of(photo):
                groups.setdefault(group, []).append(photo)
        return dict(sorted(groups.items())) if len(groups) <= MOST_GROUPS else {}

    def scores_of(self, test: str) -> tuple[Scores, ...]:
        """The same, for the photos that a test takes."""
        subjects = self.plan.photos(self.plan.tests.get(test))
        sizes = sorted(
            {each.size for each in subjects}, key=lambda size: (not size.isdigit(), len(size), size)
        )
        return tuple(self.scores([each for each in subjects if each.size == size]) for size in sizes)

    def scores(self, subjects: Sequence[Subject] = (NO_PHOTO,), peers: Sequence[str] = ()) -> Scores:
        """The scores of these subjects, or of the drawn stimuli: by the run's estimators, or else by these peers."""
        results = self.results
        stored = [PEER + name for name in peers] or list(self.estimators)
        values = np.full((len(stored), len(subjects), max(len(results.steps), 1)), np.nan)
        for row, name in zip(values, stored, strict=True):
            for index, subject in enumerate(subjects):
                if sheet := results.sheets.get((name, subject)):
                    row[index, : len(sheet.scores)] = sheet.scores
        records = results.estimators | results.peers
        signs = np.array([1.0 if records[name].better == "lower" else -1.0 for name in stored])
        photos = tuple(subject.photo for subject in subjects)
        return Scores(
            subjects[0].size, tuple(peers) or self.estimators, photos, results.position, values, signs
        )

    @cached_property
    def pooled(self) -> list[int]:
        """The positions of the steps that no test keeps to itself."""
        return [index for index, step in enumerate(self.results.steps) if not self.plan.separate(step)]

    @cached_property
    def _full_size(self) -> list[Step]:
        trials = self.plan.trials.values()
        return [trial.step for trial in trials if not (self.plan.separate(trial.step) or trial.photo_view)]

    def _in_scope_scores(self, estimator: str, steps: Sequence[Step]) -> Floats:
        meant = [step for step in steps if self.in_scope(estimator, step.impairment)]
        return np.concatenate([scores.only(estimator).at(meant).ravel() for scores in self.sizes])

    def ranked(self, estimator: str, size: str) -> tuple[Scores, float]:
        """Return its scores as percentile ranks among those of the ladders, which no rising function changes.

        Also return the difference in rank that may be chance, which matters in a run of few images.
        """
        ladders = self._in_scope_scores(estimator, [step for step in self._full_size if step.shift is None])
        ladders, own = np.sort(ladders[~np.isnan(ladders)]), self.at_size(size).only(estimator)
        below = np.searchsorted(ladders, own.values, "left") + np.searchsorted(ladders, own.values, "right")
        ranks = np.where(np.isnan(own.values), np.nan, ratio(below, 2 * len(ladders)))
        return replace(own, values=ranks), BY_CHANCE / max(len(ladders), 1)

    def at_size(self, size: str) -> Scores:
        return next(scores for scores in self.sizes if scores.size == size)

    @cached_property
    def observed(self) -> Floats:
        """Each estimator's lowest and highest finite score of a full-size image in its scope, over all sizes."""
        ends = np.full((len(self.estimators), 2), np.nan)
        for row, name in zip(ends, self.estimators, strict=True):
            values = self._in_scope_scores(name, self._full_size)
            if (finite := values[np.isfinite(values)]).size:
                row[:] = finite.min(), finite.max()
        return ends

    def span(self, estimator: str) -> float:
        """The distance between its observed ends, which puts a change of score in proportion."""
        low, high = map(float, self.observed[self.estimators.index(estimator)])
        return high - low

    def rungs(self, ladder: str) -> list[Step]:
        """The steps of a ladder, from the mildest."""
        return [rung(ladder, level).step for level in self.results.ladders[ladder].levels]

    def in_scope(self, estimator: str, ladder: str) -> bool:
        """Whether the estimator is meant for this impairment, as every estimator is for ``all`` or none."""
        scope, record = self.results.estimators[estimator].scope, self.results.ladders.get(ladder)
        return not scope or record is None or ladder in scope or record.impairment.partition(":")[0] in scope

    def groups(self, estimator: str, ladders: Sequence[str]) -> Iterator[tuple[str, list[int]]]:
        """Each figure's impairment, and the indices of the ladders that it pools. ``all`` keeps to the scope."""
        yield ALL, [index for index, ladder in enumerate(ladders) if self.in_scope(estimator, ladder)]
        for index, ladder in enumerate(ladders):
            yield ladder, [index]
