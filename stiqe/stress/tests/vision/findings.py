"""How an estimator's sight differs from people's, in words."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from stiqe.analysis.figures import number_text
from stiqe.store.records import NO_PHOTO, ScoredImage, Step
from stiqe.stress.failures import failure_finding
from stiqe.stress.findings import Case, Finding, vote
from stiqe.stress.findings.phrases import percent, quality_words
from stiqe.stress.measured import Measured
from stiqe.stress.tests.vision import matching, rounding
from stiqe.stress.tests.vision.experiments import COMPARED, KEENER, LITTLE, STRONG
from stiqe.stress.tests.vision.figures import Sight
from stiqe.stress.tests.vision.invisible import MOST_ERRORS
from stiqe.stress.tests.vision.misalignment import HALF_PIXEL, MOVEMENTS, QUALITIES, SHIFT, YARDSTICKS
from stiqe.stress.tests.vision.responses import Responses
from stiqe.words import counted

# The multiple of their least contrast that people need, from which an estimator's peak is misplaced.
PEOPLE_SEE_LESS = 2.5
STRONG_ROWS = 3  # of the matching data: the contrasts at which people's matches hardly depend on frequency
MOST_MISMATCH = 2  # times the contrast that people match
VISIBLE_QUALITY = 50  # of JPEG
VIEWING = (
    "The thresholds hold with no amplification, at 50 to 66 pixels a degree: a 24-inch 1080p monitor from 0.8 to "
    "1 metre away."
)


def score_words(sight: Sight, badness: float) -> str:
    """A score, with enough digits to tell how far it is from a copy's."""
    copy = float(sight.responses["detection"].copy[0])
    distance = abs(badness - copy) if math.isfinite(copy) else 0
    hidden = math.log10(abs(copy) / distance) if 0 < distance < abs(copy) else 0
    return number_text(sight.score(badness), f".{min(3 + int(hidden), 17)}g")


def _case(sight: Sight, title: str, steps: Sequence[Step]) -> Case:
    return Case(title, "", [ScoredImage(NO_PHOTO, step) for step in steps], [sight.name], faint=VIEWING)


def _depth(sight: Sight) -> Iterator[Finding]:
    if not sight.record.takes_deep:
        yield Finding("eight-bits", "declared", "takes-8-bits")
    elif sight.rounds_inside:
        yield Finding(
            "rounds-inside",
            "weakness",
            "rounds-its-input",
            "Two images that differ by a fiftieth of an 8-bit step get the same score. It is tested on what 8 bits "
            "can show.",
            "rounding",
            _case(sight, "Rounded alike", [trial.step for trial in rounding.TRIALS[:2]]),
        )
    for each in sight.noise:
        experiment = each.responses.experiment
        yield Finding(
            "rounding-noise",
            "weakness",
            "is-noisy-on-faint-patterns",
            f"For {experiment.what} near people's threshold, it shows in {len(each.symptoms)} of "
            f"{len(each.responses.paper)} conditions: in one, a patch {each.symptoms[0].words}. So {experiment.figure} "
            "may not be that of its formula.",
            experiment.name,
            _case(sight, "Rounding noise", each.symptoms[0].steps),
        )


def _ignored(sight: Sight, responses: Responses) -> Iterator[Finding]:
    experiment, ignored = responses.experiment, responses.ignored
    steps = experiment.blocks.grid.steps[
        experiment.easiest if ignored[experiment.easiest] else ignored.argmax()
    ]
    yield Finding(
        "ignores-contrast",
        "weakness",
        "ignores-a-visible-pattern",
        f"For {experiment.what}, 16 times the contrast scores as well or better in {ignored.sum()} of "
        f"{len(ignored)} conditions.",
        experiment.name,
        _case(sight, "Faint and strong", steps[STRONG][::2]),
    )


def _sensitivity(sight: Sight, responses: Responses) -> Iterator[Finding]:
    experiment, needed, easiest = responses.experiment, responses.needed, responses.experiment.easiest
    if np.isnan(needed).any():
        return
    grid = experiment.blocks.grid
    people = experiment.threshold(grid.conditions) / experiment.threshold(grid.conditions)[easiest]
    row, peak = -1, np.flatnonzero(needed == needed.min())
    if experiment.masked:
        kind, cause = "no-masking", "lacks-masking"
    elif needed.min() < KEENER and people[peak].max() > PEOPLE_SEE_LESS:
        kind, row = "misplaced-peak", peak[people[peak].argmax()]
        cause = "is-keenest-where-people-are-not"
    else:
        kind, cause = "sees-too-fine", "sees-too-fine"
    if needed[row] < LITTLE:
        there, here = (
            ("on the strongest masker", "on the faintest")
            if experiment.masked
            else (f"at {grid.conditions[row]:g} cycles a degree", f"at {grid.conditions[easiest]:g}")
        )
        evidence = (
            f"To score {there} as they do {here}, {experiment.what} need {_multiple(needed[row])} the contrast. "
            f"People need {people[row]:.2g} times as much to see them."
        )
        case = _case(sight, "One contrast", [grid.steps[each][COMPARED] for each in (easiest, row)])
        yield Finding(kind, "weakness", cause, evidence, experiment.name, case)


