"""Misclassification (ITU-T J.149) and Krasula's AUCs, exactly, from the sorted differences in score of all pairs.

Krasula, Fliegel, Le Callet and Klíma, "On the accuracy of objective image and video quality models: new methodology
for performance evaluation", QoMEX 2016.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stiqe.analysis.scores import Floats
from stiqe.analysis.summaries import ratio
from stiqe.evaluation.correlations import PairCounts
from stiqe.evaluation.pairs import BATCH, PairBatch

Z_DIFFERENT = 1.6448536  # above it, people prefer one image with 95% confidence
ROUNDING = 1e-9  # so that 4.57 − 4.07 is not above a threshold of 0.5
SWEEP_STEPS = 100
SWEEP_SAMPLE = 100_000  # differences from which the thresholds are chosen


@dataclass(frozen=True, eq=False)
class ScoreDifferences:
    """Absolute differences in score, in ascending order, by what people say of the pair."""

    along: Floats  # people prefer one image, and the estimator prefers it too or ties them
    against: Floats  # they prefer the other image
    similar: Floats

    @classmethod
    def of(
        cls, batches: Iterable[PairBatch], count: int, human_threshold: float | None
    ) -> "ScoreDifferences":
        """It takes 8 bytes a pair."""
        store = np.empty(count)
        front, back = 0, count
        for pairs in batches:
            differ = people_differ(pairs, human_threshold)
            different, similar = np.copysign(pairs.gain, pairs.human_gain)[differ], pairs.gain[~differ]
            store[front : front + len(different)], store[back - len(similar) : back] = different, similar
            front, back = front + len(different), back - len(similar)
        store[:front].sort()
        negatives = int(np.searchsorted(store[:front], 0))
        store[:negatives] *= -1
        store[:negatives].sort()
        store[front:].sort()
        return cls(store[negatives:front], store[:negatives], store[front:])

    def thresholds(self) -> Floats:
        """Zero, and the percentiles of the differences, so that the sweep suits any scale of score."""
        parts = (self.along, self.against, self.similar)
        stride = sum(map(len, parts)) // SWEEP_SAMPLE + 1
        some = np.concatenate([[0.0], *(part[::stride] for part in parts)])
        return (
            np.unique(
                np.quantile(some[np.isfinite(some)], np.linspace(0, 1, SWEEP_STEPS + 1), method="lower")
            )
            + 0.0
        )

    def sweep(self, thresholds: Sequence[float] | Floats) -> pd.DataFrame:
        """The shares of decisions when the estimator ties pairs that differ by no more than each threshold."""
        parts = (self.along, self.against, self.similar)
        along, against, similar = (np.searchsorted(part, thresholds, "right") for part in parts)
        counts = zip(
            len(self.along) - along, len(self.against) - against, along + against, len(self.similar) - similar, similar,
            strict=True,
        )  # fmt: skip
        table = pd.DataFrame([decisions(PairCounts(*each)) for each in counts])
        return table.assign(threshold=thresholds)[["threshold", *table.columns]]

    def auc_different_similar(self) -> float:
        wins = _wins(self.along, self.similar) + _wins(self.against, self.similar)
        return float(ratio(wins, (len(self.along) + len(self.against)) * len(self.similar)))

    def better_worse(self) -> dict[str, float]:
        """The AUC sets each signed difference against each negated one, so it counts the sums above zero."""
        ties, count = int(np.searchsorted(self.along, 0, "right")), len(self.along) + len(self.against)
        wins = len(self.along) ** 2 - ties**2 / 2 + 2 * _wins(self.along, self.against)
        return {
            "auc_better_worse": float(ratio(wins, count**2)),
            "c0": float(ratio(len(self.along) - ties, count)),
        }


def people_differ(pairs: PairBatch, human_threshold: float | None) -> NDArray[np.bool_]:
    """By more than the threshold or, without one, significantly."""
    if human_threshold is None:
        return np.abs(pairs.z) > Z_DIFFERENT
    return np.abs(pairs.human_gain) > human_threshold * (1 + ROUNDING)


def decisions(pair_counts: PairCounts) -> dict[str, float]:
    total = sum(pair_counts) or np.nan
    return {
        "correct_decision": (pair_counts.alike + pair_counts.both_tie) / total,
        "correct_ranking": pair_counts.alike / total,
        "correct_tie": pair_counts.both_tie / total,
        "false_ranking": pair_counts.opposite / total,
        "false_differentiation": pair_counts.only_people_tie / total,
        "false_tie": pair_counts.only_scores_tie / total,
    }


def _wins(first: Floats, second: Floats) -> float:
    """Mann and Whitney's U of two sorted arrays: how often one of the first is above one of the second."""
    if len(first) > len(second):
        return len(first) * len(second) - _wins(second, first)
    twice = 0
    for start in range(0, len(first), BATCH):
        batch = first[start : start + BATCH]
        low, high = (
            int(np.searchsorted(second, batch[0], "left")),
            int(np.searchsorted(second, batch[-1], "right")),
        )
        near = second[low:high]
        twice += 2 * low * len(batch)
        twice += int(np.searchsorted(near, batch, "left").sum() + np.searchsorted(near, batch, "right").sum())
    return twice / 2
