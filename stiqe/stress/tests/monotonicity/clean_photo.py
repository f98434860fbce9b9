"""A ladder starts at level 1, so its violations miss an estimator that likes a level better than the photo itself."""

from collections.abc import Sequence

import numpy as np

from stiqe.analysis.figures import SHARE, Figure
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import difference, highest, largest_at, mean
from stiqe.stress.findings import Case, Finding, lead, vote
from stiqe.stress.findings.phrases import score_text
from stiqe.stress.run import Run
from stiqe.stress.trial import UNDISTORTED

ROUNDING = 1e-4  # of the span

FIGURE = Figure(
    "clean_first_share",
    "The share of ladders with no level that scores better than the undistorted photo. It is undefined if no test of "
    "the run scores that photo.",
    "higher",
    SHARE,
    since=2,
)


def _gains(run: Run, scores: Scores, ladder: str) -> Floats:
    """By photo and level: how much better one estimator's score is than the clean photo's."""
    return difference(scores.badness([UNDISTORTED.step]), scores.badness(run.rungs(ladder)))[0]


def _beaten(run: Run, scores: Scores, ladder: str) -> Floats:
    """For each photo, 1 or 0."""
    best = highest(_gains(run, scores, ladder))
    return np.where(np.isnan(best), np.nan, best > ROUNDING * np.nan_to_num(run.span(scores.estimators[0])))


def clean_first_share(run: Run, scores: Scores, ladders: Sequence[str]) -> float:
    return 1 - float(mean(np.ravel([_beaten(run, scores, ladder) for ladder in ladders])))


def worst(run: Run, scores: Scores, ladders: Sequence[str]) -> Case | None:
    found = [
        (gains[at], ladder, at)
        for ladder in ladders
        if (at := largest_at(gains := _gains(run, scores, ladder)))
    ]
    if not found or max(found)[0] <= 0:
        return None
    _, ladder, (photo, level) = max(found)
    steps = [UNDISTORTED.step, run.rungs(ladder)[level]]
    clean, damaged = map(score_text, scores.at(steps)[0, photo])
    text = f"{scores.photos[photo]}, where {ladder} level {steps[1].level} ({damaged}) beats the clean photo ({clean})."
    return Case(
        "Better than the clean photo", text, [scores.image(photo, step) for step in steps], scores.estimators
    )


def find(run: Run, estimator: str, size: str) -> list[Finding]:
    """A method may like a little smoothing or more contrast. Only a bug makes a copy lose to most kinds of damage."""
    scores, beaten = run.at_size(size).only(estimator), {}
    for name in (name for name in run.results.ladders if run.in_scope(estimator, name)):
        clean, levels = scores.badness([UNDISTORTED.step])[0], scores.badness(run.rungs(name))[0]
        leads = highest(lead(levels, clean, run.observed[run.estimators.index(estimator)]))
        beaten[name] = vote(leads > 0, leads)
    ladders = sorted((name for name in beaten if beaten[name]), key=lambda name: -len(beaten[name].photos))
    is_bug = run.results.estimators[estimator].kind == "full-reference" and 2 * len(ladders) > max(
        len(beaten), 2
    )
    return [
        Finding.shown_by(
            worst(run, scores, [name]),
            "beats-the-clean-photo",
            "fault" if is_bug else "weakness",
            "prefers-a-level-to-the-photo",
            f"With {name} it does so {beaten[name]}.",
        )
        for name in ladders
    ]
