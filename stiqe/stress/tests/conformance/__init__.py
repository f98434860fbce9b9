"""Conformance: is an estimator the method that it claims to be, or one that is built in? Its pairs need no photos."""

from math import nan

from stiqe.analysis.figures import Figure, rows
from stiqe.store.records import NO_PHOTO
from stiqe.stress.definition import StressTest
from stiqe.stress.measured import Measurements
from stiqe.stress.run import Run
from stiqe.stress.tests.conformance.findings import (
    DIAGNOSES,
    WORDING,
    find,
    follows,
    matches,
    notices,
    summary,
)
from stiqe.stress.tests.conformance.search import NAME, SEARCH, Outcome, Outcomes
from stiqe.stress.tests.conformance.section import section

FIGURE = Figure(
    "method_difference",
    "The largest difference from the nearest correct form of its method, as a share of that method's span.",
    "lower",
    ".2%",
)


def measure(run: Run) -> Measurements[Outcomes]:
    stored = {name: run.results.searches.get((name, NO_PHOTO, SEARCH.step)) for name in run.estimators}
    outcomes = {name: Outcome.read(found) for name, found in stored.items() if found}
    figures = [
        row
        for name, each in outcomes.items()
        for row in rows(name, NAME, "", "", {FIGURE.name: each.verdict.largest if each.verdict else nan})
    ]
    return Measurements(figures, outcomes)


TEST = StressTest(
    name=NAME,
    purpose="An estimator that implements a published method should give that method's scores, on ordinary photos and "
    "on pairs that are made to tell implementations apart. One that declares no method is compared with the built-ins, "
    "and may match none of them.",
    order=1,
    searches=lambda _: [SEARCH],
    applies=lambda run: any(map(SEARCH.is_for, run.results.estimators.values())),
    figures=(FIGURE,),
    measure=measure,
    find=find,
    diagnoses=DIAGNOSES,
    wording=WORDING,
    matches=matches,
    follows=follows,
    exact=True,
    summary=summary,
    notices=notices,
    section=section,
)
