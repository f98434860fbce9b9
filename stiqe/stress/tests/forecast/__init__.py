"""Forecast: how well will an estimator agree with people? See docs/reference/full-tests.md."""

from stiqe.stress.definition import StressTest
from stiqe.stress.tests.forecast.figures import CALIBRATED, FIGURES, measure
from stiqe.stress.tests.forecast.findings import WORDING, find
from stiqe.stress.tests.forecast.images import trials
from stiqe.stress.tests.forecast.kadid import NAME
from stiqe.stress.tests.forecast.section import section
from stiqe.stress.tests.forecast.trust import notices, summary

TEST = StressTest(
    name=NAME,
    purpose="No person has rated these images. They are KADID-10k's 25 distortions of your photos, at its 5 levels, "
    "and each has a proxy label: the mean score that people gave that distortion and level in the database (Lin, "
    "Hosu and Saupe 2019). An estimator's correlation with the labels, calibrated on four estimators whose real "
    "figures are known, forecasts its SROCC there. The forecast was validated only for classical full-reference "
    "estimators, and one that was trained on KADID-10k will look too good.",
    headline=CALIBRATED,
    headline_label="SROCC, from proxy labels",
    order=20,
    trials=trials,
    options={"photos": 12},
    whole_photos=True,
    figures=FIGURES,
    measure=measure,
    find=find,
    wording=WORDING,
    summary=summary,
    notices=notices,
    section=section,
)
