"""Signed correlations, with confidence intervals by Fisher's transform.

Over several blocks, a correlation is the mean of the blocks' own, weighted by their numbers of images.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from stiqe.analysis.figures import interval
from stiqe.analysis.pairs import opposed, ranks, tied_pairs
from stiqe.analysis.scores import Floats
from stiqe.evaluation.rated_scores import RatedScores

Z_95 = 1.959964
KENDALL_VARIANCE = 0.437  # times 1 / (n − 4), by Fieller, Hartley and Pearson (1957)


class PairCounts(NamedTuple):
    """Numbers of pairs, by how the estimator and people order them."""

    alike: int
    opposite: int
    only_scores_tie: int
    only_people_tie: int
    both_tie: int


def pair_counts(block: RatedScores) -> PairCounts:
    """Exact, in O(n log n)."""
    scores, people = ranks(block.score)[None], ranks(block.human)[None]
    both = int(tied_pairs(scores * len(block) + people).sum())
    ties = [int(tied_pairs(ranking).sum()) - both for ranking in (scores, people)]
    opposite = int(opposed(scores, people).sum()) // 2
    return PairCounts(block.pair_count() - opposite - sum(ties) - both, opposite, ties[0], ties[1], both)


def pearson(first: Floats, second: Floats) -> float:
    """NaN if either is constant. Values may have any magnitude."""
    if not (_varies(first) and _varies(second)):
        return np.nan
    x, y = (values / np.abs(values).max() for values in (first, second))
    x, y = x - x.mean(), y - y.mean()
    return float(np.clip(x @ y / np.sqrt((x @ x) * (y @ y)), -1, 1))


def spearman(first: Floats, second: Floats) -> float:
    return pearson(rankdata(first), rankdata(second))


def rank_correlations(sample: RatedScores) -> dict[str, float]:
    srocc, freedom = _over_blocks(sample, lambda block: spearman(block.score, block.human))
    krocc, _ = _over_blocks(sample, _kendall)
    # The variance for Spearman's is by Bonett and Wright (2000).
    return _with_interval("srocc", srocc, 1 + srocc**2 / 2, freedom - 2) | _with_interval(
        "krocc", krocc, KENDALL_VARIANCE, freedom - 3
    )


def linear_correlations(sample: RatedScores) -> dict[str, float]:
    raw, _ = _over_blocks(sample[np.isfinite(sample.score)], lambda block: pearson(block.score, block.human))
    plcc, freedom = _over_blocks(
        sample[~np.isnan(sample.mapped)], lambda block: pearson(block.mapped, block.human)
    )
    return _with_interval("plcc", plcc, 1, freedom - 2) | {"plcc_raw": raw}


def _kendall(block: RatedScores) -> float:
    pairs = pair_counts(block)
    ordered = pairs.alike + pairs.opposite
    scale = ((ordered + pairs.only_scores_tie) * (ordered + pairs.only_people_tie)) ** 0.5
    return (pairs.alike - pairs.opposite) / scale if scale else np.nan


def _over_blocks(sample: RatedScores, correlation: Callable[[RatedScores], float]) -> tuple[float, int]:
    """The mean and its degrees of freedom. A block where people differ and the estimator does not counts as 0."""
    blocks = [block for block in sample.blocks() if _varies(block.human)]
    values, sizes = np.array(list(map(correlation, blocks))), list(map(len, blocks))
    if np.isnan(values).all():
        return np.nan, 0
    return float(np.average(np.nan_to_num(values), weights=sizes)), sum(sizes) - len(sizes)


def _with_interval(name: str, value: float, variance: float, freedom: int) -> dict[str, float]:
    if freedom <= 0:
        return {name: value, **interval(name, np.nan, np.nan)}
    with np.errstate(divide="ignore"):
        low, high = np.tanh(np.arctanh(value) + np.array([-Z_95, Z_95]) * np.sqrt(variance / freedom))
    return {name: value, **interval(name, low, high)}


def _varies(values: Floats) -> bool:
    return bool((values != values[:1]).any())
