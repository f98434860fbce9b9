"""The robustness test's awkward inputs, and how an estimator meets them (thesis §1.3)."""

from dataclasses import dataclass

import numpy as np

from stiqe.images.samples import sample
from stiqe.pipeline.batch import TRIES
from stiqe.plugin import Pixels, luma, quantize
from stiqe.plugin.pixels import frozen
from stiqe.plugin.sharing import sharing
from stiqe.registry.packing import PackedPlugin
from stiqe.store.records import Outcome
from stiqe.workers.loaded import Attempt, Fault, Reference
from stiqe.workers.state import ScoringOptions, worker_state

SIDE = 256
TINY = 4
WIDE = 12  # times the height
NOISE_SIGMA = 10
ROUNDING = 1e-6  # by which a score may pass the end of its range


@dataclass(frozen=True)
class Examinee:
    scoring: ScoringOptions
    name: str
    packed: PackedPlugin
    min_size: int
    range: tuple[float, float]


def cases(min_size: int) -> dict[str, tuple[Pixels, Pixels]]:
    """Each case's reference and image. All but ``tiny`` are at least as large as the estimator asks."""
    side = max(SIDE, min_size)
    whole = sample("hopper")[100:, 130:]

    def pair(height: int, width: int) -> tuple[Pixels, Pixels]:
        margins = (0, max(height - whole.shape[0], 0)), (0, max(width - whole.shape[1], 0)), (0, 0)
        photo = np.pad(whole, margins, mode="symmetric")[:height, :width]
        return photo, quantize(photo + np.random.default_rng(0).normal(0, NOISE_SIGMA, photo.shape))

    photo, noisy = pair(side, side)
    black, white = np.zeros_like(photo), np.full_like(photo, 255)
    low = max(min_size, SIDE // 4)
    return {
        "identical": (photo, photo),
        "black": (black, black),
        "white": (white, white),
        "flat image": (photo, white),
        "flat reference": (black, noisy),
        "tiny": pair(TINY, TINY),
        "smallest": pair(max(min_size, TINY), max(min_size, TINY)),
        "odd size": pair(side + 1 | 1, side + 37 | 1),
        "very wide": pair(low, low * WIDE),
        "grey": (luma(photo), luma(noisy)),
        "inverted": (photo, 255 - photo),
        "same input twice": (photo, noisy),
    }


def examine(examinee: Examinee) -> tuple[str, dict[str, Outcome]]:
    each = worker_state(examinee.scoring).estimator(examinee.packed)

    def attempt(key: str, reference: Pixels, image: Pixels) -> Attempt:
        with sharing() as scope:
            return each.score(Reference(key, frozen(reference)), frozen(image), (), scope)

    outcomes = {}
    timeouts = 0
    for case, pair in cases(examinee.min_size).items():
        if timeouts < TRIES:
            first = attempt(case, *pair)
        timeouts = timeouts + 1 if first.fault is Fault.TIMEOUT else 0
        outcomes[case] = _outcome(first, examinee.range)
        if case == "same input twice" and first.fault is None:
            # Once with the reference still prepared, and once with it prepared anew.
            for again in (attempt(case, *pair), attempt("anew", *pair)):
                if again.score != first.score:
                    outcomes[case] = Outcome(
                        "non-deterministic", first.score, f"{first.score!r}, then {again.score!r}."
                    )
    return examinee.name, outcomes


def _outcome(attempt: Attempt, limits: tuple[float, float]) -> Outcome:
    if attempt.fault in (Fault.SIZE, Fault.REFUSED):
        return Outcome("declared", None, attempt.message)
    if attempt.fault:
        return Outcome("nan" if attempt.fault is Fault.NAN else "exception", None, attempt.message)
    low, high = limits
    if not low - ROUNDING * max(1, abs(low)) <= attempt.score <= high + ROUNDING * max(1, abs(high)):
        return Outcome("out-of-range", attempt.score, f"{attempt.score:g} is outside {low:g} to {high:g}.")
    return Outcome("passed", attempt.score, "")
