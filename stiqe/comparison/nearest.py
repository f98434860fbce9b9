"""The built-ins that an estimator most resembles."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from stiqe.comparison.cases import Case
from stiqe.comparison.scoring import CaseScorer, Scores, span
from stiqe.comparison.search import Base, least_error
from stiqe.comparison.variants import Variant, is_shipped
from stiqe.errors import StiqeError
from stiqe.plugin import Estimator
from stiqe.registry import Registry
from stiqe.registry.packing import is_built_in

CASES = 8
CLOSE = 0.2  # of the span of the scores; beyond it, the closest in value is close by chance
USUAL = (
    "ssim",
    "psnr",
    "mse",
)  # a wrong data range makes them look like nothing else, and they are quick to try


def built_in_base(variant: Variant) -> Base:
    """From a registry without the user's plugins, which may have taken a built-in's name."""
    load = cache(lambda name: Registry().named_estimator(name, variant.options))
    return Base(variant, load, load(variant.name).color)


def installed(variants: Iterable[Variant]) -> list[Base]:
    """Leaves out those that lack their package or program."""
    bases = []
    for variant in variants:
        with suppress(StiqeError):
            bases.append(built_in_base(variant))
    return bases


def nearest_built_ins(
    scorer: CaseScorer, cases: Sequence[Case], estimator: Estimator, scores: Scores
) -> list[Base]:
    """Of its kind: the closest in value, the one in its name, the best correlated, and the usual ones."""
    indices = np.flatnonzero(np.isfinite(scores))[:CASES]
    if not indices.size:
        return []
    named = named_built_in(estimator)
    # An outside program or network is started only if the estimator bears its name.
    variants = [
        Variant(name, {})
        for name, each in Registry().estimators().items()
        if each.kind == estimator.kind and (is_built_in(each) or name == named)
    ]
    bases, errors, correlations = {base.variant.name: base for base in installed(variants)}, {}, {}
    for name, base in bases.items():
        theirs = np.array([scorer.attempt(base.load(name), cases[index]).score for index in indices])
        errors[name] = least_error(theirs, scores[indices])[0], name not in USUAL
        varies = np.isfinite(theirs).all() and np.ptp(theirs) and np.ptp(scores[indices])
        correlations[name] = abs(np.corrcoef(theirs, scores[indices])[0, 1]) if varies else 0
    closest = sorted(errors, key=errors.__getitem__)[:1]
    correlated = sorted(correlations, key=correlations.__getitem__, reverse=True)[:1]
    close = [name for name in closest if errors[name][0] <= CLOSE * span(scores)]
    names = dict.fromkeys([*close, named, *correlated, *closest, *USUAL])
    return [bases[name] for name in names if name in bases]


def named_built_in(estimator: Estimator) -> str:
    """The longest name of a built-in within its spec: ms-ssim for ``mine:my_msssim``."""

    def letters(text: str) -> str:
        return re.sub(r"[^a-z0-9]", "", text.lower())

    shipped = [name for name, each in Registry().estimators().items() if is_shipped(each)]
    return max((name for name in shipped if letters(name) in letters(estimator.spec)), key=len, default="")
