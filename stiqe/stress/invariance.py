"""Invariance: does a shift of a few pixels, which nobody can see, change the score? (Thesis §3.3.3.)"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stiqe.analysis.bootstrap import estimate
from stiqe.analysis.figures import ALL, Figure, Row, rows
from stiqe.analysis.scores import Floats, Run, Scores
from stiqe.analysis.summaries import count, difference, highest, lowest, percentile, ratio
from stiqe.plugin.pixels import Pixels
from stiqe.store.records import Step
from stiqe.stress.definition import Card, Findings, StressTest, Verdict
from stiqe.stress.trial import UNDISTORTED, Levels, Trial, rung
from stiqe.stress.wording import most_with, percent

NAME = "invariance"
CODECS = ("jpeg", "jp2k")
LEVEL, FULL_LADDER = 30, 50
MARGIN = 8  # pixels: one JPEG block
PERCENT = 95
GOOD_SHARE, POOR_SHARE = 0.05, 0.1  # the thesis calls under 5% small

FIGURES = (
    *Figure(
        "resolution_p95",
        "The 95th percentile over photos of ΔQE, the largest less the smallest score of nine shifted crops. "
        "A smaller difference between two scores may be an accident of position.",
        "lower",
        ".3g",
    ).with_interval(),
    Figure(
        "resolution_share",
        "resolution_p95 as a share of the estimator's range. An end that is infinite or not declared is the "
        "furthest finite score of the run.",
        "lower",
        ".2%",
    ),
    *Figure(
        "resolution_observed_share",
        "resolution_p95 as a share of the span of the estimator's finite scores in the run.",
        "lower",
        ".1%",
    ).with_interval(),
    Figure(
        "uncropped_distance_p95",
        "The 95th percentile over photos of the largest distance from a crop's score to the uncropped score.",
        "lower",
        ".3g",
    ),
)


@dataclass(frozen=True)
class Crop:
    shift: int

    def __call__(self, image: Pixels) -> Pixels:
        height, width = (max(side - MARGIN, 0) for side in image.shape[:2])
        return image[self.shift : self.shift + height, self.shift : self.shift + width]


def trials(levels: Levels) -> list[Trial]:
    wanted = []
    for codec in CODECS:
        if codec in levels:
            last = levels[codec][-1]
            level = LEVEL if last >= LEVEL else round(last * LEVEL / FULL_LADDER)
            wanted.append(Trial(Step(NAME, codec, level), codec))
            wanted += [Trial(Step(NAME, codec, level, k), codec, Crop(k), Crop(k)) for k in range(MARGIN + 1)]
    # Without the ends of the ladders, the observed span would be little more than ΔQE itself.
    ends = [rung(ladder, level) for ladder in levels for level in (levels[ladder][0], levels[ladder][-1])]
    return [UNDISTORTED, *ends, *wanted] if wanted else []


def crop_steps(run: Run) -> dict[str, list[Step]]:
    """The steps of the nine crops, by codec."""
    steps = sorted(step for step in run.results.steps if step.test == NAME and step.shift is not None)
    crops = {codec: [step for step in steps if step.impairment == codec] for codec in CODECS}
    return {codec: found for codec, found in crops.items() if found}


def ranges(run: Run) -> Floats:
    """Each estimator's declared range, with an observed end in place of an infinite one."""
    declared = np.array([run.results.estimators[name].range for name in run.estimators]).reshape(-1, 2)
    return np.where(np.isfinite(declared), declared, run.observed)


def spread(crops: Floats) -> Floats:
    """ΔQE, which needs two crops with a score."""
    return np.where(count(crops) > 1, difference(highest(crops), lowest(crops)), np.nan)


def _distance(scores: Scores, crops: list[Step]) -> Floats:
    uncropped = crops[0]._replace(shift=None)
    if uncropped not in scores.position:
        uncropped = rung(uncropped.impairment, uncropped.level or LEVEL).step
    return highest(np.abs(difference(scores.at(crops), scores.at([uncropped]))))


def _pooled_percentile(photos: Floats) -> Floats:
    return percentile(photos.reshape(len(photos), -1), PERCENT)


def _rows(run: Run, scores: Scores, spreads: Floats, spans: Floats) -> Iterator[Row]:
    crops = crop_steps(run)
    distances = np.stack([_distance(scores, steps) for steps in crops.values()], axis=-1)
    for index, estimator in enumerate(run.estimators):
        full_span, observed_span = spans[index]
        for impairment, members in run.groups(estimator, list(crops)):
            resolution = estimate("resolution_p95", _pooled_percentile, spreads[index][:, members])
            values = resolution | {"resolution_share": float(ratio(resolution["resolution_p95"], full_span))}
            for name, value in resolution.items():
                values[name.replace("p95", "observed_share")] = float(ratio(value, observed_span))
            values["uncropped_distance_p95"] = float(
                percentile(distances[index][:, members].ravel(), PERCENT)
            )
            yield from rows(estimator, NAME, impairment, scores.size, values)


def analyze(run: Run) -> Findings:
    crops = crop_steps(run)
    if not crops:
        return Findings([])
    spans = np.hstack([np.diff(ranges(run)), np.diff(run.observed)])
    found: list[Row] = []
    for scores in run.sizes:
        spreads = np.stack([spread(scores.at(steps)) for steps in crops.values()], axis=-1)
        found += _rows(run, scores, spreads, spans)
    return Findings(found)


def judge(card: Card) -> Verdict | None:
    share = card[ALL]["resolution_observed_share"]
    if np.isinf(card[ALL]["resolution_p95"]):
        return Verdict("poor", "becomes infinite when the image shifts")
    if np.isnan(share):
        return None
    if share <= GOOD_SHARE:
        return Verdict("good")
    words = f"moves by {percent(share)} of its span when the image shifts{most_with(card, 'resolution_p95')}"
    return Verdict("poor" if share > POOR_SHARE else "fair", words)


TEST = StressTest(
    NAME,
    "Nine crops of one compressed image, each a pixel further along the diagonal, look the same and should "
    "score the same. The reference is cropped alike. The spread of their scores is the estimator's resolution.",
    FIGURES,
    trials,
    analyze,
    headline="resolution_observed_share",
    headline_label="change with a shift",
    judge=judge,
    order=2,
)
