"""All statistics of one estimator on one group of images."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import rankdata

from stiqe.analysis.figures import ALL
from stiqe.analysis.scores import Floats
from stiqe.errors import StiqeError
from stiqe.evaluation import accuracy, correlations
from stiqe.evaluation.definitions import DEFAULT_MAPPING
from stiqe.evaluation.differences import ScoreDifferences, decisions
from stiqe.evaluation.fits_file import FitKey
from stiqe.evaluation.krasula_intervals import krasula_intervals
from stiqe.evaluation.mappings import FittedMapping, fit
from stiqe.evaluation.pairs import batches
from stiqe.evaluation.rated_scores import RatedScores
from stiqe.evaluation.resolving import ResolvingPower, unless_decided_by_outliers
from stiqe.evaluation.score_at import score_at
from stiqe.evaluation.scoring import EstimatorScores

MOST_PAIRS = 250_000_000  # 2 GB


@dataclass(frozen=True, eq=False)
class EvaluationOptions:
    """The user's choices."""

    mapping: str = DEFAULT_MAPPING
    saved_fits: Mapping[FitKey, FittedMapping] | None = None  # applied in place of new ones
    human_threshold: float | None = None
    thresholds: Sequence[float] = ()
    at: float | None = None  # the human score at which to give each estimator's score


@dataclass(frozen=True, eq=False)
class GroupStatistics:
    figures: dict[str, float]
    fits: dict[FitKey, FittedMapping]
    mapped: Floats  # each image's score on the human scale; NaN if the mapping leaves it out
    sweep: pd.DataFrame | None
    resolving: ResolvingPower | None


def group_statistics(
    estimator: str, estimates: EstimatorScores, group: str, images: pd.DataFrame, options: EvaluationOptions
) -> GroupStatistics:
    scores = estimates.scores[images.index]
    human, sign, std, error = images[["human", "sign", "std", "error"]].to_numpy(float).T
    scored = ~np.isnan(scores)
    turned = scores if estimates.better == "higher" else -scores
    fits, mapped = _mapped(estimator, scores, group, images, options)
    blocks = pd.factorize(images["block"], sort=True)[0]
    sample = RatedScores(turned, human * sign, _rising(mapped, turned, blocks), error, blocks)[scored]

    taken = 0 if options.saved_fits else sum(each.freedom for each in fits.values())
    one_scale = images["scale"].nunique() == 1
    figures = {
        **correlations.rank_correlations(sample),
        **correlations.linear_correlations(sample),
        **(accuracy.rmse(mapped - human, taken) if one_scale else {}),
        **accuracy.outlier_ratio(mapped - human, std),
        "images": len(sample),
        "failures": len(scores) - len(sample),
        "unfitted": int(np.isnan(mapped[scored]).sum()),
    }
    if options.at is not None and fits and not blocks.any():
        refit_as = options.mapping if options.saved_fits is None else None
        (fitted,) = fits.values()
        figures |= score_at(options.at, fitted, scores, images, refit_as)
    if not 0 < sample.pair_count() <= MOST_PAIRS:
        return GroupStatistics(figures, fits, mapped, None, None)
    figures |= _misclassification(sample, options.human_threshold)
    resolving = ResolvingPower(sample) if sample.has_errors else None
    of_pairs, sweep = _pair_figures(sample, resolving, options)
    if resolving:
        resolving = unless_decided_by_outliers(resolving, sample)
        figures |= resolving.figures(one_scale=one_scale)
    return GroupStatistics(figures | of_pairs, fits, mapped, sweep, resolving)


def _mapped(
    estimator: str, scores: Floats, group: str, images: pd.DataFrame, options: EvaluationOptions
) -> tuple[dict[FitKey, FittedMapping], Floats]:
    fits, mapped = {}, np.full(len(scores), np.nan)
    human, sign = images[["human", "sign"]].to_numpy(float).T
    for block, rows in images.groupby("block").indices.items():
        key = FitKey(estimator, group, str(block), "higher" if sign[rows[0]] > 0 else "lower")
        saved = options.saved_fits
        found = fit(options.mapping, scores[rows], human[rows]) if saved is None else _saved(key, saved)
        if found:
            fits[key], mapped[rows] = found, found(scores[rows])
    return fits, mapped


def _rising(mapped: Floats, scores: Floats, blocks: NDArray[np.intp]) -> Floats:
    """A mapping also fits an inverted estimator, which must still count as going against people."""
    rising = mapped.copy()
    for block in np.unique(blocks):
        fitted = (blocks == block) & ~np.isnan(mapped)
        if correlations.pearson(rankdata(scores[fitted]), mapped[fitted]) < 0:
            rising[fitted] *= -1
    return rising


def _saved(key: FitKey, saved: Mapping[FitKey, FittedMapping]) -> FittedMapping | None:
    """The fit for this distortion, or else that for all."""
    overall = key._replace(impairment=ALL)
    found = saved.get(key) or saved.get(overall) or saved.get(overall._replace(block=""))
    if not found and not any(each._replace(block=key.block) == overall for each in saved):
        raise StiqeError(
            f"--fits has no fit of {key.estimator} to human scores where {key.human_better} is better. "
            "Choose other estimators with -e, or fit again without --fits."
        )
    return found


def _misclassification(sample: RatedScores, human_threshold: float | None) -> dict[str, float]:
    """With an estimator that ties only equal scores, as in the thesis's Table 2.1."""
    if human_threshold:
        sweep = ScoreDifferences.of(batches(sample), sample.pair_count(), human_threshold).sweep([0.0])
        return {name: float(sweep[name][0]) for name in sweep.columns[1:]}
    return decisions(
        correlations.PairCounts(
            *np.sum([correlations.pair_counts(block) for block in sample.blocks()], axis=0)
        )
    )


def _pair_figures(
    sample: RatedScores, resolving: ResolvingPower | None, options: EvaluationOptions
) -> tuple[dict[str, float], pd.DataFrame]:
    """Without the human scores' errors, people differ wherever their scores do."""
    pairs = resolving.add_each(batches(sample)) if resolving else batches(sample)
    threshold = None if resolving else options.human_threshold or 0.0
    differences = ScoreDifferences.of(pairs, sample.pair_count(), threshold)
    figures = differences.better_worse()
    if threshold != 0:
        figures["auc_different_similar"] = differences.auc_different_similar()
    figures |= krasula_intervals(sample, threshold, figures)
    if resolving and options.human_threshold is not None:
        del differences  # two would not fit in memory
        differences = ScoreDifferences.of(batches(sample), sample.pair_count(), options.human_threshold)
    sweep = differences.sweep(options.thresholds or differences.thresholds())
    best = sweep.iloc[sweep["correct_decision"].argmax()]
    return figures | {
        "best_correct_decision": best["correct_decision"],
        "best_threshold": best["threshold"],
    }, sweep
