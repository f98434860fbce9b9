"""The figures of the agreement test."""

from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stiqe.analysis.bootstrap import estimate
from stiqe.analysis.figures import ALL, SHARE, Figure, Row, rows
from stiqe.analysis.pairs import ABSENT, Counts, opposed, ranks, tied_pairs
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import mean, ratio
from stiqe.progress import progress
from stiqe.stress.measured import Measurements
from stiqe.stress.run import Run

if TYPE_CHECKING:
    import pandas as pd

NAME = "agreement"
POOLS = {
    "11": "the same photo and impairment",
    "10": "the same photo and different impairments",
    "01": "different photos and the same impairment",
    "00": "different photos and impairments",
    "all": "any photos and impairments",
}
CREDIBLE = 0.75  # the share of pairs of levels that an estimator must order rightly to count against another

# Pairs are counted within groups: of one photo and ladder, of one photo, of one ladder, and of all images.
# Each pool follows from those four counts by inclusion and exclusion.
_POOLS_FROM_GROUPS = np.array([[1, 0, 0, 0], [-1, 1, 0, 0], [-1, 0, 1, 0], [1, -1, -1, 1], [0, 0, 0, 1]])


def _figures() -> Iterator[Figure]:
    for pool, images in POOLS.items():
        meaning = f"The share of pairs of images of {images} that another estimator orders the opposite way"
        figure = Figure(
            f"disagreement_{pool}", f"{meaning}, averaged over the others.", "lower", SHARE, relative=True
        )
        yield from figure.with_interval() if pool == "all" else [figure]
    yield from Figure(
        "disagreement_screened",
        f"disagreement_all, averaged over only those others that put {CREDIBLE:.0%} of pairs of a ladder's levels "
        "in the right order, so that a broken estimator neither accuses nor excuses the rest.",
        "lower",
        SHARE,
        relative=True,
    ).with_interval()
    for pool, images in POOLS.items():
        meaning = f"The share of pairs of images of {images} to which this estimator gives equal scores."
        yield Figure(f"ties_{pool}", meaning, "lower", SHARE)


FIGURES = tuple(_figures())


class Comparison(NamedTuple):
    pairs: Counts  # for each pool, the pairs that both estimators scored
    opposed: Counts
    influence: Floats  # for each photo, how much one more copy of it would add to the share over all pairs


def _groupings(images: np.ndarray) -> list[np.ndarray]:
    """An array over photo, ladder and level, with a group in each row, in each of the four ways."""
    photos, ladders, levels = images.shape
    by_ladder = images.transpose(1, 0, 2).reshape(ladders, -1)
    return [images.reshape(-1, levels), images.reshape(photos, -1), by_ladder, images.reshape(1, -1)]


