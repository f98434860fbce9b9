"""A ladder starts at level 1, so its violations miss an estimator that likes a level better than the photo itself."""

from collections.abc import Sequence

import numpy as np

from stiqe.analysis.figures import SHARE, Figure
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import count, difference, highest, largest_at, mean
from stiqe.stress.findings import Case, Finding
from stiqe.stress.run import Run
from stiqe.stress.trial import UNDISTORTED
from stiqe.stress.wording import counted, listed, score_text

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


def find(run: Run, scores: Scores) -> list[Finding]:
    """One for each ladder that beats most photos. With no reference, a sound estimator may like a little smoothing."""
    (estimator,) = scores.estimators
    beaten = {
        name: _beaten(run, scores, name) for name in run.results.ladders if run.in_scope(estimator, name)
    }
    ladders = sorted(
        (name for name in beaten if mean(beaten[name]) > 0.5), key=lambda name: -mean(beaten[name])
    )
    has_reference = run.results.estimators[estimator].kind == "full-reference"
    return [
        Finding(
            "beats-the-clean-photo",
            "fault" if has_reference else "weakness",
            f"Likes some levels of {listed(ladders)} better than the clean photo.",
            (
                f"With {name} it does so on {np.nansum(beaten[name]):.0f} of "
                f"{counted(int(count(beaten[name])), 'photo')}. Worst: {case.text}"
            ),
            name,
            case,
        )
        for name in ladders
        if (case := worst(run, scores, [name]))
    ]
