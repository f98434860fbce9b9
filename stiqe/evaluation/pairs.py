"""Every pair of images within a block, a batch at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stiqe.analysis.scores import Floats
from stiqe.analysis.summaries import difference
from stiqe.evaluation.rated_scores import RatedScores

BATCH = 2**15  # pairs whose arrays stay in the processor's cache


class PairBatch(NamedTuple):
    """Each pair is turned so that the estimator prefers its first image, or ties them."""

    gain: Floats  # the difference in score, never negative
    mapped_gain: Floats
    human_gain: Floats
    z: Floats  # human_gain over its standard error; NaN if that is unknown


def batches(sample: RatedScores) -> Iterator[PairBatch]:
    sample = sample[np.lexsort((sample.human, sample.score, sample.block))]
    variance = sample.error**2
    subtract = np.subtract if np.isfinite(sample.score).all() else difference
    places = np.arange(len(sample))
    partners = np.searchsorted(sample.block, sample.block, "right") - places - 1
    ends = np.cumsum(partners)
    for rows in np.split(places, np.flatnonzero(np.diff(ends // BATCH)) + 1):
        counts = partners[rows]
        if not counts.any():
            continue
        better = np.arange(counts.sum()) + np.repeat(rows + 1 - (np.cumsum(counts) - counts), counts)
        gain = subtract(sample.score[better], np.repeat(sample.score[rows], counts))
        mapped_gain, human_gain = (
            each[better] - np.repeat(each[rows], counts) for each in (sample.mapped, sample.human)
        )
        # The least positive number makes equal scores with no spread a tie, and unequal ones certain.
        error = np.sqrt(variance[better] + np.repeat(variance[rows] + np.finfo(float).tiny, counts))
        yield PairBatch(gain, mapped_gain, human_gain, human_gain / error)
