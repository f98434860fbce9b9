"""The worst photo and level behind a figure."""

from collections.abc import Callable, Sequence

import numpy as np

from stiqe.analysis.figures import ALL, Row, number_text
from stiqe.analysis.scores import Floats, Run, Scores
from stiqe.analysis.summaries import difference
from stiqe.store.records import Step, Subject
from stiqe.stress import invariance, monotonicity, robustness, separability
from stiqe.stress.trial import UNDISTORTED

Suspect = tuple[float, str]  # how bad it is, and the words for it


def named(row: Row) -> str:
    """A figure with its impairment and size."""
    impairment = f" on {row.impairment}" if row.impairment not in (ALL, "") else ""
    return f"{row.figure}{impairment}{f' at size {row.size}' if row.size else ''}"


def place(subject: Subject, step: Step) -> str:
    """An image, as a user would look for it."""
    image = f"{step.impairment} level {step.level}" if step.level is not None else step.test
    shift = "" if step.shift is None else f", {step.test} shift {step.shift}"
    return f"{subject.photo} at size {subject.size}, {image}{shift}"


def score_text(score: float) -> str:
    return number_text(score, ".7g")


def faults(run: Run, estimator: str) -> dict[str, str]:
    """What went wrong in each case of the robustness test that the estimator did not pass."""
    return {
        case: f"{case}: {outcome.message or outcome.result}"
        for case, outcome in run.results.outcomes.get(estimator, {}).items()
        if outcome.result not in (robustness.PASSED, robustness.DECLARED)
    }


def culprit(run: Run | None, row: Row) -> str:
    """A sentence, or nothing if no one image is to blame."""
    if run is None:
        return ""
    if row.test == robustness.NAME:
        found = list(faults(run, row.estimator).values())
        return f"Case {found[0]}{f' ({len(found) - 1} more.)' * (len(found) > 1)}" if found else ""
    if row.figure == "failures":
        return _first_failure(run, row)
    search = _tie if row.figure.startswith("tie") else _SEARCHES.get(row.test)
    ladders = [
        ladder
        for ladder in run.results.ladders
        if ladder == row.impairment or (row.impairment == ALL and run.in_scope(row.estimator, ladder))
    ]
    sizes = [scores.only(row.estimator) for scores in run.sizes if scores.size == row.size]
    suspects = [
        each for scores in sizes for ladder in ladders if search and (each := search(run, scores, ladder))
    ]
    return f"Worst: {max(suspects, key=lambda suspect: suspect[0])[1]}." if suspects else ""


def _first_failure(run: Run, row: Row) -> str:
    failures = (
        (subject, run.results.steps[index], message)
        for subject in run.results.subjects()
        if subject.size == row.size and (sheet := run.results.sheets.get((row.estimator, subject)))
        for index, message in sorted(sheet.messages.items())
    )
    for subject, step, message in failures:
        if row.impairment in (ALL, step.impairment):
            return f"First: {place(subject, step)}: {message}"
    return ""


def _scored(scores: Scores, photo: int, step: Step) -> str:
    return score_text(scores.at([step])[0, photo, 0])


def _largest(values: Floats) -> tuple[int, ...] | None:
    if np.isnan(values).all():
        return None
    return tuple(map(int, np.argwhere(values == np.nanmax(values))[0]))


def _violation(run: Run, scores: Scores, ladder: str) -> Suspect | None:
    rungs = run.rungs(ladder)
    climb = monotonicity.climb(
        scores.badness(rungs)[0], np.array([step.level for step in rungs], dtype=float)
    )
    if not (worst := _largest(climb.delta_qe)) or not climb.delta_qe[worst]:
        return _tie(run, scores, ladder)
    photo = worst[0]
    milder, harsher = (rungs[0]._replace(level=int(end[photo])) for end in (climb.milder, climb.harsher))
    return climb.delta_qe[photo], (
        f"{scores.photos[photo]}, where {ladder} level {harsher.level} ({_scored(scores, photo, harsher)}) "
        f"scores better than level {milder.level} ({_scored(scores, photo, milder)})"
    )


def _tie(run: Run, scores: Scores, ladder: str) -> Suspect | None:
    """The two levels furthest apart that score the same. It ranks below every violation."""
    rungs = run.rungs(ladder)
    values = scores.at(rungs)[0]
    apart = np.arange(len(rungs)) - np.arange(len(rungs))[:, None]
    spans = np.where((values[:, :, None] == values[:, None, :]) & (apart > 0), apart, np.nan)
    if not (worst := _largest(spans)):
        return None
    photo, milder, harsher = worst
    levels = f"{ladder} levels {rungs[milder].level} and {rungs[harsher].level}"
    return -1 / spans[
        worst
    ], f"{scores.photos[photo]}, where {levels} both score {score_text(values[photo, milder])}"


def _overlap(run: Run, scores: Scores, ladder: str) -> Suspect | None:
    steps: Sequence[Step] = [UNDISTORTED.step, run.rungs(ladder)[-1]]
    good, bad = scores.badness(steps)[0].T
    gaps = difference(good[:, None], bad)
    if not (worst := _largest(gaps)):
        return None
    clean, damaged = worst
    return gaps[worst], (
        f"{scores.photos[damaged]} at {ladder} level {steps[1].level} scores {_scored(scores, damaged, steps[1])}, "
        f"against {_scored(scores, clean, steps[0])} for undistorted {scores.photos[clean]}"
    )


def _shift(run: Run, scores: Scores, ladder: str) -> Suspect | None:
    crops = invariance.crop_steps(run).get(ladder)
    if not crops or not (worst := _largest(spreads := invariance.spread(scores.at(crops))[0])):
        return None
    image = f"{scores.photos[worst[0]]} at {ladder} level {crops[0].level}"
    return spreads[worst], f"{image}, whose crops differ by {number_text(spreads[worst])}"


_SEARCHES: dict[str, Callable[[Run, Scores, str], Suspect | None]] = {
    monotonicity.NAME: _violation,
    separability.NAME: _overlap,
    invariance.NAME: _shift,
}
