"""From votes to scales, and to a verdict on each estimator."""

from dataclasses import dataclass, replace

import pandas as pd

from stiqe.study.blocks import Scales, scale_blocks
from stiqe.study.judging import judge_duels, judge_estimators
from stiqe.study.poll import Poll
from stiqe.study.screening import screen_viewers


@dataclass(frozen=True)
class Method:
    model: str = "bradley-terry"  # whose scores are plotted, handed on and used to judge estimators
    half_vote: bool = False
    drop_outliers: bool = False


@dataclass(frozen=True, eq=False)
class StudyResult:
    method: Method
    poll: Poll  # without the outliers' votes, if they are dropped
    viewers: pd.DataFrame
    scales: Scales
    figures: pd.DataFrame
    duels: pd.DataFrame

    def scored(self) -> pd.DataFrame:
        """The images whose blocks were scaled, with their scores by the chosen model."""
        scores = self.scales.of(self.method.model)[["score", "std", "low", "high"]]
        return self.poll.images.join(scores, how="inner")


def analyze_poll(poll: Poll, method: Method) -> StudyResult:
    viewers = screen_viewers(poll)
    if method.drop_outliers:
        outliers = viewers["viewer"][viewers["outlier"]]
        poll = replace(poll, votes=poll.votes[~poll.votes["viewer"].isin(outliers)])
    scales = scale_blocks(poll, half_vote=method.half_vote)
    duels = judge_duels(poll)
    figures = judge_estimators(poll, scales.of(method.model)["score"], duels)
    return StudyResult(method, poll, viewers, scales, figures, duels)
