"""Vision: does an estimator see as people do, and which score means "invisible"? See docs/reference/full-tests.md."""

from stiqe.stress.definition import StressTest
from stiqe.stress.tests.vision import matching, misalignment, rounding
from stiqe.stress.tests.vision.experiments import EXPERIMENTS, NAME
from stiqe.stress.tests.vision.figures import FIGURES, measure
from stiqe.stress.tests.vision.findings import find, summary
from stiqe.stress.tests.vision.section import section
from stiqe.stress.tests.vision.wording import WORDING

TEST = StressTest(
    name=NAME,
    purpose="Vision science has measured how faint a pattern people can see, how texture hides it, and how far a "
    "photo may move unnoticed. This test holds an estimator to those figures, with the stimuli and scores of Hammou, "
    "Cai, Madhusudana, Bampis and Mantiuk (2025). People's data are from castleCSF (Ashraf and others 2024), Foley "
    "(1994), Gegenfurtner and Kiper (1992), Georgeson and Sullivan (1975), and Alabau-Bosque and others (2024). Most "
    "classical estimators differ from people here, so these limits are listed apart.",
    order=200,
    trials=lambda _: [
        *(trial for experiment in EXPERIMENTS for trial in experiment.trials),
        *rounding.TRIALS,
        *misalignment.TRIALS,
    ],
    searches=lambda _: [matching.SEARCH],
    options={"photos": 6},
    figures=FIGURES,
    measure=measure,
    find=find,
    wording=WORDING,
    summary=summary,
    apart=True,
    section=section,
)
