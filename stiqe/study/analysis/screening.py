"""Finding viewers whose votes do not fit those of the others.

Each viewer's votes are predicted by a Bradley-Terry scale that was fitted without them. A viewer is an outlier
when their mean log-likelihood lies below Tukey's fence among the viewers, and is also too low to be bad luck.
"""

import numpy as np
import pandas as pd
from scipy.special import expit, log_expit, ndtri

from stiqe.study.scaling import BRADLEY_TERRY, PairCounts, fit
from stiqe.study.votes.vote_data import VoteData

MAX_FOLDS = 30  # with more viewers than this, several are left out at a time
MIN_VIEWERS = 5  # fewer have no quartiles to speak of
PRIOR = 0.1  # keeps scores finite where the other viewers are unanimous
FENCE = 1.5  # interquartile ranges below the first quartile
FALSE_ALARM = 0.01  # the nominal chance of calling any honest viewer more than unlucky


def screen_viewers(data: VoteData) -> pd.DataFrame:
    """``viewer, votes, agreement, log_likelihood, z, outlier``, the worst fit first."""
    gap = _predicted_gaps(data)
    chance = expit(gap)
    votes = pd.DataFrame(
        {
            "votes": 1,
            "agreement": (np.sign(gap.round(9)) + 1) / 2,
            "log_likelihood": log_expit(gap),
            # The log-likelihood less its expectation, and its variance, had the vote followed the scale.
            "excess": (1 - chance) * gap,
            "variance": chance * (1 - chance) * gap**2,
        },
        index=data.votes.index,
    )
    sums = votes.mul(data.votes["count"], axis="index").groupby(data.votes["viewer"]).sum()
    table = sums[["agreement", "log_likelihood"]].div(sums["votes"], axis="index")
    table.insert(0, "votes", sums["votes"])
    table["z"] = sums["excess"] / np.sqrt(sums["variance"].clip(lower=1e-12))
    low, high = table["log_likelihood"].quantile([0.25, 0.75])
    table["outlier"] = (
        (len(table) >= MIN_VIEWERS)
        & (table["log_likelihood"] < low - FENCE * (high - low))
        & (table["z"] < ndtri(FALSE_ALARM / max(len(table), 1)))
    )
    return table.sort_values("log_likelihood", kind="stable").reset_index()


def _predicted_gaps(data: VoteData) -> np.ndarray:
    """For each vote, how far the other viewers put its winner above its loser."""
    winners, losers, counts = (data.votes[column].to_numpy() for column in ("winner", "loser", "count"))
    folds = pd.factorize(data.votes["viewer"], sort=True)[0] % MAX_FOLDS
    gap = np.zeros(len(folds))
    for fold in np.unique(folds):
        out = folds == fold
        others = PairCounts.of(len(data.images), winners[~out], losers[~out], counts[~out])
        scores = fit(others, BRADLEY_TERRY, prior=PRIOR)
        gap[out] = scores[winners[out]] - scores[losers[out]]
    return gap
