"""What the agreement test finds, and its worst cases."""

from collections.abc import Sequence
from functools import lru_cache
from math import isnan
from typing import TYPE_CHECKING

import numpy as np

from stiqe.analysis import pairs
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import highest, largest_at, lowest, ratio
from stiqe.stress.findings import Case, Finding, Wording
from stiqe.stress.findings.phrases import percent
from stiqe.stress.measured import Measured
from stiqe.stress.run import Run
from stiqe.stress.tests.agreement.figures import credible, distorted

if TYPE_CHECKING:
    import pandas as pd

WORDING = {
    "disagrees-with-its-peers": Wording(
        "It often orders two images against the other estimators.",
        consequence="Your conclusions will depend on which of them you use.",
    )
}

GOOD_SHARE, POOR_TIES = 1 / 3, 0.5
TIE = 1e-12  # a gap in mean rank that is only rounding


@lru_cache(maxsize=1)
def _percentile_ranks(run: Run, size: str) -> Floats:
    """By estimator, photo, ladder and level."""
    import pandas as pd

    ranks = distorted(run, run.at_size(size))
    for badness in ranks:
        badness[:] = pd.Series(badness.ravel()).rank(pct=True).to_numpy().reshape(badness.shape)
    return ranks


def _judges(run: Run, size: str, estimator: str) -> list[str]:
    """Return the other estimators that follow the ladders. If some are built in, only those judge."""
    rankings = zip(run.estimators, _percentile_ranks(run, size), strict=True)
    others = [name for name, own in rankings if name != estimator and credible(pairs.ranks(own))]
    return [name for name in others if run.results.estimators[name].built_in] or others


def worst(run: Run, scores: Scores, _: Sequence[str], __: str) -> Case | None:
    """The two images of one photo on which the estimator and the others are furthest opposed."""
    (estimator,), ranks = scores.estimators, _percentile_ranks(run, scores.size)
    ladders, longest = [run.rungs(name) for name in run.results.ladders], ranks.shape[-1]
    ranks = ranks.reshape(*ranks.shape[:2], -1)
    own = ranks[run.estimators.index(estimator)]
    if not (judges := _judges(run, scores.size, estimator)):
        return None
    ranks = ranks[[run.estimators.index(name) for name in judges]]
    others = ratio(np.nansum(ranks, axis=0), np.count_nonzero(~np.isnan(ranks), axis=0))
    gap, photo, pair = sharpest(own, others)
    if gap <= TIE:
        return None
    opposition = ranks[:, photo, pair[0]] - ranks[:, photo, pair[1]]
    rival = judges[largest_at(opposition)[0]]
    against, voting = np.count_nonzero(opposition > 0), np.count_nonzero(~np.isnan(opposition))
    first, second = steps = [ladders[place // longest][place % longest] for place in pair]
    text = (
        f"{scores.photos[photo]}, where it prefers {first.impairment} level {first.level}, and "
        f"{f'{rival} prefers' if against == 1 else f'{against} of the {voting} others prefer'} "
        f"{second.impairment} level {second.level}."
    )
    return Case(
        "Sharpest disagreement", text, [scores.image(photo, step) for step in steps], [estimator, rival]
    )


def sharpest(own: Floats, others: Floats) -> tuple[float, int, tuple[int, ...]]:
    """The row, and the two places in it, where the smaller of two opposite gaps is largest; and that gap.

    The first place is the lower in ``own``. Rows are searched until none can hold a larger gap.
    """
    bounds = np.nan_to_num(highest(own - others) - lowest(own - others)) / 2
    best: tuple[float, int, tuple[int, ...]] = 0.0, 0, ()
    for row in np.argsort(-bounds, kind="stable"):
        if bounds[row] <= best[0]:
            break
        gaps = np.minimum(own[row] - own[row, :, None], others[row, :, None] - others[row])
        if (gap := float(highest(gaps.ravel()))) > best[0]:
            best = gap, int(row), largest_at(gaps)
    return best


def find(measured: Measured["pd.DataFrame"], estimator: str, size: str) -> list[Finding] | None:
    share, ties = (measured.value(estimator, size, name) for name in ("disagreement_screened", "ties_all"))
    if ties > POOR_TIES:
        return [
            Finding("ties-pairs", "weakness", "ties-many-images", f"It ties {percent(ties)} of all pairs.")
        ]
    if not share > GOOD_SHARE:
        return None if isnan(share) else []
    case, evidence = (
        measured.worst(estimator, size),
        f"It does so for {percent(share)} of all pairs; chance is 50%.",
    )
    return [Finding.shown_by(case, "contradicts-its-peers", "weakness", "disagrees-with-its-peers", evidence)]
