"""The checks of the gradients test: one for each input, and one against finite differences."""

import math
from collections.abc import Callable, Iterator
from statistics import median

import numpy as np

from stiqe.plugin.pixels import Pixels
from stiqe.stress.direct.checks import NOT_TESTED, ORDINARY, PASSED, REFUSED, Outcome, Outcomes, raised
from stiqe.stress.direct.images import smallest_side
from stiqe.stress.direct.tensors import Gradient, gradient, improving_sign
from stiqe.stress.findings.phrases import percent, sentence
from stiqe.stress.search import Searcher
from stiqe.stress.tests.gradients.differences import TOLERANCE, Slope, slopes
from stiqe.stress.tests.gradients.inputs import COPY, DESCRIPTIONS, FIRST_OUTPUT, pairs
from stiqe.stress.tests.gradients.origin import gradient_origin, score_origin
from stiqe.workers.loaded import CallError

NOT_FINITE, MISSING, VANISHING = (
    "has-nonfinite-gradients",
    "gives-the-image-no-gradient",
    "has-a-vanishing-gradient",
)


def check_gradients(searcher: Searcher) -> Outcomes:
    try:
        side = smallest_side(searcher, lambda side: pairs(side)[ORDINARY])
        return {name: outcome._replace(side=side) for name, outcome in _outcomes(searcher, pairs(side))}
    except CallError as error:
        return {ORDINARY: raised(error)}
    finally:
        searcher.restart()  # what it kept in double precision must not reach the next search


def _outcomes(searcher: Searcher, inputs: dict[str, tuple[Pixels, Pixels]]) -> Iterator[tuple[str, Outcome]]:
    found: dict[str, Gradient] = {}
    for name, pair in inputs.items():
        try:
            found[name] = searcher.call(gradient, *pair)
        except CallError as error:
            yield name, raised(error, REFUSED if name == FIRST_OUTPUT else "")
    if found and not any(each.has_graph for each in found.values()):
        reason = (
            next(iter(found.values())).failure or "Its score does not require a gradient when the image does"
        )
        yield ORDINARY, Outcome("has-no-gradient", sentence(reason))
        return
    sign, best = searcher.call(improving_sign), found[COPY].score if COPY in found else math.nan
    for name in found:
        can_improve = not sign * found[name].score >= sign * best
        outcome = _judged(searcher, name, inputs[name], found[name], can_improve=can_improve)
        yield (
            name,
            _against_differences(searcher, inputs[name])
            if (name, outcome.result) == (ORDINARY, PASSED)
            else outcome,
        )


def _judged(
    searcher: Searcher, name: str, pair: tuple[Pixels, Pixels], found: Gradient, *, can_improve: bool
) -> Outcome:
    """``can_improve`` says whether the image scores worse than the photo, so that a zero gradient is no optimum."""
    where = f"On {DESCRIPTIONS[name]}, the score is {found.score:.4g}"
    if math.isnan(found.score):
        evidence = f"On {DESCRIPTIONS[name]}, the score is NaN too. {_origin(searcher, score_origin, pair)}"
        return Outcome(NOT_FINITE, evidence.strip())
    if math.isinf(found.score):
        return Outcome(NOT_TESTED, f"{where}, which has no gradient.")
    if found.failure:
        return Outcome(
            "fails-in-the-backward-pass", f"{where}, but its gradient raises {found.failure.rstrip('.')}."
        )
    if found.values is None:
        return Outcome(MISSING, f"{where}, but it has no gradient with respect to the image.")
    if share := float(np.mean(~np.isfinite(found.values))):
        evidence = f"{where}, but {percent(share)} of the gradient is not finite."
        return Outcome(NOT_FINITE, f"{evidence} {_origin(searcher, gradient_origin, pair)}".strip())
    if can_improve and not found.values.any():
        cause = MISSING if name == ORDINARY else VANISHING
        return Outcome(cause, f"{where}, but the gradient is zero at every pixel.")
    if can_improve and _stops_at_black(found.values, pair[1]):
        return Outcome(VANISHING, f"{where}, but the gradient is zero at every pixel below black.")
    return Outcome(PASSED)


def _stops_at_black(values: Pixels, image: Pixels) -> bool:
    """Say whether most pixels above black have a gradient, and none below it, as after a clamp."""
    below, above = values[image.max(axis=-1) < -1], values[image.min(axis=-1) > 1]
    return below.size > 0 and not below.any() and bool(np.mean(above != 0) > 0.5)


def _origin(searcher: Searcher, find: Callable[..., str], pair: tuple[Pixels, Pixels]) -> str:
    try:
        return str(searcher.call(find, *pair))
    except CallError:  # the finding stands without it
        return ""


def _against_differences(searcher: Searcher, pair: tuple[Pixels, Pixels]) -> Outcome:
    untested = "The gradient is finite, but it was not compared with finite differences"
    try:
        found: list[Slope] = searcher.call(slopes, *pair)
    except CallError as error:
        return Outcome(NOT_TESTED, f"{untested}, which failed with {error.attempt.message.rstrip('.')}.")
    if not any(value for each in found for value in each.by_differences):
        return Outcome(
            NOT_TESTED, f"{untested}, because the score moves in steps, as it does after rounding."
        )
    worst = max(found, key=lambda each: each.error)
    if worst.error <= TOLERANCE:
        return Outcome(PASSED, "The gradient agrees with finite differences.")
    return Outcome(
        "has-a-wrong-gradient",
        f"On an ordinary pair, the slope {worst.direction} is {worst.by_gradient:.4g} by the gradient, "
        f"and {median(worst.by_differences):.4g} by finite differences in double precision.",
    )
