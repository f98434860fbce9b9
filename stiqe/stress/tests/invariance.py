"""Invariance: does a shift of a few pixels, which nobody can see, change the score? (Thesis §3.3.3.)"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isnan

import numpy as np

from stiqe.analysis.bootstrap import estimate
from stiqe.analysis.figures import ALL, Figure, Row, number_text, rows
from stiqe.analysis.scores import Floats, Scores
from stiqe.analysis.summaries import difference, highest, largest_at, percentile, ratio, spread
from stiqe.plugin.pixels import Pixels
from stiqe.reports import Block
from stiqe.store.records import Step
from stiqe.stress.definition import StressTest
from stiqe.stress.findings import Case, Finding, Wording
from stiqe.stress.findings.phrases import most_with, percent
from stiqe.stress.measured import Measured, Measurements
from stiqe.stress.report.tables import Column, best_and_worst, figure_table, with_interval
from stiqe.stress.run import Run
from stiqe.stress.trial import UNDISTORTED, Setup, Trial, rung

NAME = "invariance"
CODECS = ("jpeg", "jp2k")
LEVEL, FULL_LADDER = 30, 50
MARGIN = 8  # pixels: one JPEG block
PERCENT = 95
GOOD_SHARE = 0.05  # the thesis calls under 5% small
CAUSE = "moves-with-a-shift"
WORDING = Wording(
    "Its score moves when both images shift by a few pixels, which nobody can see.",
    consequence="A small difference between two scores may be an accident of position.",
)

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


def measure(run: Run) -> Measurements[None]:
    crops = crop_steps(run)
    spans = np.hstack([np.diff(ranges(run)), np.diff(run.observed)])
    found: list[Row] = []
    for scores in run.sizes:
        spreads = np.stack([spread(scores.at(steps)) for steps in crops.values()], axis=-1)
        found += _rows(run, scores, spreads, spans)
    return Measurements(found, None)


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


def find(measured: Measured[None], estimator: str, size: str) -> list[Finding] | None:
    """The crops are set among the ladders' images by rank, so that the scale of the score changes nothing."""
    run, (ranks, chance) = measured.run, measured.run.ranked(estimator, size)
    moves = [
        spread(ranks.at(steps)) for codec, steps in crop_steps(run).items() if run.in_scope(estimator, codec)
    ]
    share = float(percentile(np.ravel(moves), PERCENT))
    if not share > GOOD_SHARE + chance:
        return None if isnan(share) else []
    card = measured.card(estimator, size)
    evidence = (
        f"Shifted crops of one image differ by as much as {number_text(card[ALL]['resolution_p95'], '.3g')}"
        f"{most_with(card, 'resolution_p95')}, and so move past {percent(share)} of the other images."
    )
    return [Finding.shown_by(measured.worst(estimator, size), CAUSE, "weakness", CAUSE, evidence)]


def section(measured: Measured[None]) -> list[Block]:
    codecs = list(crop_steps(measured.run))
    groups = {
        "ΔQE, 95th percentile": "resolution_p95",
        "Share of the range": "resolution_share",
        "From the uncropped score": "uncropped_distance_p95",
    }
    table = figure_table(
        measured,
        "Change in score over nine shifted crops",
        [
            *(Column(group, codec, figure, codec) for group, figure in groups.items() for codec in codecs),
            *with_interval("Share of the span", "all", "resolution_observed_share"),
        ],
        "ΔQE is the largest of the nine scores less the smallest. The range is the declared one, with the observed "
        "end in place of an infinite one. The span is that of the observed scores. After Table 3.3 of Liu (2016).",
        best_and_worst(
            measured.run, "Range", ranges(measured.run), [name for name, _ in measured.run.entries]
        ),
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
    applies=lambda run: bool(crop_steps(run)),
    needs="the jpeg or the jp2k ladder",
    figures=FIGURES,
    measure=measure,
    find=find,
    wording={CAUSE: WORDING},
    worst=worst,
    section=section,
)
