"""Shuffling pairs into tasks, with attention checks and seeded sides (thesis §4.2.2)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stiqe.study.design.pairs import CHECK, FULL_LADDER, PhotoLadders, Stimulus, StimulusPair

MAX_CHECK_PAIRS = 24  # each may need an image that the study would not otherwise have
OBVIOUS = ("noise", "blur", "jpeg", "jp2k")  # ladders whose last level is known to be plain to anyone


class TaskSlot(NamedTuple):
    pair: StimulusPair
    swapped: bool  # whether the second image is shown as A


def check_pairs(photo_ladders: PhotoLadders, rng: np.random.Generator) -> list[StimulusPair]:
    """Undistorted photos against the last level of a ladder."""
    ladders = [name for name in photo_ladders.ladders if name in OBVIOUS] or list(photo_ladders.ladders)
    worst = [
        photo_ladders.at_levels(one, ladder, [FULL_LADDER])[0]
        for one in photo_ladders.subjects
        for ladder in ladders
    ]
    chosen = [worst[index] for index in rng.permutation(len(worst))[:MAX_CHECK_PAIRS]]
    return [StimulusPair(Stimulus(*image.subject), image, CHECK) for image in chosen]


def split_into_tasks(
    pairs: Sequence[StimulusPair],
    checks: Sequence[StimulusPair],
    rng: np.random.Generator,
    *,
    size: int,
    checked: int,
) -> list[list[TaskSlot]]:
    """Tasks of ``size`` pairs and ``checked`` checks. If the pairs do not divide, tasks differ by one at most."""
    # Several disagreements may pick one pair.
    shown = list({frozenset(pair[:2]): pair for pair in pairs}.values())
    tasks = []
    for members in np.array_split(rng.permutation(len(shown)), -(-len(shown) // size)):
        drawn = rng.choice(len(checks), checked, replace=checked > len(checks))
        slots = _with_sides([shown[index] for index in members], rng)
        slots += _with_sides([checks[index] for index in drawn], rng)
        tasks.append([slots[index] for index in rng.permutation(len(slots))])
    return tasks


def _with_sides(pairs: Sequence[StimulusPair], rng: np.random.Generator) -> list[TaskSlot]:
    """Half on each side, so that always choosing one side cannot pass two checks."""
    start = int(rng.integers(2))
    return [TaskSlot(pair, bool(turn % 2)) for turn, pair in enumerate(pairs, start)]
