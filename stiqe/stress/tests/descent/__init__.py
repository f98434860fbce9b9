"""Descent: what does an optimiser that follows the estimator's gradient make of an image?"""

from stiqe.stress.definition import StressTest
from stiqe.stress.direct.spot_check import spot_check, takes_tensors
from stiqe.stress.tests.descent.findings import FIGURES, WORDING, find, measure
from stiqe.stress.tests.descent.searches import NAME, searches
from stiqe.stress.tests.descent.section import section

TEST = StressTest(
    name=NAME,
    purpose="A network that is trained on an estimator drifts towards the images that it rates best. These searches "
    "find those images directly, by optimising the pixels from noise and from the photo. The judges are other "
    "estimators, not people: look at the images.",
    order=85,
    applies=lambda run: any(map(takes_tensors, run.results.estimators.values())),
    searches=lambda setup: [spot_check(NAME), *searches(setup)],
    options={"steps": 200, "photos": 3},
    whole_photos=True,
    figures=FIGURES,
    measure=measure,
    headline="descent_quality",
    headline_label="JPEG quality reached",
    find=find,
    wording=WORDING,
    section=section,
)