def _multiple(needed: float) -> str:
    return "at most a quarter of" if needed < 0.251 else f"{needed:.1f} times"


def _matching(sight: Sight) -> Iterator[Finding]:
    if sight.matches is None:
        return
    probe = matching.STEP.impairment
    if sight.matches.failure:
        yield failure_finding("fails", sight.matches.failure, "It fails on a grating", probe)
    ratios = (sight.matches.contrasts / matching.PEOPLE)[:STRONG_ROWS]
    errors = np.nan_to_num(np.abs(np.log(ratios)))
    if errors.max() <= np.log(MOST_MISMATCH):
        return
    row, column = np.unravel_index(errors.argmax(), errors.shape)
    standard, frequency = matching.CONTRASTS[row], matching.FREQUENCIES[column]
    own, people = sight.matches.contrasts[row, column], matching.PEOPLE[row, column]
    which, how = (
        "coarse" if frequency < matching.STANDARD else "fine",
        "weakly" if own > people else "strongly",
    )
    gratings = {
        "The standard": (matching.STANDARD, standard),
        "The estimator scores this the same": (frequency, own),
        "People see this as the same": (frequency, people),
    }
    yield Finding(
        "no-constancy",
        "weakness",
        "lacks-contrast-constancy",
        f"It sees {which} patterns {math.exp(errors.max()):.0f} times more {how} than people do. To match a "
        f"contrast of {standard:.2g} at {matching.STANDARD} cycles a degree, it needs {own:.2g} at {frequency:g} "
        f"cycles, and people need {people:.2g}.",
        probe,
        Case(
            "Matching",
            "",
            [matching.shown(sight.name, *each) for each in gratings.values()],
            [sight.name],
            [f"{title}\ncontrast {c:.2g} at {f:g} cycles a degree" for title, (f, c) in gratings.items()],
            faint=VIEWING,
        ),
    )


def _threshold(sight: Sight) -> Iterator[Finding]:
    (cut, errors), (unseen, _, seen) = sight.invisibility.best_cut, sight.invisibility
    if errors > MOST_ERRORS:
        worst, best = int(unseen.badness.argmax()), int(seen.badness.argmin())
        yield Finding(
            "no-threshold",
            "weakness",
            "has-no-threshold-of-visibility",
            f"A patch at half of their threshold scores {score_words(sight, unseen.badness[worst])}, and one at twice "
            f"it {score_words(sight, seen.badness[best])}. The best cut, at {score_words(sight, cut)}, misjudges "
            f"{percent(errors)} of such patches.",
            case=_case(sight, "Unseen and seen", [unseen.steps[worst], seen.steps[best]]),
        )


def _misalignment(sight: Sight, size: str) -> Iterator[Finding]:
    scores = sight.photos[size]
    for movement in MOVEMENTS:
        qualities = movement.qualities(scores, movement.unnoticed)
        if not (photos := vote(qualities <= VISIBLE_QUALITY, qualities)):
            continue
        median = sight.quality(size, movement, movement.unnoticed)
        photo = int(np.nanargmin(np.abs(qualities - median)))
        jpeg = YARDSTICKS[np.abs(np.subtract(QUALITIES, qualities[photo])).argmin()]
        evidence = (
            f"{movement.words(movement.unnoticed).capitalize()} scores as badly as {quality_words(median)} "
            f"(the median of {counted(photos.tried, 'photo')})"
        )
        if movement is SHIFT and not math.isnan(half := sight.quality(size, SHIFT, HALF_PIXEL)):
            evidence += f", and half a pixel as {quality_words(half)}"
        images = [scores.image(photo, step) for step in (movement.step(movement.unnoticed), jpeg.step)]
        case = Case("Misalignment", "", images, [sight.name])
        yield Finding(
            "minds-misalignment", "weakness", "punishes-misalignment", f"{evidence}.", movement.name, case
        )


def find(measured: Measured[dict[str, Sight]], estimator: str, size: str) -> list[Finding] | None:
    sight = measured.details.get(estimator)
    if sight is None:
        return None
    patches = [
        finding
        for each in sight.responses.values()
        for finding in (_ignored if each.ignored.mean() > 0.5 else _sensitivity)(sight, each)
    ]
    return [*_depth(sight), *patches, *_matching(sight), *_threshold(sight), *_misalignment(sight, size)]


def summary(measured: Measured[dict[str, Sight]], estimator: str) -> str:
    """Which score means that people will not notice."""
    sight = measured.details.get(estimator)
    if sight is None:
        return "The vision test skips it, as all of that test needs a reference."
    cut, errors = sight.invisibility.best_cut
    if math.isnan(errors):
        return "It has no scores of patterns at people's threshold."
    best, median, worst = (score_words(sight, each) for each in sight.invisibility.spread)
    which = "Patterns that people can just see" + ", and 8 bits can show," * (not sight.is_deep)
    holds = (
        f"{score_words(sight, cut)} separates the unseen from the seen among them, though photos may differ"
        if errors <= MOST_ERRORS
        else "no one threshold holds"
    )
    return f"{which} score from {best} to {worst} (median {median}), and {holds}."
