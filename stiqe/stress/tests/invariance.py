"""Invariance: does a shift of a few pixels, which nobody can see, change the score? (Thesis §3.3.3.)"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from stiqe.analysis.bootstrap import estimate
from stiqe.analysis.figures import ALL, Figure, Row, number_text, rows
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import difference, highest, largest_at, percentile, ratio, spread
from stiqe.plugin.pixels import Pixels
from stiqe.reports import Block
from stiqe.store.records import Step
from stiqe.stress.analysis import Analysis
from stiqe.stress.definition import Measurements, StressTest
from stiqe.stress.findings import Case, Finding, Severity
from stiqe.stress.run import Run
from stiqe.stress.tables import Column, best_and_worst, figure_table, with_interval
from stiqe.stress.trial import UNDISTORTED, Setup, Trial, rung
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
        in_score_units=True,
    ).with_interval(),
    Figure(
        "resolution_share",
        "resolution_p95 as a share of the estimator's range. An end that is infinite or not declared is the "
        "furthest finite score of the run.",
        "lower",
        ".2%",
        in_score_units=True,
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
        in_score_units=True,
    ),
)


@dataclass(frozen=True)
class Crop:
    shift: int

    def __call__(self, image: Pixels) -> Pixels:
        height, width = (max(side - MARGIN, 0) for side in image.shape[:2])
        return image[self.shift : self.shift + height, self.shift : self.shift + width]


def trials(setup: Setup) -> list[Trial]:
    levels, wanted = setup.levels, []
    for codec in CODECS:
        if codec in levels:
            last = levels[codec][-1]
            level = LEVEL if last >= LEVEL else round(last * LEVEL / FULL_LADDER)
            wanted.append(Trial(Step(NAME, codec, level), codec))
            wanted += [
                Trial(Step(NAME, codec, level, k), codec, image_view=Crop(k), reference_view=Crop(k))
                for k in range(MARGIN + 1)
            ]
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


def measure(run: Run) -> Measurements:
    crops = crop_steps(run)
    if not crops:
        return Measurements([])
    spans = np.hstack([np.diff(ranges(run)), np.diff(run.observed)])
    found: list[Row] = []
    for scores in run.sizes:
        spreads = np.stack([spread(scores.at(steps)) for steps in crops.values()], axis=-1)
        found += _rows(run, scores, spreads, spans)
    return Measurements(found)


def worst(run: Run, scores: Scores, ladders: Sequence[str], _: str) -> Case | None:
    """The best and the worst crop of the image whose crops differ most."""
    crops = [steps for codec, steps in crop_steps(run).items() if codec in ladders]
    badness = np.array([scores.badness(steps)[0] for steps in crops])
    if not crops or not (where := largest_at(spreads := spread(badness))):
        return None
    steps, photo = crops[where[0]], where[1]
    images = [scores.image(photo, steps[largest_at(way * badness[where])[0]]) for way in (-1, 1)]
    image = f"{scores.photos[photo]} at {steps[0].impairment} level {steps[0].level}"
    text = f"{image}, whose crops differ by {number_text(spreads[where])}."
    return Case("Largest change with a shift", text, images, scores.estimators, wrong=False)


def find(analysis: Analysis, estimator: str, size: str) -> list[Finding] | None:
    card = analysis.card(estimator, NAME, size)
    share = card[ALL]["resolution_observed_share"] if card else nan
    if card and np.isinf(card[ALL]["resolution_p95"]):
        cause = "Becomes infinite when the image shifts."
    elif share > GOOD_SHARE:
        cause = (
            f"Moves by {percent(share)} of its span when the image shifts{most_with(card, 'resolution_p95')}."
        )
    else:
        return None if isnan(share) else []
    severity: Severity = "weakness" if share <= POOR_SHARE else "fault"
    return [Finding.shown_by(analysis.worst(estimator, NAME, size), "moves-with-a-shift", severity, cause)]


def section(analysis: Analysis) -> list[Block]:
    codecs = list(crop_steps(analysis.run))
    if not codecs:
        return ["This test needs the jpeg or the jp2k ladder, and the run has neither."]
    groups = {
        "ΔQE, 95th percentile": "resolution_p95",
        "Share of the range": "resolution_share",
        "From the uncropped score": "uncropped_distance_p95",
    }
    table = figure_table(
        analysis,
        NAME,
        "Change in score over nine shifted crops",
        [
            *(Column(group, codec, figure, codec) for group, figure in groups.items() for codec in codecs),
            *with_interval("Share of the span", "all", "resolution_observed_share"),
        ],
        "ΔQE is the largest of the nine scores less the smallest. The range is the declared one, with the observed "
        "end in place of an infinite one. The span is that of the observed scores. After Table 3.3 of Liu (2016).",
        best_and_worst(analysis.run, "Range", ranges(analysis.run), [name for name, _ in analysis.entries]),
        sheet="3.3 Invariance",
    )
    return [table]


TEST = StressTest(
    name=NAME,
    purpose="Nine crops of one compressed image, each a pixel further along the diagonal, look the same and should "
    "score the same. The reference is cropped alike. The spread of their scores is the estimator's resolution.",
    headline="resolution_observed_share",
    headline_label="change with a shift",
    order=2,
    trials=trials,
    pooled=True,
    figures=FIGURES,
    measure=measure,
    find=find,
    worst=worst,
    section=section,
)
