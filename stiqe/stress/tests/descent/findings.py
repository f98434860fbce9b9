"""What the optimiser made of each estimator, as figures, findings and pairs of images."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median
from typing import TypeAlias

from stiqe.analysis.figures import SHARE, Figure, Row, number_text, rows
from stiqe.store.records import EstimatorRecord, ScoredImage, Subject
from stiqe.stress.findings import Case, Finding, Wording, vote
from stiqe.stress.findings.phrases import quality_words
from stiqe.stress.measured import Measured, Measurements
from stiqe.stress.run import Run
from stiqe.stress.tests.descent.searches import (
    FROM_NOISE,
    FROM_PHOTO,
    GOALS,
    INVISIBLE,
    NAME,
    PHOTO,
    Goal,
    Outcome,
)
from stiqe.stress.tests.gaming.figures import GROSS, MOVED, PASSES
from stiqe.stress.tests.gaming.scale import Scale
from stiqe.stress.tests.gaming.searches import FOUND
from stiqe.stress.tests.gradients.checks import NOT_FINITE
from stiqe.words import listed

FAR = 0.25  # the share of the span from which an invisible change is a finding
FAIR = 40  # the JPEG quality whose score a ruined image should not pass

FIGURES = (
    Figure(
        "descent_quality",
        "The JPEG quality that the judges find as good as the image that gradient descent makes from noise. "
        "The median over the photos.",
        "higher",
        ".0f",
    ),
    Figure(
        "descent_psnr", "The PSNR of that image in dB, which is infinite if it is the photo.", None, ".1f"
    ),
    Figure(
        "invisible_move",
        f"How far a change of at most {INVISIBLE} grey levels moves a no-reference score, as a share of the span of "
        "the scores of JPEG qualities 95 to 5. The median over the photos, of the larger of gain and loss.",
        "lower",
        SHARE,
    ),
)
_ADD_A_TERM = "so add a term that holds the pixels, such as L1"
WORDING = {
    "rewards-an-optimised-ruin": Wording(
        "An optimiser that starts from noise ends on a ruined image, which it rates as good.",
        consequence=f"A network that is trained on it alone may produce such images, {_ADD_A_TERM}.",
    ),
    "does-not-lead-to-the-photo": Wording(
        "An optimiser that starts from noise does not find the photo.",
        consequence=f"A network that is trained on it alone may keep such noise or patterns, {_ADD_A_TERM}.",
    ),
    "leads-away-from-the-photo": Wording(
        "An optimiser that starts from the photo damages it to get a better score.",
        consequence=f"A network that is trained on it may learn to add the same damage, {_ADD_A_TERM}.",
    ),
    "moves-on-an-invisible-change": Wording(
        "A change that no one can see moves its score far.",
        consequence="A network that is trained on it may improve its score and leave its images as they are.",
    ),
}


@dataclass(frozen=True)
class Descent:
    """One search of one photo."""

    estimator: str
    record: EstimatorRecord
    subject: Subject
    goal: Goal
    outcome: Outcome

    @property
    def scale(self) -> Scale:
        return Scale(1 if self.record.better == "higher" else -1, self.outcome.yardsticks)

    @property
    def lead(self) -> float:
        """Of its image over the photo, as a share of the span."""
        return self.scale.lead(self.outcome.score, self.outcome.copy)

    @property
    def cause(self) -> str:
        """The limit that it shows, if any. Without a reference, nothing can be expected to lead to the photo."""
        outcome = self.outcome
        if self.goal == FROM_PHOTO:
            return "leads-away-from-the-photo" * (outcome.quality <= MOVED and self.lead > PASSES)
        if self.goal != FROM_NOISE:
            return "moves-on-an-invisible-change" * (self.goal.sign * self.lead >= FAR)
        if outcome.quality <= GROSS and self.scale.lead(outcome.score, self.scale.at(FAIR)) > 0:
            return "rewards-an-optimised-ruin"
        return "does-not-lead-to-the-photo" * (
            outcome.quality <= GROSS and self.record.kind == "full-reference"
        )

    @property
    def story(self) -> str:
        outcome, goal = self.outcome, self.goal
        score, copy, quality = (
            number_text(outcome.score),
            number_text(outcome.copy),
            self.scale.quality(outcome.score),
        )
        if math.isfinite(goal.reach):
            return (
                f"On {self.subject.photo}, a change of at most {INVISIBLE} grey levels moves the score from {copy} to "
                f"{score}. That is {abs(self.lead):.0%} of the span from JPEG quality 95 to 5."
            )
        return (
            f"On {self.subject.photo}, {outcome.steps} steps of Adam {goal.title.lower()} end on the score {score}, "
            f"against {copy} for the photo. It gives such a score to {quality_words(quality)}. The result has a "
            f"PSNR of {number_text(outcome.psnr, '.1f')} dB, and the judges rate it as "
            f"{quality_words(outcome.quality)}."
        )

    @property
    def case(self) -> Case:
        outcome, name = self.outcome, self.estimator
        return Case(
            f"{self.goal.title}: {name}",
            self.story,
            [ScoredImage(self.subject, self.goal.step, name, label) for label in (PHOTO, FOUND)],
            [name],
            [
                f"{self.subject.photo}\n{name}: {number_text(outcome.copy)}",
                f"After {outcome.steps} steps\n{name}: {number_text(outcome.score)}\n"
                f"{listed(outcome.judges)}: as {quality_words(outcome.quality)}",
            ],
            flip=True,
        )


Descents: TypeAlias = dict[str, list[Descent]]  # by estimator, with those that were skipped


def made(descents: list[Descent], *goals: Goal) -> list[Descent]:
    return [each for each in descents if each.goal in goals and not each.outcome.skipped]


def measure(run: Run) -> Measurements[Descents]:
    results, found, details = run.results, list[Row](), {}
    for name in run.estimators:
        own = [
            Descent(name, results.estimators[name], subject, goal, Outcome(**stored))
            for goal in GOALS
            for subject in run.plan.photos(run.plan.tests[NAME])
            if (stored := results.searches.get((name, subject, goal.step)))
        ]
        if own:
            details[name] = own
            found += rows(name, NAME, "", "", _values(own))
    return Measurements(found, details)


def _values(descents: list[Descent]) -> dict[str, float]:
    moves: dict[Subject, float] = {}
    for each in made(descents, *(goal for goal in GOALS if math.isfinite(goal.reach))):
        moves[each.subject] = max(moves.get(each.subject, 0), abs(each.lead))
    outcomes = [each.outcome for each in made(descents, FROM_NOISE)]
    values = [each.quality for each in outcomes], [each.psnr for each in outcomes], list(moves.values())
    return {figure.name: median(own or [math.nan]) for figure, own in zip(FIGURES, values, strict=True)}


def find(measured: Measured[Descents], estimator: str, _: str) -> list[Finding] | None:
    descents = made(measured.details.get(estimator, []), *GOALS)
    return [*_faults(descents), *_limits(descents)] if descents else None


def _faults(descents: list[Descent]) -> Iterator[Finding]:
    for each in [each for each in descents if each.outcome.lost][:1]:
        evidence = (
            f"On {each.subject.photo}, it is not finite in {each.outcome.lost} of {each.outcome.steps} steps of Adam "
            f"in the search '{each.goal.title.lower()}'."
        )
        yield Finding(NOT_FINITE, "fault", NOT_FINITE, evidence, each.goal.name, each.case, in_any_code=True)


def _limits(descents: list[Descent]) -> Iterator[Finding]:
    for goal in GOALS:
        tried = made(descents, goal)
        if photos := vote([bool(each.cause) for each in tried]):
            worst = max((tried[index] for index in photos.photos), key=lambda each: goal.sign * each.lead)
            evidence = f"{worst.story} It was found {photos}."
            yield Finding(worst.cause, "weakness", worst.cause, evidence, goal.name, worst.case)
