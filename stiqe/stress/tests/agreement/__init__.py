"""Agreement: how often do two estimators order a pair of images in opposite ways? (Thesis §3.3.5.)"""

from stiqe.stress.definition import StressTest
from stiqe.stress.tests.agreement.figures import FIGURES, NAME, measure
from stiqe.stress.tests.agreement.findings import WORDING, find, worst
from stiqe.stress.tests.agreement.section import section
from stiqe.stress.trial import rungs

TEST = StressTest(
    name=NAME,
    purpose="Two estimators disagree on a pair of distorted images if they order it in strictly opposite ways. One of "
    "them is then wrong. The test cannot say which, but one that contradicts most others deserves a look.",
    headline="disagreement_screened",
    headline_label="pairs disputed",
    order=4,
    trials=rungs,
    pooled=True,
    figures=FIGURES,
    measure=measure,
    find=find,
    wording=WORDING,
    worst=worst,
    section=section,
)
