"""Each estimator's figures: correct rankings, distance similarity (MIQE paper, §IV-C), attack and defence."""

import math

import numpy as np
import pandas as pd
from scipy.stats import kendalltau

from stiqe.analysis.figures import ALL, COUNT, SHARE, Figure, Row, figures_table, rows
from stiqe.study.votes.vote_data import MIXED, VoteData, count_pairs

TEST = "study"
FIGURES = (
    Figure("correct_ranking", "The share of pairs that it orders as most viewers did.", "higher", SHARE),
    Figure(
        "distance_similarity",
        "The share of cases in which it orders two pairs of a block, and their distances, as the scale does.",
        "higher",
        SHARE,
    ),
    Figure(
        "attack",
        "In duels in which it calls two images far apart, the share of votes for the one that it prefers.",
        "higher",
        SHARE,
    ),
    Figure(
        "defence",
        "In duels in which it calls them equal, how evenly the votes split: 0% is unanimous.",
        "higher",
        SHARE,
    ),
    Figure("pairs", "The pairs that have a majority, and a score for both images.", None, COUNT),
)
DECIMALS = 7  # scale distances that differ by less are equal


def compared_pairs(data: VoteData) -> pd.DataFrame:
    """``first, second, wins, losses, impairment`` of each pair that has votes."""
    counts = count_pairs(data.votes, data.images.index)
    first, second = (data.images["impairment"].to_numpy()[images] for images in (counts.first, counts.second))
    kind = data.votes["count"].to_numpy().dtype
    totals = {"wins": counts.wins.astype(kind), "losses": counts.losses.astype(kind)}
    impairment = np.where(first == second, first, MIXED)
    return pd.DataFrame({"first": counts.first, "second": counts.second, **totals, "impairment": impairment})


def estimator_figures(data: VoteData, scale: pd.Series, disagreements: pd.DataFrame) -> pd.DataFrame:
    """The figures table. ``scale`` holds the subjective score of each image whose block could be scaled."""
    pairs = compared_pairs(data).query("wins != losses")
    scaled = data.images.loc[scale.index]
    kinds = list(dict.fromkeys([*scaled["impairment"], *pairs["impairment"]]))
    parts = {ALL: scaled} | {kind: scaled[scaled["impairment"] == kind] for kind in kinds if len(kinds) > 1}
    blocks = {kind: list(images.groupby("block").groups.values()) for kind, images in parts.items()}
    people = scale.reindex(data.images.index).to_numpy()
    figures: list[Row] = []
    for name, better in data.better.items():
        # The paper maps scores through their observed distribution, which ranks are up to a factor.
        ranks = data.estimates[name].rank(ascending=better == "higher").to_numpy()
        lead = (ranks[pairs["first"]] - ranks[pairs["second"]]) * (pairs["wins"] - pairs["losses"])
        for kind, own in blocks.items():
            scored = (lead if kind == ALL else lead[pairs["impairment"] == kind]).dropna()
            totals = [similar_distances(people[images], ranks[images]) for images in own]
            similar, cases = (sum(count[at] for count in totals) for at in (0, 1))
            values = {
                "correct_ranking": (scored > 0).mean(),
                "distance_similarity": similar / cases if cases else math.nan,
                "pairs": len(scored),
            }
            figures += rows(name, TEST, kind, "", values)
        if name in {*disagreements["attacker"], *disagreements["defender"]}:
            attacks, defences = (
                disagreements["share"][disagreements[role] == name] for role in ("attacker", "defender")
            )
            values = {"attack": attacks.mean(), "defence": 1 - (2 * defences - 1).abs().mean()}
            figures += rows(name, TEST, ALL, "", values)
    return figures_table(figures)


def similar_distances(people: np.ndarray, estimates: np.ndarray) -> tuple[int, int]:
    """Of all combinations of two pairs of these images: how many the estimates get right, and how many there are.

    Each pair is turned so that people's distance is positive, as in the paper's Figure 8. A combination is right
    when both distances have people's sign, and the same one is the longer.
    """
    people, estimates = people[~np.isnan(estimates)], estimates[~np.isnan(estimates)]
    order = np.argsort(people)
    worse, better = (order[ends] for ends in np.triu_indices(len(order), 1))
    seen, estimated = (people[better] - people[worse]).round(DECIMALS), estimates[better] - estimates[worse]
    signed = np.sign(seen) == np.sign(estimated)
    return _ordered_alike(seen[signed], estimated[signed]), math.comb(len(seen), 2)


def _ordered_alike(x: np.ndarray, y: np.ndarray) -> int:
    """The number of i < j with sign(x_i − x_j) = sign(y_i − y_j), in O(n log n) through Kendall's tau-b."""
    total = math.comb(len(x), 2)
    tied_x, tied_y, tied_both = _ties(x), _ties(y), _ties(x + 1j * y)
    untied = total - tied_x - tied_y + tied_both
    if not untied:
        return tied_both
    surplus = kendalltau(x, y).statistic * math.sqrt((total - tied_x) * (total - tied_y))
    return round((untied + surplus) / 2) + tied_both


def _ties(values: np.ndarray) -> int:
    counts = np.unique(values, return_counts=True)[1]
    return int(counts @ (counts - 1)) // 2


def disagreement_shares(data: VoteData) -> pd.DataFrame:
    """A row for each one with votes. ``share`` is of those for ``first``, which the attacker calls better."""
    columns = ["attacker", "defender", "first", "second"]
    if data.disagreements.empty:
        return pd.DataFrame(columns=[*columns, "votes", "share"])
    cast = pd.concat(
        data.disagreements.merge(data.votes, left_on=["first", "second"], right_on=roles).assign(won=won)
        for roles, won in ((["winner", "loser"], 1), (["loser", "winner"], 0))
    )
    return cast.groupby(columns)["won"].agg(votes="size", share="mean").reset_index()
