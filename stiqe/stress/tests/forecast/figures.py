"""The forecast's figures, and how far the run's photos let them be trusted."""

from dataclasses import dataclass

import numpy as np

from stiqe.analysis.figures import ALL, Figure, Row, interval, rows
from stiqe.analysis.scores import Floats
from stiqe.store.records import Subject
from stiqe.stress.measured import Measurements
from stiqe.stress.run import Run
from stiqe.stress.tests.forecast.calibration import METHOD_ERROR, Forecast, forecast, srocc
from stiqe.stress.tests.forecast.kadid import (
    ANCHORS,
    CHROMA_ONLY,
    FAMILIES,
    FAMILY_OF,
    HEIGHT,
    LABELS,
    NAME,
    STEPS,
    WIDTH,
)

CALIBRATED, RAW = "forecast_srocc", "forecast_raw_srocc"
FIGURES = (
    *Figure(
        CALIBRATED,
        "A forecast of its SROCC with people's scores on KADID-10k: forecast_raw_srocc, calibrated by a line from "
        "four anchors' raw figures to their published ones. Its interval covers the method's error and the photos'.",
        "higher",
    ).with_interval(),
    Figure(
        RAW,
        "The SROCC of its scores with proxy labels: the mean human score of each distortion and level in KADID-10k. "
        "Uncalibrated, over all distortions and for each family.",
        "higher",
    ),
)
SMALL = 0.75  # the share of 512×384 pixels below which a photo is small


@dataclass(frozen=True, eq=False)
class Details:
    subjects: list[Subject]
    scores: dict[str, Floats]  # of each estimator, over photo and cell, turned so that higher is better
    forecasts: dict[str, Forecast]
    small: int  # the number of such photos
    grey: int


def is_blind(run: Run, estimator: str) -> bool:
    return run.results.estimators[estimator].kind == "no-reference"


def measure(run: Run) -> Measurements[Details]:
    subjects = run.plan.photos(run.plan.tests[NAME])
    scores = dict(zip(run.estimators, -run.scores(subjects).badness(STEPS), strict=True))
    anchors = -run.scores(subjects, tuple(ANCHORS)).badness(STEPS)
    records = [run.results.photos[each.photo] for each in subjects]
    small = np.array(
        [min(each.width, WIDTH) * min(each.height, HEIGHT) < SMALL * WIDTH * HEIGHT for each in records]
    )
    chroma_only = np.array([step.impairment in CHROMA_ONLY for step in STEPS])
    grey = (np.isnan(anchors[0]) == chroma_only).all(axis=1)
    # The method's error is known only for full-reference estimators on large colour photos. Elsewhere it is doubled.
    forecasts = {
        name: forecast(own, anchors, METHOD_ERROR * (1 + np.mean(small | grey | is_blind(run, name))))
        for name, own in scores.items()
    }
    found: list[Row] = []
    for name, own in scores.items():
        value, low, high, _ = forecasts[name]
        overall = {CALIBRATED: value, **interval(CALIBRATED, low, high), RAW: srocc(own, LABELS)}
        found += rows(name, NAME, ALL, "", overall)
        for family in FAMILIES:
            found += rows(
                name, NAME, family, "", {RAW: srocc(own, np.where(family == FAMILY_OF, LABELS, np.nan))}
            )
    return Measurements(found, Details(subjects, scores, forecasts, int(small.sum()), int(grey.sum())))
