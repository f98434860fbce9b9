"""The pairs that tell estimators apart best (Reibman 2012; Ma et al.'s gMAD competition).

In such a pair, which reports call a duel, the defender calls two images equal and the attacker calls them
far apart. If viewers see the difference the defender is wrong, and if they do not the attacker is.
"""

from collections.abc import Iterator, Mapping
from itertools import permutations

import numpy as np
import pandas as pd

from stiqe.errors import StiqeError
from stiqe.study.design.pairs import DISAGREEMENT, Stimulus, StimulusPair

# Scores are compared as percentiles among the images of one size, which makes estimators commensurate.
LEVEL_SETS = 100  # "equal" is the same one of this many equal shares
MIN_SET_SIZE = 4  # a small run has fewer, wider level sets
MIN_GAP = 0.1  # "far apart" is at least this, and twice the width of a level set


def score_grid(scores: pd.DataFrame) -> pd.DataFrame:
    """From the scores table: a row for each image of a ladder, and a column for each estimator."""
    ladders = scores[scores["test"] == "monotonicity"].astype(
        {"estimator": str, "reference": str, "size": str, "impairment": str, "level": int}
    )
    return ladders.pivot(
        index=["reference", "size", "impairment", "level"], columns="estimator", values="score"
    )


def disagreement_pairs(grid: pd.DataFrame, better: Mapping[str, str], bands: int) -> list[StimulusPair]:
    """For each attacker, defender and size: the best pair in each of ``bands`` bands of the defender's quality."""
    if len(better) < 2:
        raise StiqeError("Telling estimators apart needs ladders scored by two or more. Compute with -e a,b.")
    pairs: list[StimulusPair] = []
    for _, scores in grid.groupby(level="size", sort=False):
        images = [Stimulus(*names) for names in scores.index]
        quality = {
            name: scores[name].rank(ascending=direction == "higher", pct=True).to_numpy()
            for name, direction in better.items()
        }
        for attacker, defender in permutations(better, 2):
            pairs += [
                StimulusPair(images[best], images[worst], DISAGREEMENT, attacker, defender)
                for best, worst in _widest_gaps(quality[attacker], quality[defender], bands)
            ]
    if not pairs:
        raise StiqeError(
            "No estimator calls two images far apart that another calls equal."
            " Compute more photos, levels or estimators."
        )
    return pairs


def _widest_gaps(attacker: np.ndarray, defender: np.ndarray, bands: int) -> Iterator[tuple[int, int]]:
    scored = np.flatnonzero(~np.isnan(attacker + defender))
    if not scored.size:
        return
    sets = int(np.clip(scored.size // MIN_SET_SIZE, 1, LEVEL_SETS))
    level_set = np.ceil(defender[scored] * sets).astype(int) - 1
    order = np.lexsort((attacker[scored], level_set))
    found, starts, counts = np.unique(level_set[order], return_index=True, return_counts=True)
    worst, best = scored[order[starts]], scored[order[starts + counts - 1]]
    gap, band = attacker[best] - attacker[worst], found * bands // sets
    for members in (np.flatnonzero(band == number) for number in np.unique(band)):
        widest = members[gap[members].argmax()]
        if gap[widest] >= max(MIN_GAP, 2 / sets):
            yield best[widest], worst[widest]
