"""What the monotonicity test finds, and its worst cases."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import isnan
from typing import TYPE_CHECKING

import numpy as np

from stiqe.analysis.figures import ALL
from stiqe.analysis.scores import Scores
from stiqe.analysis.summaries import largest_at, percentile
from stiqe.store.records import Step
from stiqe.stress.findings import Case, Diagnosis, Finding, Severity, Wording
from stiqe.stress.findings.phrases import by_impairment, most_with, percent, score_text
from stiqe.stress.measured import Measured
from stiqe.stress.run import Run
from stiqe.stress.tests.monotonicity import clean_photo
from stiqe.stress.tests.monotonicity.figures import summarize
from stiqe.words import listed

if TYPE_CHECKING:
    import pandas as pd

GOOD_SHARE, POOR_L_TEST, POOR_TIES = 0.9, 0.5, 0.5
SLIGHT = 0.01

_OF_LADDERS = (
    "confuses-good-and-bad-images disagrees-with-its-peers ties-many-images prefers-a-level-to-the-photo"
)
DIAGNOSES = (
    Diagnosis(
        "is-constant",
        "is-constant ignores-noise",
        f"{_OF_LADDERS} ignores-* accepts-* skips-* misses-* *colour*",
    ),
    Diagnosis("is-constant", "is-constant", _OF_LADDERS),
)
WORDING = {
    "is-constant": Wording(
        "It gives the same score to all images.",
        "an argument that is not used, or a result that is overwritten",
    ),
    "is-reversed": Wording(
        "It scores worse images as better, so its direction is reversed.",
        'a wrong sign, or better="higher" where "lower" is meant or the reverse',
    ),
    "ties-many-images": Wording(
        "It gives many different images the same score.",
        consequence="It cannot rank images of similar quality.",
    ),
    "ignores-a-ladder": Wording(
        lambda ladders: f"Its score does not follow the level of {listed(ladders)}.",
        consequence="Do not use it to measure that kind of damage.",
    ),
    "prefers-a-harsher-level": Wording(
        "It sometimes scores a harsher level of damage better than a milder one.",
        consequence="Tuning a setting to it may stop at a worse image.",
    ),
    "prefers-a-level-to-the-photo": Wording(
        "It scores some damaged images better than the clean photo.",
        "a special case for identical images, or a wrong sign",
        "The best score need not belong to the undamaged image.",
    ),
}


def worst(run: Run, scores: Scores, ladders: Sequence[str], figure: str) -> Case | None:
    """The largest violation; or, for ties and where there is none, the levels furthest apart that score the same."""
    if figure == clean_photo.FIGURE.name:
        return clean_photo.worst(run, scores, ladders)
    searches = (_ties,) if figure.startswith("tie") else (_violations, _ties)
    for search in searches:
        if found := [each for ladder in ladders for each in search(scores, run.rungs(ladder))]:
            return max(found, key=lambda each: each[0])[1]
    return None


def _violations(scores: Scores, steps: list[Step]) -> Iterator[tuple[float, Case]]:
    summary = summarize(scores.badness(steps)[0], np.array([step.level for step in steps], dtype=float))
    if (where := largest_at(summary.delta_qe)) and summary.delta_qe[where]:
        pair = [steps[0]._replace(level=int(end[where])) for end in (summary.milder, summary.harsher)]
        milder, harsher = map(score_text, scores.at(pair)[0][where])
        ladder, images = steps[0].impairment, [scores.image(where[0], step) for step in pair]
        text = (
            f"{scores.photos[where[0]]}, where {ladder} level {pair[1].level} ({harsher}) scores better than "
            f"level {pair[0].level} ({milder})."
        )
        yield summary.delta_qe[where], Case(f"Worst {ladder} violation", text, images, scores.estimators)


def _ties(scores: Scores, steps: list[Step]) -> Iterator[tuple[float, Case]]:
    values = scores.at(steps)[0]
    apart = np.arange(len(steps)) - np.arange(len(steps))[:, None]
    spans = np.where((values[:, :, None] == values[:, None, :]) & (apart > 0), apart, np.nan)
    if where := largest_at(spans):
        photo, pair = where[0], [steps[index] for index in where[1:]]
        levels = f"{pair[0].impairment} levels {pair[0].level} and {pair[1].level}"
        text = f"{scores.photos[photo]}, where {levels} both score {score_text(values[where[:2]])}."
        images = [scores.image(photo, step) for step in pair]
        yield spans[where], Case("Widest tie", text, images, scores.estimators, wrong=False)


def find(measured: Measured["pd.DataFrame"], estimator: str, size: str) -> list[Finding] | None:
    found = _along_ladders(measured, estimator, size)
    return [*(found or ()), *clean_photo.find(measured.run, estimator, size)] or found


def _along_ladders(measured: Measured["pd.DataFrame"], estimator: str, size: str) -> list[Finding] | None:
    card, case, run = measured.card(estimator, size), partial(measured.worst, estimator, size), measured.run
    share, l_test, ties = (card[ALL][name] for name in ("monotonic_share", "l_test", "tie_share"))
    if isnan(share):
        return None
    if ties > POOR_TIES:
        cause: tuple[Severity, str] = (
            ("fault", "is-constant") if ties == 1 else ("weakness", "ties-many-images")
        )
        evidence = f"It gives {percent(ties)} of adjacent levels the same score."
        return [Finding.shown_by(case("tie_share"), "ties-levels", *cause, evidence)]
    if l_test < -POOR_L_TEST:
        finding = Finding.shown_by(case(), "reversed", "fault", "is-reversed")
        return [replace(finding, in_any_code=run.results.estimators[estimator].kind == "full-reference")]
    if ignored := [name for name, value in by_impairment(card, "l_test").items() if value < POOR_L_TEST]:
        kind = "ignores-a-ladder"
        return [
            replace(Finding.shown_by(case("l_test", name), kind, "weakness", kind), probe=name)
            for name in ignored
        ]
    if share >= GOOD_SHARE or _largest_gain(run, estimator, size) <= SLIGHT:
        return []
    kind, most = "prefers-a-harsher-level", most_with(card, "monotonic_share", -1)
    return [
        Finding.shown_by(
            case(), kind, "weakness", kind, f"It does so on {percent(1 - share)} of ladders{most}."
        )
    ]


def _largest_gain(run: Run, estimator: str, size: str) -> float:
    """Return the 95th percentile over ladders of the share of all images that a violation moves a level past."""
    ranks, chance = run.ranked(estimator, size)
    gains = [
        summarize(ranks.badness(run.rungs(name))[0], np.array(ladder.levels, float)).delta_qe
        for name, ladder in run.results.ladders.items()
        if run.in_scope(estimator, name)
    ]
    return float(percentile(np.ravel(gains), 95)) - chance
