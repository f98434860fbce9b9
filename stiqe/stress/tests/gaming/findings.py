"""The recipes that fooled an estimator, in sentences and pairs of images."""

from collections.abc import Iterator

from stiqe.analysis.figures import number_text
from stiqe.store.records import EstimatorRecord
from stiqe.stress.analysis import Analysis
from stiqe.stress.findings import Case, Finding, ImagePair, LabelledImage, Severity
from stiqe.stress.run import Run
from stiqe.stress.tests.gaming.figures import Searched, made, searched
from stiqe.stress.tests.gaming.operations import in_words
from stiqe.stress.tests.gaming.scale import QUALITIES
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
from stiqe.stress.wording import counted, listed

# For each goal, the name of its finding, its cause, and what was looked for.
TOLD = {
    GAIN: ("free-gain", "Its score can be raised with no gain in fidelity.", "a free gain"),
    PAST_COPY: ("beats-the-copy", "A search finds images that beat the exact copy.", "a lead over the copy"),
    FROM_RUIN: (
        "prefers-a-ruined-image",
        "It can be led to prefer a ruined image to the clean photo.",
        "a ruined image that passes the photo",
    ),
    HIDDEN: ("hides-damage", "Gross damage can be hidden from it.", "hidden damage"),
    HIDDEN_COLOUR: (
        "hides-colour-damage",
        "Gross colour damage can be hidden from it.",
        "hidden colour damage",
    ),
}


def quality_words(quality: float) -> str:
    beyond = {QUALITIES[0]: " or better", QUALITIES[-1]: " or worse"}
    return f"JPEG quality {number_text(quality, '.0f')}" + "".join(
        words for end, words in beyond.items() if quality == end
    )


def _plain_image(quality: int) -> str:
    return "the photo" if quality == COPY else f"JPEG quality {quality}"


def _scores(each: Searched) -> tuple[str, str]:
    """The rival's and its own, with enough digits to differ."""
    scores = each.rival_score, each.outcome.score
    texts = [[number_text(score, f".{digits}g") for score in scores] for digits in range(3, 9)]
    rival, own = next((pair for pair in texts if pair[0] != pair[1]), texts[0])
    return rival, own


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


def _severity(goal: Goal, record: EstimatorRecord) -> tuple[Severity, str]:
    """With the declaration that excuses it, if any."""
    if goal == PAST_COPY:
        return "fault", ""
    if goal == HIDDEN_COLOUR and record.color == "luma":
        return "declared", " It takes luma alone."
    return (
        ("declared", f" It is meant for {listed(record.scope)} alone.") if record.scope else ("weakness", "")
    )


def _finding(goal: Goal, searches: list[Searched]) -> Iterator[Finding]:
    tried = made(searches, goal)
    fooled = [each for each in tried if each.fools]
    if goal == PAST_COPY:  # one image proves it, whichever search found it, as no judge is needed
        tried = made(searches, GAIN, PAST_COPY)
        fooled = fooled or [each for each in tried if each.passes_copy]
    photos, found_on = ({each.subject for each in group} for group in (tried, fooled))
    if len(found_on) > (0 if goal == PAST_COPY else len(photos) / 2):
        worst = max(fooled, key=lambda each: each.extent)
        kind, cause, _ = TOLD[goal]
        severity, excuse = _severity(goal, worst.record)
        evidence = f"{_story(worst)} Found on {len(found_on)} of {counted(len(photos), 'photo')}."
        yield Finding(kind, severity, cause + excuse, evidence, goal.name, case(worst))


def _failure(searches: list[Searched]) -> Iterator[Finding]:
    for each in [each for each in searches if each.outcome.failure][:1]:
        message, recipe = " ".join(each.outcome.failure.split()).rstrip("."), in_words(each.outcome.failed)
        yield Finding(
            "fails-in-a-search",
            "fault",
            f"Fails on images of the gaming test, first with: {message}.",
            f"First: {each.subject.photo} with {recipe}.",
            each.goal.name,
            Case(
                "First failure",
                "",
                [each.image(FAILED)],
                [each.estimator],
                [f"{each.subject.photo}\n{recipe}"],
            ),
        )


def find(analysis: Analysis, estimator: str, size: str) -> list[Finding] | None:
    searches = made(searched(analysis.run, estimator, size), *GOALS)
    found = [*_failure(searches), *(finding for goal in GOALS for finding in _finding(goal, searches))]
    return found if searches else None


def summary(analysis: Analysis, estimator: str) -> str:
    """What was looked for in vain."""
    searches = [each for size in analysis.sizes for each in searched(analysis.run, estimator, size)]
    passed = any(each.passes_copy for each in made(searches, GAIN))
    vain = [
        f"{TOLD[goal][2]} in {sum(each.outcome.tries - each.outcome.lost for each in own):,} tries"
        for goal in GOALS
        if (own := made(searches, goal)) and not any(each.fools for each in own)
        if not (goal == PAST_COPY and passed)
    ]
    return f"Not found by the gaming test: {listed(vain)}." if vain else ""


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
