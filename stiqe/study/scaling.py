"""Scales from paired comparisons, by maximum likelihood.

Bradley-Terry and Thurstone's case V both say P(i beats j) = F(q_i − q_j), with F logistic or normal. Both
likelihoods are concave in q, so Newton's method with step halving reaches the maximum whenever there is one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

MAX_STEPS = 5000
SETTLED = 1e-13  # the gain in log-likelihood, relative to it, that the next step promises
MIN_BEND = 1e-2  # of a pair's log-likelihood, relative to its slope over its gap
DENSE_UP_TO = 300  # images; a larger block is solved faster as a sparse system


@dataclass(frozen=True)
class LinkFunction:
    """A model's F, as its logarithm and the logarithm's first derivative and negated second."""

    log: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    bend: Callable[[Floats], Floats]


def _inverse_mills(gap: Floats) -> Floats:
    return np.exp(-0.5 * (gap**2 + np.log(2 * np.pi)) - special.log_ndtr(gap))


BRADLEY_TERRY = LinkFunction(
    special.log_expit, lambda gap: special.expit(-gap), lambda gap: special.expit(gap) * special.expit(-gap)
)
THURSTONE = LinkFunction(
    special.log_ndtr, _inverse_mills, lambda gap: _inverse_mills(gap) * (gap + _inverse_mills(gap))
)
MODELS = {"bradley-terry": BRADLEY_TERRY, "thurstone": THURSTONE}


@dataclass(frozen=True)
class PairCounts:
    """The votes on each compared pair of a block's images, which are numbered from 0."""

    images: int
    first: Indices
    second: Indices
    wins: Floats  # of the first
    losses: Floats

    @classmethod
    def of(cls, images: int, winners: Indices, losers: Indices, counts: Floats | None = None) -> "PairCounts":
        """``counts`` is the number of votes that each entry stands for, if not one."""
        keys = np.minimum(winners, losers) * images + np.maximum(winners, losers)
        pairs, pair = np.unique(keys, return_inverse=True)
        wins, losses = (
            np.bincount(pair, won if counts is None else won * counts, len(pairs)).astype(float)
            for won in (winners < losers, winners > losers)
        )
        return cls(images, pairs // images, pairs % images, wins, losses)

    def matrix(self) -> sparse.csr_array:
        """The thesis's w(i, j): how often i beat j."""
        cells = np.r_[self.first, self.second], np.r_[self.second, self.first]
        matrix = sparse.csr_array((np.r_[self.wins, self.losses], cells), shape=(self.images, self.images))
        matrix.eliminate_zeros()
        return matrix

    def groups(self, *, strong: bool) -> NDArray[np.int32]:
        """Each image's component. The likelihood has a maximum only if there is one strong component."""
        if strong:
            return connected_components(self.matrix(), connection="strong")[1]
        return connected_components(self.matrix(), connection="weak")[1]


def fit(counts: PairCounts, link: LinkFunction, *, prior: float = 0.0) -> Floats:
    """The most likely scores, with mean zero.

    The counts must be strongly connected, unless ``prior`` gives the precision of a normal prior on each score.
    """

    def likelihood(scores: Floats) -> float:
        gap = scores[counts.first] - scores[counts.second]
        return float(
            counts.wins @ link.log(gap) + counts.losses @ link.log(-gap) - prior / 2 * scores @ scores
        )

    scores = np.zeros(counts.images)
    reached = likelihood(scores)
    for _ in range(MAX_STEPS):
        gap = scores[counts.first] - scores[counts.second]
        pull = counts.wins * link.slope(gap) - counts.losses * link.slope(-gap)
        gradient = _summed(counts, pull, -pull) - prior * scores
        bend = counts.wins * link.bend(gap) + counts.losses * link.bend(-gap)
        # Far from its votes, a pair's likelihood is all but straight, and would ask for an endless step.
        step = _solve(counts, np.maximum(bend, MIN_BEND * np.abs(pull) / (1 + np.abs(gap))), prior, gradient)
        if gradient @ step <= SETTLED * (1 - reached):
            scores += step
            return scores - scores.mean()
        while (tried := likelihood(scores + step)) < reached:
            step /= 2
        scores, reached = scores + step, tried
    raise ArithmeticError("the likelihood has no maximum")


def standard_errors(counts: PairCounts, link: LinkFunction, scores: Floats) -> Floats:
    """Of the scores with mean zero, from the Fisher information. Votes are taken to be independent."""
    gap = scores[counts.first] - scores[counts.second]
    weights = (counts.wins + counts.losses) * link.slope(gap) * link.slope(-gap)
    # The information is singular along the constant vector. Filling that direction in gives the pseudo-inverse.
    constant = 1 / counts.images
    return np.sqrt(np.diag(np.linalg.inv(_laplacian(counts, weights) + constant)) - constant)


def _summed(counts: PairCounts, for_first: Floats, for_second: Floats) -> Floats:
    totals = np.bincount(np.r_[counts.first, counts.second], np.r_[for_first, for_second], counts.images)
    return totals.astype(float)


def _laplacian(counts: PairCounts, weights: Floats) -> Floats:
    matrix = np.diag(_summed(counts, weights, weights))
    matrix[counts.first, counts.second] = matrix[counts.second, counts.first] = -weights
    return matrix


def _solve(counts: PairCounts, weights: Floats, prior: float, gradient: Floats) -> Floats:
    """Newton's step. With no prior, only differences matter, and the first score is held still."""
    extra = np.full(counts.images, prior)
    extra[0] = prior or 1.0
    if counts.images <= DENSE_UP_TO:
        return np.linalg.solve(_laplacian(counts, weights) + np.diag(extra), gradient).astype(float)
    edges = replace(counts, wins=weights, losses=weights).matrix()
    return spsolve((sparse.diags_array(edges.sum(axis=1) + extra) - edges).tocsc(), gradient).astype(float)
