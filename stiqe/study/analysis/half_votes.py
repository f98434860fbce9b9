"""Giving a block with unanimous pairs a finite scale, without overturning their votes.

The thesis (§4.5.1, after Tsukida and Gupta) turns each m : 0 into m − ½ : ½. That makes a tie of a single vote.
With few votes it can also sink an unbeaten image, which is charged half a loss by every image that it beat.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stiqe.study.scaling import MODELS, Floats, PairCounts, fit

HALF = 0.5
MIN_VOTES = 2  # that a unanimous pair needs, to keep a clear majority without half a vote
MIN_LEAD = 1e-6  # a smaller difference of scores is a tie


def with_half_votes(counts: PairCounts) -> tuple[PairCounts, float]:
    """Strongly connected counts, and the part of a vote that moved in each corrected pair.

    If the thesis's rule ties or inverts a unanimous pair, only the pairs between strong components are corrected,
    by the largest of ¼, ⅛, … that keeps them in order. Their gaps grow without bound as it shrinks, so one does.
    A chain of votes must link all the images.
    """
    votes = counts.wins + counts.losses
    unanimous = (counts.wins == 0) | (counts.losses == 0)
    corrected = _moved(counts, HALF * unanimous)
    if (votes[unanimous] >= MIN_VOTES).all() and _in_order(corrected, unanimous):
        return corrected, HALF
    groups = counts.groups(strong=True)
    between = groups[counts.first] != groups[counts.second]
    part = HALF / 2 if between.any() else 0.0
    # A weighted pair may hold less than one vote.
    while not _in_order(corrected := _moved(counts, part * np.minimum(votes, 1) * between), between):
        part /= 2
    return corrected, part


def _moved(counts: PairCounts, votes: Floats) -> PairCounts:
    """With these votes moved from each pair's winner to its loser."""
    moved = votes * np.sign(counts.losses - counts.wins)
    return replace(counts, wins=counts.wins + moved, losses=counts.losses - moved)


def _in_order(counts: PairCounts, pairs: NDArray[np.bool_]) -> bool:
    """Whether every model puts the winner of each of these pairs above its loser."""
    side = np.sign(counts.wins - counts.losses)
    return not pairs.any() or all(
        (side * (scores[counts.first] - scores[counts.second]))[pairs].min() > MIN_LEAD
        for scores in (fit(counts, link) for link in MODELS.values())
    )
