"""Rate: which encoder does an estimator prefer at equal bytes, and does one threshold hold for all images?"""

from stiqe.stress.definition import StressTest
from stiqe.stress.tests.rate.curves import NAME, rates_table
from stiqe.stress.tests.rate.figures import FIGURES, measure
from stiqe.stress.tests.rate.findings import WORDING, find, pairs
from stiqe.stress.tests.rate.section import section
from stiqe.stress.tests.rate.sentences import conclusions, notices
from stiqe.stress.trial import Setup, Trial, rung


def trials(setup: Setup) -> list[Trial]:
    return [rung(encoder, level) for encoder in setup.encoders for level in setup.levels[encoder]]


TEST = StressTest(
    name=NAME,
    purpose="An estimator that tunes or compares encoders must say which of two files of one size is better, and one "
    "that sets a threshold must mean the same by it on every image. Without people, this test cannot say which "
    "estimator is right. It shows where the choice of estimator decides the answer.",
    order=9,
    trials=trials,
    pooled=True,
    applies=lambda run: bool(run.plan.encoders),
    needs="an encoder whose bytes are recorded",
    suggested=True,
    figures=FIGURES,
    measure=measure,
    find=find,
    wording=WORDING,
    conclusions=conclusions,
    notices=notices,
    section=section,
    tables=lambda measured: {"rates.csv": rates_table([each.curves for each in measured.details.values()])},
    pairs=pairs,
)
