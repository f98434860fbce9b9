"""Comparing two estimators, from their scores to the verdict."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from stiqe.comparison.cases import Case
from stiqe.comparison.explanation import Explainer, Scored, reproduces
from stiqe.comparison.nearest import built_in_base
from stiqe.comparison.result import ComparisonResult
from stiqe.comparison.scoring import CaseScorer, differences, span
from stiqe.comparison.search import Match
from stiqe.comparison.variants import Variant, is_shipped
from stiqe.errors import StiqeError
from stiqe.plugin import Estimator
from stiqe.progress import progress

logger = logging.getLogger(__name__)


def compare_estimators(
    scorer: CaseScorer, cases: Sequence[Case], estimators: Sequence[Estimator], tolerance: float
) -> ComparisonResult:
    """With one estimator, the second is its nearest built-in."""
    explainer, failures = Explainer(scorer, cases, tolerance), list[str]()
    first = _scored(scorer, cases, estimators[0], estimators[0].spec, failures)
    match = None
    if searched := len(estimators) == 1:
        match = explainer.as_built_in(first, None)
        other = _nearest(explainer, first, match)
    else:
        other = estimators[1]
    name = (
        other.spec
        if other.spec != first.name
        else f"{'built-in' if is_shipped(other) else 'a second'} {other.spec}"
    )
    second = _scored(scorer, cases, other, name, failures)

    gaps = differences(first.scores, second.scores)
    if np.isnan(gaps).all():
        raise StiqeError(f"{first.name} and {second.name} score no image in common.")
    worst = int(np.nanargmax(gaps))
    agree = bool(gaps[worst] <= tolerance * span(first.scores))
    built_in = Variant.of(other) if is_shipped(other) else None
    if agree and built_in and np.array_equal(np.isnan(gaps), np.isnan(first.scores)):
        match = Match(built_in, float(gaps[worst]))
    elif not searched:
        match = explainer.as_built_in(first, built_in)

    sentences = [_verdict(first, second, cases[worst], worst, agree=agree)]
    if not agree:
        sentences += explainer.cause(first, second, match)
    elif match and not built_in:
        sentences.append(reproduces(first, match))
    return ComparisonResult(
        first.name,
        second.name,
        same=agree and not failures,
        largest_difference=float(gaps[worst]),
        explained_by=match.variant.spec if match else None,
        sentences=tuple(filter(None, [*sentences, *failures])),
        scores=_table(cases).assign(first=first.scores, second=second.scores, difference=gaps),
        worst_case=cases[worst],
    )


def _scored(
    scorer: CaseScorer, cases: Sequence[Case], estimator: Estimator, name: str, failures: list[str]
) -> Scored:
    """An image outside its declared limits is left out. Any other failure is added to ``failures``."""
    with progress(f"Scoring with {name}", len(cases), patient=True) as advance:
        attempts = scorer.attempts(estimator, cases, advance)
    unscored = [(case, attempt) for case, attempt in zip(cases, attempts, strict=True) if attempt.fault]
    if broken := [(case, attempt) for case, attempt in unscored if attempt.is_breakdown]:
        case, attempt = broken[0]
        failures.append(
            f"{name} failed on {len(broken)} of {len(cases)} images, first on {case}: {attempt.message}"
        )
    elif unscored:
        logger.warning("%d of %d images are left out. %s", len(unscored), len(cases), unscored[0][1].message)
    return Scored(estimator, name, np.array([attempt.score for attempt in attempts]))


def _nearest(explainer: Explainer, first: Scored, match: Match | None) -> Estimator:
    if match:
        base = built_in_base(Variant(match.variant.name, {}))
    elif bases := explainer.nearest(first):
        base = bases[0]
    else:
        raise StiqeError(f"{first.name} has no finite score to find a built-in by. Name one: -e A,B.")
    logger.info("The nearest built-in is %s.", base.variant.name)
    return base.load(base.variant.name)


def _verdict(first: Scored, second: Scored, case: Case, worst: int, *, agree: bool) -> str:
    gaps = differences(first.scores, second.scores)
    both, count = f"{first.name} and {second.name}", np.count_nonzero(~np.isnan(gaps))
    if agree:
        how = f"to within {gaps[worst]:.2g}" if gaps[worst] else "exactly"
        return f"{both} agree {how}, on {count} images."
    return (
        f"{both} differ by up to {gaps[worst]:.3g} on {count} images:"
        f" {first.scores[worst]:.6g} against {second.scores[worst]:.6g}, for {case}."
    )


def _table(cases: Sequence[Case]) -> pd.DataFrame:
    rows = [(case.photo, case.size, case.impairment, case.level) for case in cases]
    return pd.DataFrame(rows, columns=["photo", "size", "impairment", "level"])
