"""What the monotonicity test finds, and its worst cases."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import isnan

import numpy as np

from stiqe.analysis.figures import ALL
from stiqe.analysis.scores import Scores
from stiqe.analysis.summaries import largest_at
from stiqe.store.records import Step
from stiqe.stress.analysis import Analysis
from stiqe.stress.findings import Case, Finding
from stiqe.stress.run import Run
from stiqe.stress.tests.monotonicity import clean_photo
from stiqe.stress.tests.monotonicity.figures import NAME, summarize
from stiqe.stress.wording import by_impairment, listed, most_with, percent, score_text

GOOD_SHARE, POOR_SHARE, POOR_L_TEST, POOR_TIES = 0.9, 0.5, 0.5, 0.5
SLIGHT = 0.01  # of the observed span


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


def find(analysis: Analysis, estimator: str, size: str) -> list[Finding] | None:
    found = _along_ladders(analysis, estimator, size)
    clean = clean_photo.find(analysis.run, analysis.run.sizes[analysis.sizes.index(size)].only(estimator))
    return [*(found or ()), *clean] or found


def _along_ladders(analysis: Analysis, estimator: str, size: str) -> list[Finding] | None:
    card, case = analysis.card(estimator, NAME, size), partial(analysis.worst, estimator, NAME, size)
    share, l_test, ties = (card[ALL][name] for name in ("monotonic_share", "l_test", "tie_share"))
    if isnan(share):
        return None
    if ties > POOR_TIES:
        cause = f"Gives {percent(ties)} of adjacent levels the same score."
        return [Finding.shown_by(case("tie_share"), "ties-levels", "fault", cause, ties == 1)]
    if l_test < -POOR_L_TEST:
        cause = "Scores worse images as better, as if its direction were reversed."
        return [Finding.shown_by(case(), "reversed", "fault", cause, explains=True)]
    if ignored := [name for name, value in by_impairment(card, "l_test").items() if value < POOR_L_TEST]:
        cause = f"Does not follow the level of {listed(ignored)}."
        return [
            Finding.shown_by(case("l_test", name), "ignores-a-ladder", "fault", cause) for name in ignored
        ]
    if share >= GOOD_SHARE or card[ALL]["delta_qe_observed_share"] <= SLIGHT:
        return []
    cause = (
        f"Prefers a harsher level on {percent(1 - share)} of ladders{most_with(card, 'monotonic_share', -1)}."
    )
    return [
        Finding.shown_by(
            case(), "prefers-a-harsher-level", "fault" if share < POOR_SHARE else "weakness", cause
        )
    ]
