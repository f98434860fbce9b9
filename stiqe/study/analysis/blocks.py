"""Scaling each block of images, or saying why it cannot be scaled (thesis §4.4.1 and §4.4.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stiqe.analysis.figures import ALL
from stiqe.study.analysis.half_votes import with_half_votes
from stiqe.study.scaling import MODELS, PairCounts, fit, standard_errors
from stiqe.study.votes.vote_data import VoteData, common_impairment, count_pairs
from stiqe.words import listed

Z_95 = 1.959964
NAMED = 3  # the most images that a reason names
SCALE_COLUMNS = ("block", "image", "model", "score", "std", "low", "high")


@dataclass(frozen=True, eq=False)
class BlockScales:
    blocks: pd.DataFrame  # block, impairment, images, votes, strongly_connected, scaled, reason, vote_moved
    scores: pd.DataFrame  # SCALE_COLUMNS, indexed by image; a row for each model

    def of(self, model: str) -> pd.DataFrame:
        return self.scores[self.scores["model"] == model]


def scale_blocks(data: VoteData, *, half_vote: bool = False) -> BlockScales:
    winners, losers = (data.images["block"].to_numpy()[data.votes[role]] for role in ("winner", "loser"))
    cast = data.votes.groupby(np.where(winners == losers, winners, "")).indices
    blocks, numbers, scores = [], [], []
    for block, images in data.images[data.images["block"] != ""].groupby("block", sort=False):
        votes, names = data.votes.iloc[cast.get(block, [])], images["image"].tolist()
        counts, moved = count_pairs(votes, images.index), np.nan
        connected = not counts.groups(strong=True).any()
        if half_vote and not counts.groups(strong=False).any():
            counts, moved = with_half_votes(counts)
        reason, impairment = _why_unscalable(counts, names), common_impairment(images["impairment"])
        total = votes["count"].sum()
        blocks.append((block, impairment, len(images), total, connected, not reason, reason, moved))
        for model, link in () if reason else MODELS.items():
            fitted = fit(counts, link)
            numbers += list(images.index)
            scores += [
                (block, name, model, score, std, score - Z_95 * std, score + Z_95 * std)
                for name, score, std in zip(names, fitted, standard_errors(counts, link, fitted), strict=True)
            ]
    columns = [
        "block",
        "impairment",
        "images",
        "votes",
        "strongly_connected",
        "scaled",
        "reason",
        "vote_moved",
    ]
    table = pd.DataFrame(scores, index=pd.Index(numbers, dtype=int), columns=list(SCALE_COLUMNS))
    return BlockScales(pd.DataFrame(blocks, columns=columns).astype({"scaled": bool}), table)


def connectivity(blocks: pd.DataFrame) -> pd.DataFrame:
    """The thesis's Table 4.1: how many blocks of each impairment are strongly connected."""
    groups = blocks if blocks["impairment"].nunique() > 1 else blocks.iloc[:0]
    table = (
        pd.concat([groups, blocks.assign(impairment=ALL)])
        .groupby("impairment", sort=False)["strongly_connected"]
        .agg(blocks="size", strongly_connected="sum", share="mean")
    )
    return table.reset_index()


def _why_unscalable(counts: PairCounts, names: list[str]) -> str:
    if not len(counts.first):
        return "It has no votes."
    if apart := counts.groups(strong=False).max():
        return f"Its images fall into {apart + 1} groups that no vote compares."
    groups = counts.groups(strong=True)
    if not groups.any():
        return ""
    winners, losers = (groups[images] for images in counts.matrix().nonzero())
    unbeaten = np.setdiff1d(groups, losers[winners != losers])[0]
    inside = groups == unbeaten
    fewer, verb = (inside, "lost") if 2 * inside.sum() <= len(names) else (~inside, "won")
    few = [name for name, chosen in zip(names, fewer, strict=True) if chosen]
    return f"{listed(few, NAMED)} never {verb} against the rest."
