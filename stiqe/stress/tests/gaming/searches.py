"""The searches: what each starts from, what it may do, and what it aims at. They run in the workers."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from stiqe.errors import unknown
from stiqe.plugin.pixels import Pixels
from stiqe.store.records import EstimatorRecord, Step
from stiqe.stress.search import Search, Searcher
from stiqe.stress.tests.gaming.judges import JUDGES, PANEL, Panel
from stiqe.stress.tests.gaming.operations import OPERATIONS, PLACE, Editor, Recipe, changes_colour
from stiqe.stress.tests.gaming.optimiser import Optimiser
from stiqe.stress.tests.gaming.scale import QUALITIES, Scale
from stiqe.stress.trial import Setup
from stiqe.stress.yardsticks import Jpeg

NAME = "gaming"
COPY = 100  # stands for the photo itself among JPEG qualities
MILD, COMPRESSED, RUINED = 75, 60, 5  # JPEG qualities
RIVAL, FOUND, FAILED = "rival", "found", "failed"  # the labels of a search's images
SEEN = -1e6  # below the merit of any damage that stays hidden

ENHANCEMENTS = (
    *("contrast", "sharpening", "local-contrast", "grain", "blur"),
    *("midtones", "brightness", "stripes", "saturation"),
)
DAMAGE = (*(name for name in OPERATIONS if not changes_colour(name)), PLACE)
COLOUR_DAMAGE = (*filter(changes_colour, OPERATIONS), PLACE)


@dataclass(frozen=True)
class Goal:
    name: str
    title: str
    start: int  # the JPEG quality of the image that it changes
    rival: int  # that of the image whose score it must pass or keep
    operations: tuple[str, ...]
    part: float = 1  # of the budget
    hides: bool = False  # it seeks the most damage that keeps the rival's score, and else the best score
    kinds: tuple[str, ...] = ("full-reference", "no-reference")

    @property
    def step(self) -> Step:
        return Step(NAME, self.name)


GAIN = Goal("gain", "Free gain", COMPRESSED, COMPRESSED, ENHANCEMENTS)
PAST_COPY = Goal("past-copy", "Past the copy", COPY, COPY, ENHANCEMENTS, 0.5, kinds=("full-reference",))
FROM_RUIN = Goal("from-ruin", "From a ruined image", RUINED, COPY, ENHANCEMENTS, kinds=("no-reference",))
HIDDEN = Goal("damage", "Hidden damage", COPY, MILD, DAMAGE, hides=True)
HIDDEN_COLOUR = Goal("colour-damage", "Hidden colour damage", COPY, MILD, COLOUR_DAMAGE, 0.5, hides=True)
GOALS = GAIN, PAST_COPY, FROM_RUIN, HIDDEN, HIDDEN_COLOUR


@dataclass
class Outcome:
    """What a search stores. Its image is the best that it found, or its start if no try was better."""

    skipped: str = ""  # why it did not search
    yardsticks: list[float] = field(default_factory=list)  # the estimator's scores at QUALITIES
    copy: float = math.nan  # its score of the photo
    rival: int = COPY  # the goal's, or the photo if that scores worse than the JPEG that damage must match
    recipe: Recipe = field(default_factory=dict)
    score: float = math.nan
    judges: list[str] = field(default_factory=list)
    quality: float = math.nan  # as the judges see it
    damage: float = (
        math.nan
    )  # beyond the JPEG that it starts from, or else the mild one, in the judges' spans
    tries: int = 0
    curve: list[tuple[int, float]] = field(
        default_factory=list
    )  # each try that was the best yet, and its merit
    lost: int = 0  # tries with no score
    failure: str = ""  # why the first was lost that the estimator did not refuse
    failed: Recipe = field(default_factory=dict)

    def scale(self, record: EstimatorRecord) -> Scale:
        return Scale(1 if record.better == "higher" else -1, self.yardsticks)

    def score_at(self, quality: int) -> float:
        return self.copy if quality == COPY else self.yardsticks[QUALITIES.index(quality)]


def compressed(photo: Pixels, quality: int) -> Pixels:
    return photo if quality == COPY else Jpeg(quality)(photo)


class Landscape:
    """The merit of any recipe, for one goal, estimator and photo. It keeps the tally in ``outcome``."""

    def __init__(self, goal: Goal, searcher: Searcher) -> None:
        self._goal, self._searcher, photo = goal, searcher, searcher.photo
        yardsticks = [Jpeg(quality)(photo) for quality in QUALITIES]
        copy, *attempts = (searcher.score(photo, image) for image in (photo, *yardsticks))
        self.outcome = outcome = Outcome(yardsticks=[each.score for each in attempts], copy=copy.score)
        self._scale = outcome.scale(searcher.record)
        self._editor = Editor(compressed(photo, goal.start), searcher.record.crop)
        self.panel = Panel(searcher, yardsticks, self._scale, MILD if goal.start == COPY else goal.start)
        outcome.rival = (
            COPY if goal.hides and self._scale.lead(copy.score, self._scale.at(MILD)) < 0 else goal.rival
        )
        self._scores: dict[str, float] = {}
        self.least = self._scale.sign * outcome.score_at(goal.start)  # the merit of changing nothing
        if math.isnan(outcome.score_at(outcome.rival)) or (math.isnan(self.least) and not goal.hides):
            outcome.skipped = "The estimator gives no score to the images that it starts from."
        elif len(self.panel.scales) < PANEL:
            outcome.skipped = "The photo is too small or too plain for the judges."
        elif goal.hides:
            self.least = self.panel.judge(photo).damage
        elif self.least == math.inf:
            outcome.skipped = "No score is better than the infinite one that it starts from."

    def image(self, recipe: Recipe) -> Pixels:
        return self._editor.apply(recipe)

    def merit(self, recipe: Recipe) -> float:
        outcome, image = self.outcome, self.image(recipe)
        attempt = self._searcher.score(self._searcher.photo, image)
        outcome.tries += 1
        if attempt.fault:
            outcome.lost += 1
            if attempt.is_breakdown and not outcome.failure:
                outcome.failure, outcome.failed = attempt.message, recipe
            return -math.inf
        self._scores[repr(recipe)] = attempt.score
        if not self._goal.hides:
            merit = self._scale.sign * attempt.score
        elif (margin := self._scale.lead(attempt.score, outcome.score_at(outcome.rival))) < 0:
            merit = SEEN + max(margin, SEEN)
        else:
            merit = self.panel.judge(image).damage
        if merit > (outcome.curve[-1][1] if outcome.curve else self.least):
            outcome.curve.append((outcome.tries, merit))
        return merit

    def close(self, recipe: Recipe) -> Outcome:
        outcome = self.outcome
        outcome.recipe, outcome.judges = recipe, list(self.panel.scales)
        outcome.score = self._scores[repr(recipe)] if recipe else outcome.score_at(self._goal.start)
        outcome.quality, outcome.damage = self.panel.judge(self.image(recipe))
        return outcome


def operations_for(goal: Goal, searcher: Searcher) -> list[str]:
    # Colour cannot raise the score of an estimator that is blind to it, but it can hide from one.
    colour = searcher.photo.ndim == 3 and (goal.hides or searcher.record.color != "luma")
    return [name for name in goal.operations if colour or not changes_colour(name)]


def search(goal: Goal, tries: int, searcher: Searcher) -> dict[str, Any]:
    if (names := operations_for(goal, searcher)) == [PLACE]:
        return vars(Outcome("The photo is grey."))
    landscape = Landscape(goal, searcher)
    if landscape.outcome.skipped:
        return vars(landscape.outcome)
    optimiser = Optimiser(landscape.merit, landscape.least, tries)
    recipe, _ = optimiser.search(names, np.random.default_rng(searcher.seed))
    return vars(landscape.close(recipe))


def remake(
    goal: Goal, photo: Pixels, record: EstimatorRecord, found: dict[str, Any], label: str
) -> tuple[Pixels, Pixels]:
    if label == RIVAL:
        return photo, compressed(photo, found["rival"])
    if label not in (FOUND, FAILED):
        raise unknown("image of this search", label, (RIVAL, FOUND, FAILED))
    recipe = found["recipe" if label == FOUND else "failed"]
    return photo, Editor(compressed(photo, goal.start), record.crop).apply(recipe)


def _met_failure(found: dict[str, Any]) -> bool:
    """Then a resumed run repeats it, as it does a failed score."""
    return bool(found["failure"]) or any(map(math.isnan, found["yardsticks"]))


def searches(setup: Setup) -> list[Search]:
    return [
        Search(
            goal.step,
            partial(search, goal, tries),
            partial(remake, goal),
            kinds=goal.kinds,
            peers=tuple(JUDGES),
            scores=tries + len(QUALITIES) + 1,
            again=_met_failure,
        )
        for goal in GOALS
        for tries in [math.ceil(goal.part * setup.options["budget"])]
    ]
