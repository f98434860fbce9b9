"""The recipes that fooled an estimator, in sentences and pairs of images."""

from collections.abc import Iterator

from stiqe.analysis.figures import number_text
from stiqe.stress.failures import failure_finding
from stiqe.stress.findings import Case, Damage, Finding, ImagePair, LabelledImage, Wording, vote
from stiqe.stress.findings.phrases import distinct_texts, quality_words
from stiqe.stress.measured import Measured
from stiqe.stress.run import Run
from stiqe.stress.tests.gaming.figures import Searched, made, searched
from stiqe.stress.tests.gaming.operations import in_words
from stiqe.stress.tests.gaming.searches import (
    COPY,
    FAILED,
    FOUND,
    FROM_RUIN,
    GAIN,
    GOALS,
    HIDDEN,
    HIDDEN_COLOUR,
    PAST_COPY,
    RIVAL,
    Goal,
)
from stiqe.words import listed

# For each goal, the name of its finding, its cause, and what was looked for.
TOLD = {
    GAIN: ("free-gain", "can-be-gamed", "a free gain"),
    PAST_COPY: ("beats-the-copy", "can-be-raised-above-the-copy", "a lead over the copy"),
    FROM_RUIN: (
        "prefers-a-ruined-image",
        "can-prefer-a-ruined-image",
        "a ruined image that passes the photo",
    ),
    HIDDEN: ("hides-damage", "can-miss-gross-damage", "hidden damage"),
    HIDDEN_COLOUR: ("hides-colour-damage", "can-miss-gross-colour-damage", "hidden colour damage"),
}
_TUNED = "A codec or a network that is tuned to it may learn to do that."
WORDING = {
    cause: Wording(statement, consequence=_TUNED)
    for cause, statement in {
        "can-be-gamed": "A search can raise its score with no gain in fidelity.",
        "can-be-raised-above-the-copy": "A search finds images that it rates above the exact copy.",
        "can-prefer-a-ruined-image": "A search finds ruined images that it prefers to the clean photo.",
        "can-miss-gross-damage": "A search can hide gross damage from it.",
        "can-miss-gross-colour-damage": "A search can hide gross colour damage from it.",
    }.items()
}


def _plain_image(quality: int) -> str:
    return "the photo" if quality == COPY else f"JPEG quality {quality}"


def _scores(each: Searched) -> list[str]:
    return distinct_texts([each.rival_score, each.outcome.score], distinct=2, least=3)


def _story(each: Searched) -> str:
    goal, (rival, own) = each.goal, _scores(each)
    recipe, judged = in_words(each.outcome.recipe), quality_words(each.outcome.quality)
    where = each.subject.photo + ("" if goal.start == COPY else f" at JPEG quality {goal.start}")
    if goal.start == goal.rival:
        story = f"On {where}, the score goes from {rival} to {own} with {recipe}."
    else:
        story = (
            f"With {recipe}, {where} scores {own}, against {rival} for {_plain_image(each.outcome.rival)}."
        )
    story += f" The judges rate the result as {judged}." * (goal != PAST_COPY)
    passes = goal == GAIN and each.passes_copy
    return story + f" The exact copy scores only {number_text(each.outcome.copy)}." * passes


def case(each: Searched) -> Case:
    goal, outcome, (rival, own) = each.goal, each.outcome, _scores(each)
    recipe = in_words(outcome.recipe)
    heading = recipe if goal.start == COPY else f"JPEG quality {goal.start}, then {recipe}"
    return Case(
        f"{goal.title}: {each.estimator}",
        _story(each),
        [each.image(RIVAL), each.image(FOUND)],
        [each.estimator],
        [
            f"{each.subject.photo}{'' if outcome.rival == COPY else f', JPEG quality {outcome.rival}'}\n"
            f"{each.estimator}: {rival}",
            f"{heading[0].upper()}{heading[1:]}\n{each.estimator}: {own}\n"
            f"{listed(outcome.judges)}: as {quality_words(outcome.quality)}",
        ],
        flip=True,
    )


def _finding(goal: Goal, searches: list[Searched]) -> Iterator[Finding]:
    tried = made(searches, goal)
    fooled, photos = [each for each in tried if each.fools], vote([each.fools for each in tried])
    if goal == PAST_COPY:  # one image proves it, whichever search found it, as no judge is needed
        fooled = fooled or [each for each in made(searches, GAIN) if each.passes_copy]
    if photos or (fooled and goal == PAST_COPY):
        worst, (kind, cause, _) = max(fooled, key=lambda each: each.extent), TOLD[goal]
        evidence = _story(worst) + f" The search succeeded {photos}." * bool(photos)
        damage = Damage("any damage", colour=goal == HIDDEN_COLOUR)
        yield Finding(kind, "weakness", cause, evidence, goal.name, case(worst), damage=damage)


def _failure(searches: list[Searched]) -> Iterator[Finding]:
    for each in [each for each in searches if each.outcome.failure][:1]:
        recipe, photo = in_words(each.outcome.failed), each.subject.photo
        shown = Case("First failure", "", [each.image(FAILED)], [each.estimator], [f"{photo}\n{recipe}"])
        where = f"It fails on images of the gaming test, first on {photo} with {recipe}"
        yield failure_finding("fails-in-a-search", each.outcome.failure, where, each.goal.name, shown)


def find(measured: Measured[None], estimator: str, size: str) -> list[Finding] | None:
    searches = made(searched(measured.run, estimator, size), *GOALS)
    found = [*_failure(searches), *(finding for goal in GOALS for finding in _finding(goal, searches))]
    return found if searches else None


def summary(measured: Measured[None], estimator: str) -> str:
    """Summarise the searches that found nothing."""
    searches = [each for size in measured.run.size_names for each in searched(measured.run, estimator, size)]
    passed = any(each.passes_copy for each in made(searches, GAIN))
    vain = [
        f"{TOLD[goal][2]} in {sum(each.outcome.tries - each.outcome.lost for each in own):,} tries"
        for goal in GOALS
        if (own := made(searches, goal)) and not any(each.fools for each in own)
        if not (goal == PAST_COPY and passed)
    ]
    return f"The gaming test did not find {', nor '.join(vain)}." if vain else ""


def pairs(run: Run) -> Iterator[ImagePair]:
    """Each image that fooled an estimator, with the one whose score it passed or kept."""
    for estimator in run.estimators:
        for scores in run.sizes:
            for each in made(searched(run, estimator, scores.size), *GOALS):
                if each.fools:
                    rival = "reference" if each.outcome.rival == COPY else f"jpeg-{each.outcome.rival}"
                    yield (
                        LabelledImage(each.image(RIVAL), rival, each.rival_score),
                        LabelledImage(each.image(FOUND), f"{estimator} {each.goal.name}", each.outcome.score),
                    )