def _pairs(present: np.ndarray) -> Counts:
    sizes = [np.count_nonzero(groups, axis=-1) for groups in _groupings(present)]
    return _POOLS_FROM_GROUPS @ [(size * (size - 1) // 2).sum() for size in sizes]


def compare(first: Counts, second: Counts) -> Comparison:
    """From two estimators' ranks over photo, ladder and level."""
    present = (first != ABSENT) & (second != ABSENT)
    first, second = np.where(present, first, ABSENT), np.where(present, second, ABSENT)
    counts = [opposed(*both) for both in zip(_groupings(first), _groupings(second), strict=True)]
    pairs, against = _pairs(present), _POOLS_FROM_GROUPS @ [each.sum() // 2 for each in counts]

    def by_photo(values: np.ndarray) -> Counts:
        return values.reshape(len(present), -1).sum(axis=-1)

    images = by_photo(present)
    pairs_with_photo = images * (images.sum() - 1) - images * (images - 1) // 2
    opposed_with_photo = by_photo(counts[3]) - by_photo(counts[1]) // 2
    influence = ratio(opposed_with_photo - ratio(against[-1], pairs[-1]) * pairs_with_photo, pairs[-1])
    return Comparison(pairs, against, np.where(images > 0, influence, np.nan))


def tie_shares(ranking: Counts) -> Floats:
    tied = _POOLS_FROM_GROUPS @ [tied_pairs(groups).sum() for groups in _groupings(ranking)]
    return ratio(tied, _pairs(ranking != ABSENT))


def distorted(run: Run, scores: Scores) -> Floats:
    """Badness over estimator, photo, ladder and level. NaN pads short ladders, and those out of scope."""
    ladders = run.results.ladders
    longest = max(len(ladder.levels) for ladder in ladders.values())
    badness = np.full((len(run.estimators), len(scores.photos), len(ladders), longest), np.nan)
    for index, (name, ladder) in enumerate(ladders.items()):
        meant = [run.in_scope(estimator, name) for estimator in run.estimators]
        badness[meant, :, index, : len(ladder.levels)] = scores.badness(run.rungs(name))[meant]
    return badness


def _comparisons(rankings: list[Counts]) -> dict[tuple[int, int], Comparison]:
    """Of every two estimators, both ways round."""
    couples = list(combinations(range(len(rankings)), 2))
    found = {}
    with progress("Comparing estimators", len(couples), patient=True) as advance:
        for first, second in couples:
            found[first, second] = found[second, first] = compare(rankings[first], rankings[second])
            advance(1)
    return found


def credible(ranking: Counts) -> bool:
    ladders, present = _groupings(ranking)[0], ranking != ABSENT
    levels = np.where(ladders == ABSENT, ABSENT, np.arange(ladders.shape[-1]))
    astray = opposed(ladders, levels).sum() // 2 + tied_pairs(ladders).sum()
    return bool(1 - ratio(astray, _pairs(present)[0]) >= CREDIBLE)


def _shares(comparisons: list[Comparison]) -> Floats:
    """For each pool, the mean over these comparisons."""
    return mean(np.reshape([ratio(c.opposed, c.pairs) for c in comparisons], (-1, len(POOLS))).T)


def _overall(name: str, comparisons: list[Comparison], photos: int) -> dict[str, float]:
    """The share over all pairs. Its interval resamples the photos' influences, and counts no pair again."""
    share = _shares(comparisons)[-1]
    influence = mean(np.reshape([c.influence for c in comparisons], (-1, photos)).T)[:, None]

    def resampled(drawn: Floats) -> Floats:
        return np.clip(
            share + (np.nansum(drawn, axis=(1, 2)) - np.nansum(influence[None], axis=(1, 2))), 0, 1
        )

    return estimate(name, resampled, influence)


def _matrix(run: Run, size: str, comparisons: dict[tuple[int, int], Comparison]) -> "pd.DataFrame":
    import pandas as pd

    entries = [
        (
            run.estimators[first],
            run.estimators[second],
            size,
            pool,
            pairs,
            against,
            float(ratio(against, pairs)),
        )
        for (first, second), comparison in sorted(comparisons.items())
        for pool, pairs, against in zip(POOLS, comparison.pairs, comparison.opposed, strict=True)
    ]
    return pd.DataFrame(entries, columns=["estimator", "other", "size", "pool", "pairs", "opposed", "share"])


def measure(run: Run) -> Measurements["pd.DataFrame"]:
    """The details have a row for each estimator, other estimator, size and pool."""
    import pandas as pd

    found: list[Row] = []
    matrices = []
    for scores in run.sizes:
        rankings = [ranks(badness) for badness in distorted(run, scores)]
        comparisons = _comparisons(rankings)
        matrices.append(_matrix(run, scores.size, comparisons))
        believed, photos = list(map(credible, rankings)), len(scores.photos)
        for index, estimator in enumerate(run.estimators):
            others = [other for other in range(len(rankings)) if other != index]
            own = [comparisons[index, other] for other in others]
            screened = [comparisons[index, other] for other in others if believed[other]]
            values = dict(zip((f"disagreement_{pool}" for pool in POOLS), _shares(own), strict=True))
            values |= _overall("disagreement_all", own, photos)
            values |= _overall("disagreement_screened", screened, photos)
            values |= zip((f"ties_{pool}" for pool in POOLS), tie_shares(rankings[index]), strict=True)
            found += rows(estimator, NAME, ALL, scores.size, values)
    return Measurements(found, pd.concat(matrices, ignore_index=True))
