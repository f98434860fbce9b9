"""Gaming: can a search raise the score, or hide damage from it? The second is Wang and Simoncelli's MAD competition."""

from stiqe.stress.definition import StressTest
from stiqe.stress.tests.gaming.figures import FIGURES, measure
from stiqe.stress.tests.gaming.findings import WORDING, find, pairs, summary
from stiqe.stress.tests.gaming.searches import MILD, NAME, searches
from stiqe.stress.tests.gaming.section import section
from stiqe.stress.yardsticks import yardstick_trials

TEST = StressTest(
    name=NAME,
    purpose="An estimator that an encoder or a network is tuned to meets images that no fixed probe shows it. These "
    "searches know only its scores. They try to raise the score with no gain in fidelity, and to do the most damage "
    "that leaves the score of a mild JPEG. The judges are other estimators, not people: look at the images.",
    order=80,
    # One image is scored beforehand, so that an estimator that always fails is reported with its message.
    trials=lambda _: yardstick_trials(NAME, [MILD]),
    searches=searches,
    options={"budget": 200, "photos": 3},
    figures=FIGURES,
    measure=measure,
    headline="hidden_damage",
    headline_label="hidden damage",
    find=find,
    wording=WORDING,
    summary=summary,
    section=section,
    pairs=pairs,
)
