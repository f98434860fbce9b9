"""Blind spots: does plain damage of every kind, anywhere, lower the score?"""

from math import nan

from stiqe.analysis.figures import ALL, COUNT, Figure, Row, rows
from stiqe.stress.definition import StressTest
from stiqe.stress.measured import Measurements
from stiqe.stress.run import Run
from stiqe.stress.tests.blind_spots.diagnoses import DIAGNOSES
from stiqe.stress.tests.blind_spots.findings import find
from stiqe.stress.tests.blind_spots.images import trials
from stiqe.stress.tests.blind_spots.probes import BUILT_IN, CHANNELS, NAME, users_probes
from stiqe.stress.tests.blind_spots.responses import Responses
from stiqe.stress.tests.blind_spots.section import section
from stiqe.stress.tests.blind_spots.wording import WORDING

_WEIGHT = "The power of the noise over the whole image that scores as badly as noise"
FIGURES = (
    Figure(
        "probes_tried",
        "The number of probes of plain damage that applied to the estimator and the photos.",
        None,
        COUNT,
    ),
    Figure(
        "probes_unseen",
        "The number of probes that score as well as JPEG quality 95, on most photos.",
        "lower",
        COUNT,
    ),
    Figure(
        "probes_barely_seen",
        "The number of other probes that ruin a photo, and score as well as quality 75.",
        None,
        COUNT,
    ),
    Figure(
        "least_cell_weight", f"{_WEIGHT} over the grid's least cell, where 1 is the mean cell's.", None, ".2f"
    ),
    *(
        Figure(f"{name}_weight", f"{_WEIGHT} in the {name} channel, as a share of all three.", None, ".0%")
        for name in CHANNELS
    ),
)


def measure(run: Run) -> Measurements[dict[tuple[str, str], Responses]]:
    """The details are the Responses of each estimator and size."""
    probes = [*BUILT_IN.values(), *users_probes(run.plan.setup(run.plan.tests[NAME])).values()]
    found: list[Row] = []
    details = {}
    for scores in run.scores_of(NAME):
        for name in run.estimators:
            own = details[name, scores.size] = Responses(
                scores.only(name), run.results.estimators[name], probes
            )
            tried = sum(bool(probe.bar) for probe in own.tried)
            counts = (len(each) if tried else nan for each in (own.unseen, own.barely_seen))
            values = tried, *counts, own.cell_weights.min(), *own.channel_weights
            found += rows(
                name,
                NAME,
                ALL,
                scores.size,
                {figure.name: value for figure, value in zip(FIGURES, values, strict=True)},
            )
    return Measurements(found, details)


TEST = StressTest(
    name=NAME,
    purpose="A probe damages a photo in one way that any viewer sees: in one place, one channel, one direction or one "
    "range of tones. Its score is placed among the estimator's own scores of the exact copy and of JPEG images. "
    "Stronger damage must score worse, and nothing may score better than the copy.",
    order=7,
    trials=trials,
    options={"photos": 4},
    figures=FIGURES,
    measure=measure,
    headline="probes_unseen",
    headline_label="probes unseen",
    find=find,
    diagnoses=DIAGNOSES,
    wording=WORDING,
    section=section,
)
