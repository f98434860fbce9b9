"""A method is an estimator that another is compared with, and on which conventions are tried."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from stiqe.comparison.pairs import Pair
from stiqe.comparison.variants import SCALE, Variant
from stiqe.plugin import Estimator
from stiqe.plugin.scoring.conventions import Conventions
from stiqe.plugin.sharing import sharing
from stiqe.registry import Registry
from stiqe.store.records import EstimatorRecord
from stiqe.workers.loaded import TRIES, Fault, LoadedEstimator
from stiqe.workers.sandbox import Sandbox

Scores: TypeAlias = NDArray[np.float64]  # one for each pair; NaN where there is none

# The built-ins whose scores have been checked against no other implementation's. See docs/measurements/accuracy.md.
UNVERIFIED = (
    "bitc-jp2k",
    "bitc-jpeg",
    "c-iqa",
    "ct-iqa",
    "itc",
    "miqe",
    "miqec",
    "mis-ssim",
    "nr-jpeg",
    "psnr-hvs",
)
# The authors' code of most methods divides 0 by 0 in flat regions, where a port may choose any value. These do not.
DEFINED_ON_FLAT = ("ssim", "ssimz", "ms-ssim", "mse", "rmse", "mae", "psnr", "gmsd", "nlpd", "ciede2000")
# These raise a negative number to a fractional power where the images are anticorrelated.
UNDEFINED_ON_INVERTED = ("ms-ssim", "iw-ssim", "mis-ssim")


@dataclass(eq=False)
class Method:
    declared: Variant  # as it was named; its options are pinned
    loaded: Variant  # as ``load`` gives it
    load: Callable[[str], LoadedEstimator | Sandbox]  # by name, as ssim may give way to ssimz
    color: str
    better: str
    highest: float
    built_in: bool
    weakness: str = ""  # why a difference from it proves nothing, if that is so
    failure: str = ""  # the message of its first failure
    _scores: dict[tuple[object, ...], float] = field(default_factory=dict)
    _losses: int = 0  # crashes and timeouts

    @classmethod
    def of_built_in(cls, declared: Variant) -> "Method":
        """Raises StiqeError if it lacks a model. The registry has no plugins, which may take a built-in's name."""
        loaded = declared.without_conventions()
        named = cache(lambda name: Registry().named_estimator(name, loaded.options))
        base = named(declared.name)
        load = cache(lambda name: LoadedEstimator(named(name)))
        return cls(declared, loaded, load, base.color, base.better, base.range[1], True, weakness(base))

    @classmethod
    def of_other(cls, spec: str, record: EstimatorRecord, estimator: LoadedEstimator | Sandbox) -> "Method":
        """For other people's code, on which only the options that every estimator shares are tried."""
        named = Variant(spec, {})
        return cls(named, named, lambda _: estimator, record.color, record.better, record.range[1], False)

    @property
    def scored(self) -> int:
        return len(self._scores)

    def score(self, variant: Variant, pair: Pair) -> float:
        """Return NaN if the variant is not valid, or fails on this pair."""
        added = sorted(
            item for item in variant.without(SCALE).options.items() if item[0] not in self.loaded.options
        )
        key = variant.name, tuple(added), pair
        if key not in self._scores and self._losses < TRIES:
            with sharing() as scope:
                attempt = self.load(variant.name).score(pair.keyed_reference, pair.image, tuple(added), scope)
            self._scores[key] = attempt.score
            self.failure = self.failure or attempt.message
            self._losses += attempt.fault in (Fault.CRASH, Fault.TIMEOUT)
        score = self._scores.get(key, math.nan)
        return Conventions(score_scale=variant.options.get(SCALE, "")).scaled(score)

    def scores(self, variant: Variant, pairs: Sequence[Pair]) -> Scores:
        return np.array([self.score(variant, pair) for pair in pairs])

    def remember(self, pairs: Sequence[Pair], scores: Scores) -> None:
        """Take the scores that it gave as it is loaded, so that they are not asked for again."""
        self._scores |= {
            (self.loaded.name, (), pair): score for pair, score in zip(pairs, scores, strict=True)
        }

    def direction(self, variant: Variant) -> str:
        """Whether higher or lower scores of the variant are better."""
        scale = Conventions(score_scale=variant.options.get(SCALE, ""))
        return str(scale.scaled_declarations({"better": self.better})["better"])

    def defines(self, pair: Pair) -> bool:
        """Whether the published method settles the score of this pair."""
        if self.built_in and pair.group == "flat":
            return self.declared.name in DEFINED_ON_FLAT
        return pair.group != "inverted" or self.declared.name not in UNDEFINED_ON_INVERTED

    def distances(self, variant: Variant, pairs: Sequence[Pair], scores: Scores) -> Scores:
        """Return how far each score lies from the variant's, as a share of the span. NaN marks what says nothing.

        The span is that of the variant's scores of the ordinary pairs, widened to take in the pair's own. Where the
        variant's score is infinite, a port may cap it anywhere beyond its own other scores.
        """
        expected = self.scores(variant, pairs)
        usual = expected[[pair.ordinary for pair in pairs] & np.isfinite(expected)]
        if not usual.size:
            return np.full(len(pairs), np.nan)
        with np.errstate(invalid="ignore", divide="ignore"):
            spans = np.maximum(expected, usual.max()) - np.minimum(expected, usual.min())
            shares = np.where(scores == expected, 0, np.abs(scores - expected) / spans)
        for index in np.flatnonzero(np.isinf(expected) & ~np.isnan(scores)):
            beyond = np.sign(expected[index]) * (scores[index] - scores[np.isfinite(expected + scores)]) >= 0
            shares[index] = 0 if beyond.all() else np.inf
        return np.where([self.defines(pair) for pair in pairs], shares, np.nan)


def weakness(built_in: Estimator) -> str:
    if built_in.models and "model" not in built_in.options:
        return "has a model of STIQE's own, and not its authors'"
    return "has been checked against no other implementation" if built_in.name in UNVERIFIED else ""


def span(scores: Scores) -> float:
    """Of the finite scores."""
    finite = scores[np.isfinite(scores)]
    return float(np.ptp(finite)) if finite.size else 0.0
