"""From votes to scales, and to a verdict on each estimator."""

from dataclasses import dataclass, replace

import pandas as pd

from stiqe.study.analysis.blocks import BlockScales, scale_blocks
from stiqe.study.analysis.figures import disagreement_shares, estimator_figures
from stiqe.study.analysis.labels import by_label
from stiqe.study.analysis.screening import screen_viewers
from stiqe.study.votes.vote_data import VoteData


@dataclass(frozen=True)
class AnalysisOptions:
    model: str = "bradley-terry"  # whose scores are plotted, handed on and used to judge estimators
    half_vote: bool = False
    drop_outliers: bool = False


@dataclass(frozen=True, eq=False)
class StudyResult:
    options: AnalysisOptions
    data: VoteData  # without the outliers' votes, if they are dropped
    viewers: pd.DataFrame
    scales: BlockScales
    figures: pd.DataFrame
    disagreements: pd.DataFrame
    label_data: VoteData  # the same votes, on the labels of a user's own images
    label_scales: BlockScales

    def scored(self) -> pd.DataFrame:
        """The images whose blocks were scaled, with their scores by the chosen model."""
        scores = self.scales.of(self.options.model)[["score", "std", "low", "high"]]
        return self.data.images.join(scores, how="inner")

    def viewing(self) -> pd.DataFrame:
        """The votes that count, by how their images were shown. A table of votes does not say."""
        conditions = ["presentation", "pixel_ratio", "magnification"]
        counted = self.data.raw.loc[self.data.votes.index].reindex(columns=[*conditions, "viewer"])
        return counted.groupby(conditions)["viewer"].agg(viewers="nunique", votes="size").reset_index()

    def ranked_labels(self) -> pd.DataFrame:
        """``block, label, score, std, low, high`` by the chosen model, the best of each block first."""
        scores = self.label_scales.of(self.options.model).drop(columns="model")
        return scores.rename(columns={"image": "label"}).sort_values(
            ["block", "score"], ascending=[True, False]
        )


def analyze_data(data: VoteData, options: AnalysisOptions) -> StudyResult:
    viewers = screen_viewers(data)
    if options.drop_outliers:
        outliers = viewers["viewer"][viewers["outlier"]]
        data = replace(data, votes=data.votes[~data.votes["viewer"].isin(outliers)])
    scales = scale_blocks(data, half_vote=options.half_vote)
    disagreements = disagreement_shares(data)
    figures = estimator_figures(data, scales.of(options.model)["score"], disagreements)
    label_data = by_label(data)
    label_scales = scale_blocks(label_data, half_vote=options.half_vote)
    return StudyResult(options, data, viewers, scales, figures, disagreements, label_data, label_scales)
