"""From votes to scales, and to a verdict on each estimator."""

from dataclasses import dataclass, replace

import pandas as pd

from stiqe.study.blocks import BlockScales, scale_blocks
from stiqe.study.figures import disagreement_shares, estimator_figures
from stiqe.study.screening import screen_viewers
from stiqe.study.vote_data import VoteData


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

    def scored(self) -> pd.DataFrame:
        """The images whose blocks were scaled, with their scores by the chosen model."""
        scores = self.scales.of(self.options.model)[["score", "std", "low", "high"]]
        return self.data.images.join(scores, how="inner")


def analyze_data(data: VoteData, options: AnalysisOptions) -> StudyResult:
    viewers = screen_viewers(data)
    if options.drop_outliers:
        outliers = viewers["viewer"][viewers["outlier"]]
        data = replace(data, votes=data.votes[~data.votes["viewer"].isin(outliers)])
    scales = scale_blocks(data, half_vote=options.half_vote)
    disagreements = disagreement_shares(data)
    figures = estimator_figures(data, scales.of(options.model)["score"], disagreements)
    return StudyResult(options, data, viewers, scales, figures, disagreements)
