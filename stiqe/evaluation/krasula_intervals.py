"""Confidence intervals of Krasula's figures, which allow for pairs that share an image.

Each figure is a mean over pairs. To first order its error is a sum of one term for each pair (DeLong, DeLong and
Clarke-Pearson, 1988), and its variance is the sum of the squares of each image's total of those terms. Taking the pairs
as independent would give intervals that are many times too narrow.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from stiqe.analysis.figures import interval
from stiqe.analysis.scores import Floats
from stiqe.analysis.summaries import difference
from stiqe.evaluation.correlations import Z_95
from stiqe.evaluation.differences import people_differ
from stiqe.evaluation.pairs import PairBatch
from stiqe.evaluation.rated_scores import RatedScores

MOST_PARTNERS = 200  # from which an image's total is estimated
MOST_RANKED = 2**13  # differences among which a pair's own is ranked


def krasula_intervals(
    sample: RatedScores, human_threshold: float | None, figures: Mapping[str, float]
) -> dict[str, float]:
    """``figures`` has the values themselves, for the same threshold."""
    sample = sample[np.lexsort((sample.human, sample.score, sample.block))]
    image, partner, weight = _partners(sample.block)
    gain, human_gain = (
        difference(sample.score[image], sample.score[partner]),
        sample.human[image] - sample.human[partner],
    )
    error = np.sqrt(sample.error[image] ** 2 + sample.error[partner] ** 2 + np.finfo(float).tiny)
    differ = people_differ(PairBatch(gain, gain, human_gain, human_gain / error), human_threshold)
    if not differ.any():
        return {}
    signed, size = gain[differ] * np.sign(human_gain[differ]), np.abs(gain)

    def totals(chosen: NDArray[np.bool_], shares: Floats) -> Floats:
        """Of the terms of a figure that is the mean of these shares. Each pair is met from both of its images."""
        weights = weight[chosen] / (weight[chosen].sum() / 2)
        terms = np.bincount(
            image[chosen], weights * (shares - np.average(shares, weights=weights)), len(sample)
        )
        return terms.astype(float)

    by_image = {
        "c0": totals(differ, (signed > 0).astype(float)),
        "auc_better_worse": 2 * totals(differ, _share_below(-signed, signed)),
    }
    if "auc_different_similar" in figures and not differ.all():
        by_image["auc_different_similar"] = totals(
            differ, _share_below(size[~differ], size[differ])
        ) - totals(~differ, _share_below(size[differ], size[~differ]))
    found: dict[str, float] = {}
    for name, terms in by_image.items():
        found |= interval(name, *_ends(figures[name], float(np.linalg.norm(terms))))
    return found


def _partners(blocks: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """Each image with the others of its block, or evenly spaced ones, and how many pairs each stands for."""
    first = np.searchsorted(blocks, blocks)
    others = np.searchsorted(blocks, blocks, "right") - first - 1
    counts = np.minimum(others, MOST_PARTNERS)
    image = np.repeat(np.arange(len(blocks)), counts)
    number = np.arange(len(image)) - (np.cumsum(counts) - counts)[image]
    weight = others[image] / counts[image]
    step = 1 + ((number + 0.5) * weight).astype(np.intp)
    return image, first[image] + (image - first[image] + step) % (others[image] + 1), weight


def _share_below(population: Floats, values: Floats) -> Floats:
    """For each value, the share of the population that is smaller. A tie counts as half."""
    ranked = np.sort(population)[:: len(population) // MOST_RANKED + 1]
    return (np.searchsorted(ranked, values, "left") + np.searchsorted(ranked, values, "right")) / (
        2 * len(ranked)
    )


def _ends(value: float, error: float) -> tuple[float, float]:
    """On the logit scale, so that they stay between 0 and 1."""
    if not 0 < value < 1:
        return value, value
    reach = Z_95 * error / (value * (1 - value))
    return float(expit(logit(value) - reach)), float(expit(logit(value) + reach))
