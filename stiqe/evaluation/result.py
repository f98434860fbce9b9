"""From images and scores to the figures table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stiqe.analysis.figures import ALL, Figure, figures_table, rows
from stiqe.analysis.scores import Floats
from stiqe.evaluation import ranking
from stiqe.evaluation.definitions import FIGURES, SCORE_AT, SUBJECTIVE
from stiqe.evaluation.merging import groups
from stiqe.evaluation.scoring import EstimatorScores
from stiqe.evaluation.statistics import MOST_PAIRS, EvaluationOptions, GroupStatistics, group_statistics
from stiqe.progress import progress
from stiqe.words import listed

MOST_NAMED = 3  # images in a warning
FEW_IMAGES = 20  # on fewer, a mapping follows the noise


@dataclass(frozen=True, eq=False)
class EvaluationResult:
    images: pd.DataFrame
    estimates: Mapping[str, EstimatorScores]
    options: EvaluationOptions
    groups: Mapping[str, pd.DataFrame]
    statistics: Mapping[tuple[str, str], GroupStatistics]  # by estimator and group
    notices: Sequence[str] = ()  # on how the databases were read

    @classmethod
    def of(
        cls,
        images: pd.DataFrame,
        estimates: Mapping[str, EstimatorScores],
        options: EvaluationOptions,
        notices: Sequence[str],
    ) -> "EvaluationResult":
        parts = groups(images)
        statistics: dict[tuple[str, str], GroupStatistics] = {}
        with progress("Judging estimators", len(estimates), patient=True) as advance:
            for name, own in estimates.items():
                statistics |= {
                    (name, group): group_statistics(name, own, group, part, options)
                    for group, part in parts.items()
                }
                advance(1)
        return cls(images, estimates, options, parts, statistics, notices)

    @cached_property
    def reported(self) -> list[Figure]:
        """The definitions of its figures, without those that were not asked for."""
        unasked = SCORE_AT.with_interval() if self.options.at is None else ()
        return [each for each in FIGURES if each not in unasked]

    @cached_property
    def figures(self) -> pd.DataFrame:
        found = []
        for (estimator, group), statistics in self.statistics.items():
            values = statistics.figures | self._ranking_figures(estimator, group)
            names = [
                each.name
                for each in self.reported
                if group == ALL or not each.name.startswith("overall_rank")
            ]
            found += rows(
                estimator, SUBJECTIVE, group, "", {name: values.get(name, np.nan) for name in names}
            )
        return figures_table(found)

    @cached_property
    def significance(self) -> dict[str, pd.DataFrame]:
        """For each group. An inverted estimator is left out, as its mapping would hide that it is wrong."""
        return {
            group: ranking.significance(
                {
                    name: self.residuals(name, group) * (np.nan if self._inverted(name, group) else 1)
                    for name in self.estimates
                }
            )
            for group in self.groups
        }

    @cached_property
    def ranked(self) -> list[str]:
        """The estimators, from the best srocc."""
        return list(self.by_group("srocc")[ALL].sort_values(ascending=False, kind="stable").index)

    def by_group(self, figure: str) -> pd.DataFrame:
        """A row for each estimator, and a column for each group."""
        values = [
            [self.statistics[name, group].figures.get(figure, np.nan) for group in self.groups]
            for name in self.estimates
        ]
        return pd.DataFrame(values, list(self.estimates), list(self.groups))

    def residuals(self, estimator: str, group: str = ALL) -> Floats:
        """By how much it rates each image above people, in standard deviations of their scale."""
        images = self.groups[group]
        excess = (self.statistics[estimator, group].mapped - images["human"].to_numpy()) * images[
            "sign"
        ].to_numpy()
        return excess / self._spreads[images.index]

    def mapped_scores(self) -> pd.DataFrame:
        """A row for each estimator and image."""
        images = self.images[["database", "image", "reference", "distortion", "block", "human"]]
        parts = [
            images.assign(estimator=name, score=own.scores, mapped=self.statistics[name, ALL].mapped)
            for name, own in self.estimates.items()
        ]
        return pd.concat(parts)[["estimator", *images.columns, "score", "mapped"]]

    def scales(self) -> str:
        """A sentence for each human scale, which says which way it runs."""
        return " ".join(
            f"The human score is {scale}, from {own['human'].min():.4g} to {own['human'].max():.4g}, and "
            f"{'higher' if own['sign'].iloc[0] > 0 else 'lower'} is better."
            for scale, own in self.images.groupby("scale", sort=False)
        )

    def warnings(self) -> Iterator[str]:
        yield from self.notices
        srocc = self.by_group("srocc")[ALL]
        if (srocc < 0).all():
            scale = self.images["scale"].iloc[0].rpartition("/")[2]
            flag = "--lower-better" if self.images["sign"].iloc[0] > 0 else "--higher-better"
            yield f"Every estimator goes against people. If {scale} runs the other way, add {flag} {scale}."
        if 0 < (unknown := self.images["error"].isna().sum()) < len(self.images):
            yield f"Images without a std: {unknown}. Their groups have no resolving power or test of significance."
        if twice := self.images.duplicated(["database", "block", "reference", "image"]).sum():
            yield f"Rows that repeat an earlier row's image: {twice}. Each counts as an image of its own."
        yield from self._outlier_warnings()
        yield from self._score_at_warnings()
        sizes = self.images.groupby("block").size()
        if sizes.median() < FEW_IMAGES and self.options.saved_fits is None:
            yield f"A mapping fitted to under {FEW_IMAGES} images flatters plcc and rmse. Rely on srocc and plcc_raw."
        if (sizes * (sizes - 1) // 2).sum() > MOST_PAIRS:
            yield f"Groups with over {MOST_PAIRS:,} pairs of images have no figures of pairs."

    def _score_at_warnings(self) -> Iterator[str]:
        if (at := self.options.at) is None:
            return
        low, high = self.images["human"].min(), self.images["human"].max()
        scores = self.by_group(SCORE_AT.name)[ALL]
        if not low <= at <= high:
            yield f"--at {at:g} is outside the rated range, {low:.4g} to {high:.4g}, so no score is given for it."
        elif self.images["block"].nunique() > 1:
            yield (
                "--at gives no score over all images, because each database or block has a human scale of its own. "
                "Evaluate one of them alone, or add --align."
            )
        elif scores.isna().any():
            yield (
                f"--at {at:g} gives no score for {', '.join(scores.index[scores.isna()])}: within the rated range, "
                "the mapping does not cross that human score exactly once."
            )

    def _outlier_warnings(self) -> Iterator[str]:
        for name, own in self.estimates.items():
            resolving = self.statistics[name, ALL].resolving
            if resolving and resolving.left_out:
                rows = np.flatnonzero(~np.isnan(own.scores))[resolving.left_out]
                outliers = (f"{self.images['image'].iloc[row]} ({own.scores[row]:.4g})" for row in rows)
                yield (
                    f"Resolving power leaves out {name}'s outlying scores, which would decide it: "
                    f"{listed(outliers, MOST_NAMED)}."
                )

    @cached_property
    def _spreads(self) -> Floats:
        spreads = self.images.groupby("scale")["human"].transform("std").to_numpy()
        return np.where(spreads > 0, spreads, 1)

    @cached_property
    def _overall_ranks(self) -> dict[str, "pd.Series[float]"]:
        distortions = [name for name in self.images["distortion"].unique() if name] or [ALL]
        names = {"overall_rank": "srocc", "overall_rank_plcc": "plcc"}
        return {
            name: ranking.overall_ranks(self.by_group(figure)[distortions]) for name, figure in names.items()
        }

    def _inverted(self, estimator: str, group: str) -> bool:
        return self.statistics[estimator, group].figures["plcc"] < 0

    def _ranking_figures(self, estimator: str, group: str) -> dict[str, float]:
        tests = self.significance[group].loc[estimator].to_numpy()
        counts = {"significantly_better": (tests == 1).sum(), "significantly_worse": (tests == -1).sum()}
        ranks = {name: ranks[estimator] for name, ranks in self._overall_ranks.items()}
        return ranks | ({} if np.isnan(tests).all() else counts)
