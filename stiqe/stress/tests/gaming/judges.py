"""The panel of built-in estimators that says how far an image is from its photo."""

from statistics import median
from typing import NamedTuple

import numpy as np

from stiqe.plugin.pixels import Pixels
from stiqe.stress.search import Searcher
from stiqe.stress.tests.gaming.scale import Scale

PANEL = 3  # judges, of whom the middle one decides
SAME = 1e-3  # the relative difference within which an estimator's scores are a judge's


class Judge(NamedTuple):
    sign: int  # 1 if higher is better, and else -1
    built_ins: tuple[str, ...]  # those that it may not judge


# They all see colour, and pool errors in different ways. The last stands in for one that is left out.
JUDGES = {
    "psnr:channels=rgb": Judge(1, ("psnr", "mse")),
    "mdsi": Judge(-1, ("mdsi",)),
    "haarpsi": Judge(1, ("haarpsi",)),
    "vsi": Judge(1, ("vsi",)),
}


class Judgement(NamedTuple):
    quality: float  # of the JPEG that is as far from the photo
    damage: float  # how much worse it is than the image that it is set against, in spans


class Panel:
    """It leaves out the estimator itself: by name, or because it gives a judge's scores under another."""

    def __init__(self, searcher: Searcher, yardsticks: list[Pixels], own: Scale, against: int) -> None:
        self._searcher, self._against = searcher, against
        self.scales: dict[str, Scale] = {}
        for name, judge in JUDGES.items():
            if len(self.scales) < PANEL and searcher.record.built_in not in judge.built_ins:
                scale = Scale(judge.sign, [self._score(name, image) for image in yardsticks])
                if scale.span and not np.allclose(scale.scores, own.scores, rtol=SAME, atol=0):
                    self.scales[name] = scale

    def _score(self, judge: str, image: Pixels) -> float:
        return self._searcher.score(self._searcher.photo, image, judge).score

    def judge(self, image: Pixels) -> Judgement:
        scored = [(scale, self._score(name, image)) for name, scale in self.scales.items()]
        return Judgement(
            median(scale.quality(score) for scale, score in scored),
            median(scale.lead(scale.at(self._against), score) for scale, score in scored),
        )
