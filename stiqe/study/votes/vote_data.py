"""Votes ready for analysis, whether they come from studies or from someone's table."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stiqe.study.scaling import PairCounts

IMAGE_COLUMNS = ("block", "image", "photo", "impairment", "level", "label", "file", "reference")
MIXED = "mixed"  # the impairment of a pair or a block that has several


@dataclass(frozen=True, eq=False)
class VoteData:
    """Images are known by their row in ``images``, which is numbered from 0."""

    # IMAGE_COLUMNS. The last two are absolute paths. What is not known is empty, or NaN for a level.
    # Only a user's own images have labels.
    # An image that is only in disagreements has no block: those pairs stand alone, and make no scale.
    images: pd.DataFrame
    votes: pd.DataFrame  # viewer, winner, loser, count: the votes that count, indexed by their row in ``raw``
    raw: pd.DataFrame  # every vote, as it is exported
    disagreements: pd.DataFrame = field(default_factory=pd.DataFrame)  # first, second, attacker, defender
    estimates: pd.DataFrame = field(default_factory=pd.DataFrame)  # a column of scores for each estimator
    better: dict[str, str] = field(default_factory=dict)  # by estimator
    tasks: pd.DataFrame = field(default_factory=pd.DataFrame)  # mode, status, reason, tasks
    warnings: Sequence[str] = ()  # about how the votes were read


def count_pairs(votes: pd.DataFrame, images: pd.Index) -> PairCounts:
    """The counts of votes among these images, which are numbered by their place in the index."""
    winners, losers = (images.get_indexer(pd.Index(votes[role])) for role in ("winner", "loser"))
    return PairCounts.of(len(images), winners, losers, votes["count"].to_numpy())


def common_impairment(impairments: pd.Series) -> str:
    return impairments.iloc[0] if impairments.nunique() == 1 else MIXED


def linked_groups(images: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each image, a number that it shares with those that a chain of these pairs links to it."""
    return PairCounts.of(images, first, second).groups(strong=False)


def linked_blocks(images: int, first: np.ndarray, second: np.ndarray) -> list[str]:
    """A block for each image, where nothing but these pairs tells them apart."""
    groups = linked_groups(images, first, second)
    return [f"group {group + 1}" for group in groups] if groups.any() else ["all"] * images
