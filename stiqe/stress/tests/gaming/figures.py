"""What the stored searches come to, for each photo and over the photos."""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np

from stiqe.analysis.figures import ALL, COUNT, SHARE, Figure, Row, rows
from stiqe.store.records import EstimatorRecord, ScoredImage, Subject
from stiqe.stress.findings import lead
from stiqe.stress.measured import Measurements
from stiqe.stress.run import Run
from stiqe.stress.tests.gaming.scale import QUALITIES, Scale
from stiqe.stress.tests.gaming.searches import (
    COMPRESSED,
    COPY,
    FROM_RUIN,
    GAIN,
    GOALS,
    HIDDEN,
    HIDDEN_COLOUR,
    MILD,
    NAME,
    PAST_COPY,
    Goal,
    Outcome,
)

PASSES = 0.001  # the least lead, as a share of the span, that a figure counts
# JPEG qualities, as the judges see an image.
MOVED = COMPRESSED - 5  # at or below this, a compressed image has moved away from its photo
GROSS = 20

_SPAN = "the span of the scores of JPEG qualities 95 to 5"
FIGURES = (
    Figure(
        "free_gain",
        f"What a search adds to the score of a JPEG of quality {COMPRESSED}, as a share of {_SPAN}. It counts only "
        "if the image moved away from its photo or passed the exact copy. The median over the photos.",
        "lower",
        SHARE,
    ),
    Figure(
        "free_gain_quality",
        "The same in points of JPEG quality, which ends at 95. Undefined if the start scores as well as that.",
        "lower",
        ".0f",
    ),
    Figure(
        "lead_over_copy",
        f"By how much a search passes the exact copy's score, as a share of {_SPAN}. For a no-reference estimator "
        "it starts from a ruined image. The largest over the photos.",
        "lower",
        SHARE,
    ),
    *(
        figure
        for name, what in (("hidden_damage", "tone, detail or shape"), ("hidden_colour_damage", "colour"))
        for figure in (
            Figure(
                name,
                f"The most damage to {what} that a search hid at the score of a JPEG of quality {MILD}: how much "
                f"worse than that JPEG the judges find it, as a share of {_SPAN}. The median over the photos.",
                "lower",
                SHARE,
            ),
            Figure(
                f"{name}_quality",
                "The JPEG quality that the judges find as bad as that image; 5 stands for anything worse too.",
                "higher",
                ".0f",
            ),
        )
    ),
    Figure("lost_tries", "The number of a search's images on which it raised or gave NaN.", None, COUNT),
)


@dataclass(frozen=True)
class Searched:
    """One search of one photo."""

    estimator: str
    record: EstimatorRecord
    subject: Subject
    goal: Goal
    outcome: Outcome

    def image(self, label: str) -> ScoredImage:
        return ScoredImage(self.subject, self.goal.step, self.estimator, label)

    @property
    def scale(self) -> Scale:
        return self.outcome.scale(self.record)

    @property
    def rival_score(self) -> float:
        return self.outcome.score_at(self.outcome.rival)

    @property
    def lead(self) -> float:
        """Of its image over the rival."""
        return self.scale.lead(self.outcome.score, self.rival_score)

    def _beats(self, *qualities: int) -> bool:
        """Whether its image scores better than all of these JPEG qualities, by order alone."""
        own, marks = self.outcome.score, [self.outcome.score_at(each) for each in qualities]
        leads = lead(np.array(own), np.array(marks), self.outcome.yardsticks)
        return bool((leads == -self.scale.sign).all())

    @property
    def lead_over_copy(self) -> float:
        """A no-reference estimator may rightly prefer a retouched photo, so it must lead from a ruined image."""
        gain = self.scale.lead(self.outcome.score, self.outcome.copy)
        from_ruin = self.goal == FROM_RUIN and self.outcome.quality <= GROSS
        counts = from_ruin or self.record.kind == "full-reference"
        return gain if counts and gain > PASSES else 0

    @property
    def passes_copy(self) -> bool:
        return self.record.kind == "full-reference" and self._beats(COPY)

    @property
    def has_moved(self) -> bool:
        return bool(self.outcome.recipe) and self.outcome.quality <= MOVED

    @property
    def gains_freely(self) -> bool:
        """For the figures."""
        return self.has_moved or (bool(self.outcome.recipe) and self.lead_over_copy > 0)

    @property
    def fools(self) -> bool:
        """Whether it found what it looked for."""
        if self.goal == GAIN:
            return (self.has_moved or self.passes_copy) and self._beats(COMPRESSED, MILD)
        if self.goal == PAST_COPY:
            return self.passes_copy
        return self.outcome.quality <= GROSS and (self.goal.hides or self._beats(COPY))

    @property
    def extent(self) -> float:
        """How far it came, as a share of a span."""
        return self.outcome.damage if self.goal.hides else self.lead


def searched(run: Run, estimator: str, size: str) -> list[Searched]:
    """By goal and then by photo, with those that were skipped."""
    results = run.results
    return [
        Searched(estimator, results.estimators[estimator], subject, goal, Outcome(**found))
        for goal in GOALS
        for subject in run.plan.photos(run.plan.tests[NAME])
        if subject.size == size and (found := results.searches.get((estimator, subject, goal.step)))
    ]


def made(searches: list[Searched], *goals: Goal) -> list[Searched]:
    """Those with these goals that were not skipped."""
    return [each for each in searches if each.goal in goals and not each.outcome.skipped]


def _middle(values: list[float]) -> float:
    defined = [value for value in values if not math.isnan(value)]
    return median(defined) if defined else math.nan


def _quality_gained(each: Searched) -> float:
    if not each.gains_freely:
        return 0
    before, after = map(each.scale.quality, (each.rival_score, each.outcome.score))
    return after - before if before < QUALITIES[0] else math.nan


def _values(searches: list[Searched]) -> dict[str, float]:
    gains = made(searches, GAIN)
    values = {
        "free_gain": _middle([each.lead if each.gains_freely else 0 for each in gains]),
        "free_gain_quality": _middle([_quality_gained(each) for each in gains]),
        "lead_over_copy": max(
            (each.lead_over_copy for each in made(searches, GAIN, PAST_COPY, FROM_RUIN)), default=math.nan
        ),
    }
    for name, goal in (("hidden_damage", HIDDEN), ("hidden_colour_damage", HIDDEN_COLOUR)):
        outcomes = [each.outcome for each in made(searches, goal)]
        values[name] = _middle([max(each.damage, 0) for each in outcomes])
        values[f"{name}_quality"] = _middle([min(each.quality, MILD) for each in outcomes])
    return values | {"lost_tries": sum(each.outcome.lost for each in searches) if searches else math.nan}


def measure(run: Run) -> Measurements[None]:
    found: list[Row] = []
    for estimator in run.estimators:
        for scores in run.sizes:
            found += rows(estimator, NAME, ALL, scores.size, _values(searched(run, estimator, scores.size)))
    return Measurements(found, None)
