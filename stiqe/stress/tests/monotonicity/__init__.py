"""Monotonicity: does the score worsen with every level of a ladder? (Thesis §3.3.4.)"""

from stiqe.stress.definition import StressTest
from stiqe.stress.tests.monotonicity.figures import FIGURES, NAME, measure
from stiqe.stress.tests.monotonicity.findings import DIAGNOSES, WORDING, find, worst
from stiqe.stress.tests.monotonicity.section import section
from stiqe.stress.trial import rungs

TEST = StressTest(
    name=NAME,
    purpose="Each level of a ladder damages the photo more than the one before, so the score should never improve. "
    "A level that scores strictly better than a milder one is a violation.",
    headline="monotonic_share",
    headline_label="ladders in order",
    order=3,
    trials=rungs,
    pooled=True,
    figures=FIGURES,
    measure=measure,
    find=find,
    diagnoses=DIAGNOSES,
    wording=WORDING,
    worst=worst,
    section=section,
)
