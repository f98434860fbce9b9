"""Judging an estimator's scores against a method's."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from stiqe.comparison.fitting import HOPELESS, Fitter, Match
from stiqe.comparison.methods import Scores
from stiqe.comparison.pairs import Group
from stiqe.comparison.variants import RELATIVES, SCALE, Variant, in_words, is_broad

Outcome: TypeAlias = Literal["same", "other-convention", "differs-slightly", "wrong-convention", "differs"]

# As shares of the span:
TOLERANCE = 1e-4  # within which no closer variant is looked for
SAME = 1e-3  # on the ordinary pairs, which allows for single precision and for a tiny constant in a division
SAME_ON_EXTREMES = 0.01  # on the other pairs, where those count for more
CLOSE = 0.05

DIRECTION = "better"  # the declaration that is wrong in a reversed estimator
EXCHANGED = "image_first"  # and in one that takes the image for the reference

# What to do about a slip in each option.
REMEDIES = {
    "peak": "Scale the images, or set the data range, so that the two agree.",
    "channel_order": "STIQE gives it RGB. If it is meant to take BGR, add the option channel_order=bgr.",
    "channels": "Score the luma, or all three channels.",
    "luma_weights": "Weigh red, green and blue by 0.299, 0.587 and 0.114.",
    SCALE: "Check the last step of the formula, and what the mean is taken over.",
    DIRECTION: "Correct either that declaration or the sign of the score.",
    EXCHANGED: "Exchange the two in the code, or correct its declaration image_first.",
}
# Where to look, by the first group of ordinary pairs that no convention fits.
ADVICE: dict[Group | None, str] = {
    "inset": "It differs even in the middle of a grey photo, so check the formula, its constants and its filters.",
    "grey": "It rises and falls with the method in the middle of a grey photo, so check the border and the pooling.",
    "colour": "It is close on grey photos, so check how the channels are converted and combined.",
    "odd": "It is close on photos with even sides, so check what it does with an odd side.",
    "large": "It is close on small photos, so check when it downsamples, and by what factor.",
}


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    method: str  # the name of the method that is nearest
    nearest: str  # the spec of the nearest correct form of it, which ``expected`` and ``distances`` are of
    conventions: list[str]  # by which that form departs from the declared method, in words
    expected: list[float]
    distances: list[float]
    slips: dict[str, str]  # what is wrong with each option and how to mend it, if the cause was found
    explained_by: str  # the spec that gives the scores of the ordinary pairs, if any does
    pair: int | None  # the index of the simplest pair that shows a difference
    advice: str  # a sentence on where to look, if it is far off and the cause was not found
    weakness: str  # why a difference from this method proves nothing, if that is so

    @property
    def largest(self) -> float:
        return float(np.nanmax(self.distances))


def judge(fitter: Fitter, better: str) -> Verdict | None:
    """Return None if the estimator and the method score too few of the ordinary pairs in common."""
    method, pairs = fitter.method, fitter.pairs
    found = fitter.fit()[-1:]
    correct = (
        found if found and fitter.is_correct(found[0]) and found[0].error <= SAME else fitter.fit(slips=False)
    )
    exact = next((match for match in [*correct[-1:], *found] if match.error <= SAME), None)
    if not exact and found and correct and not fitter.is_correct(found[0]):
        # A slip such as a tiny constant can magnify the rounding errors of single precision.
        exact = found[0] if found[0].error <= SAME_ON_EXTREMES and correct[-1].error > CLOSE else None
    nearest = exact.variant if exact and fitter.is_correct(exact) else _nearest(fitter, correct)
    distances = method.distances(nearest, pairs, fitter.target)
    ordinary = [pair.ordinary for pair in pairs]
    if np.isnan(distances[ordinary]).mean() > 0.5:
        return None

    slips = _slips(fitter, exact) if exact else _exchange(fitter)
    if exact and not slips and method.direction(nearest) != better:
        slips[DIRECTION] = (
            f"It gives the scores of {nearest.spec}, but declares that {better} ones are better. {REMEDIES[DIRECTION]}"
        )
    conventions = _conventions(fitter, nearest)
    outcome: Outcome
    if slips:
        outcome = "wrong-convention"
    elif np.nanmax(distances) > CLOSE:
        outcome = "differs"
    elif not exact or np.nanmax(distances) > SAME_ON_EXTREMES:
        outcome = "differs-slightly"
    else:
        outcome = "other-convention" if conventions else "same"
    simplest, advice = _simplest(distances), ""
    if outcome == "differs" and simplest is not None:
        if (distances[ordinary] > CLOSE).any():
            advice = next((ADVICE[match.group] for match in correct if match.error > HOPELESS), "")
        else:
            advice = f"It is close on all ordinary photos, so look for {pairs[simplest].advice}."
    return Verdict(
        outcome,
        nearest.name,
        nearest.spec,
        conventions,
        method.scores(nearest, pairs).tolist(),
        distances.tolist(),
        slips,
        exact.variant.spec if exact and not exact.rescaled else "",
        simplest,
        advice,
        method.weakness,
    )


def _nearest(fitter: Fitter, path: list[Match]) -> Variant:
    """Choose the correct variant to measure against, when none gives the estimator's scores.

    A convention may have fitted the ordinary pairs a little better by chance. So unless a variant is close on every
    pair, or fits the ordinary ones well, it keeps only the conventions that decide what kind of number the score is.
    """
    method, fitted = fitter.method, [match.variant for match in path if fitter.is_correct(match)]

    def distances(variant: Variant) -> Scores:
        return np.nan_to_num(method.distances(variant, fitter.pairs, fitter.target), posinf=1)

    broad = [
        method.declared.plus({key: value for key, value in variant.options.items() if is_broad(key, value)})
        for variant in (method.declared, *fitted)
    ]
    close = [variant for variant in (*broad, *fitted) if distances(variant).max() <= CLOSE]
    fitting = [match.variant for match in path[-1:] if match.error <= HOPELESS and fitter.is_correct(match)]
    return min(close or fitting or broad, key=lambda variant: distances(variant).mean())


def _simplest(distances: Scores) -> int | None:
    """The first pair that is far off, or else the one that is furthest."""
    if (distances > CLOSE).any():
        return int(np.argmax(distances > CLOSE))
    return int(np.nanargmax(distances)) if np.nanmax(distances) > TOLERANCE else None


def _conventions(fitter: Fitter, variant: Variant) -> list[str]:
    words = in_words(fitter.added(variant))
    renamed = variant.name != fitter.method.declared.name and variant.name in RELATIVES
    return [RELATIVES[variant.name][1], *words] if renamed else words


def _slips(fitter: Fitter, match: Match) -> dict[str, str]:
    variant = match.variant
    wrong = {key: f"It uses {in_words({key: value})[0]}." for key, value in fitter.slips(variant).items()}
    wrong |= {SCALE: f"Its scores are {line(match)}."} if match.rescaled else {}
    ignored = {
        key: f"It ignores the pinned {key}={value}. Follow that, or name what it does in implements."
        for key, value in fitter.ignored(variant).items()
    }
    return ignored | {key: f"{words} {REMEDIES[key]}" for key, words in wrong.items()}


def _exchange(fitter: Fitter) -> dict[str, str]:
    """Return that slip if the method gives the estimator's scores once the two images of each pair are exchanged."""
    pairs = [replace(pair, reference=pair.image, image=pair.reference) for pair in fitter.pairs]
    path = Fitter(fitter.method, pairs, fitter.target, fitter.tolerance).fit(slips=False, patient=False)
    if path and path[-1].error <= SAME:
        return {EXCHANGED: f"It takes the image for the reference. {REMEDIES[EXCHANGED]}"}
    return {}


def line(match: Match) -> str:
    """Write the straight line of a match, as in ``3 × mse + 7``."""
    offset = f" {'+' if match.offset > 0 else '−'} {abs(match.offset):.4g}" if match.offset else ""
    return f"{match.slope:.4g} × {match.variant.spec}{offset}"
