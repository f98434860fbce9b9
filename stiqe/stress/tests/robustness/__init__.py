"""Robustness: does the estimator cope with awkward images? (Thesis §1.3.) Its cases need no photos."""

from collections import Counter
from dataclasses import replace
from math import nan
from typing import NamedTuple

from stiqe.analysis.figures import COUNT, Figure, Row, rows
from stiqe.reports import Block, Table, Tone
from stiqe.store.records import NO_PHOTO, ScoredImage, Step
from stiqe.stress.definition import StressTest
from stiqe.stress.failures import failure_finding
from stiqe.stress.findings import Case, Finding
from stiqe.stress.measured import Measured, Measurements
from stiqe.stress.run import Run
from stiqe.stress.search import Search, Searcher
from stiqe.stress.tests.robustness import simplest
from stiqe.stress.tests.robustness.cases import NAME, cases
from stiqe.stress.tests.robustness.wording import DIAGNOSES, WORDING
from stiqe.workers.loaded import Attempt, Fault

PASSED, DECLARED = "passed", "declared"
# Each fault that a case can end in: the figure that counts it, and what the estimator did.
FAULTS = {
    "exception": ("exceptions", "raises an exception"),
    "nan": ("nan_scores", "returns NaN"),
    "out-of-range": ("out_of_range", "leaves its declared range"),
    "non-deterministic": ("non_deterministic", "gives two scores for one input"),
}

CAUSES = {"out-of-range": "leaves-its-range", "non-deterministic": "is-not-repeatable"}

STEP = Step(NAME)
ROUNDING = 1e-6  # by which a score may pass the end of its range

FIGURES = (
    Figure("faults", "The number of awkward cases that end in a fault of any kind.", "lower", COUNT),
    *(
        Figure(name, f"The number of cases in which it {did}.", "lower", COUNT)
        for name, did in FAULTS.values()
    ),
    Figure("declared_limits", "The number of cases outside the limits that it declares.", None, COUNT),
)


class Outcome(NamedTuple):
    result: str  # PASSED, DECLARED (outside its declared limits) or one of the FAULTS
    score: float | None
    message: str


def try_cases(searcher: Searcher) -> dict[str, Outcome]:
    found = {}
    for case, pair in cases(searcher.record.min_size).items():
        first = searcher.score(*pair)
        found[case] = _outcome(first, searcher.record.range)
        if case == "same input twice" and first.fault is None:
            again = [searcher.score(*pair)]
            searcher.prepare_anew()
            for other in (*again, searcher.score(*pair)):
                if other.score != first.score:
                    found[case] = Outcome(
                        "non-deterministic", first.score, f"{first.score!r}, then {other.score!r}."
                    )
    return found


def _outcome(attempt: Attempt, limits: tuple[float, float]) -> Outcome:
    if attempt.fault in (Fault.SIZE, Fault.REFUSED):
        return Outcome(DECLARED, None, attempt.message)
    if attempt.fault:
        return Outcome("nan" if attempt.fault is Fault.NAN else "exception", None, attempt.message)
    low, high = limits
    if not low - ROUNDING * max(1, abs(low)) <= attempt.score <= high + ROUNDING * max(1, abs(high)):
        return Outcome("out-of-range", attempt.score, f"{attempt.score:g} is outside {low:g} to {high:g}.")
    return Outcome(PASSED, attempt.score, "")


SEARCH = Search(
    STEP,
    try_cases,
    remake=lambda _, record, __, case: cases(record.min_size)[case],
    takes_photo=False,
    spot_check=True,
    again=lambda found: any(result in FAULTS for result, *_ in found.values()),  # as failed scores are
)


def outcomes(run: Run, estimator: str) -> dict[str, Outcome]:
    found = run.results.searches.get((estimator, NO_PHOTO, STEP), {})
    return {case: Outcome(*outcome) for case, outcome in found.items()}


def measure(run: Run) -> Measurements[None]:
    found: list[Row] = []
    for estimator in run.estimators:
        ends = Counter(outcome.result for outcome in outcomes(run, estimator).values())
        values = {
            "faults": ends.total() - ends[PASSED] - ends[DECLARED],
            **{name: ends[fault] for fault, (name, _) in FAULTS.items()},
            "declared_limits": ends[DECLARED],
        }
        found += rows(estimator, NAME, "", "", values if ends else dict.fromkeys(values, nan))
    return Measurements(found, None)


def find(measured: Measured[None], estimator: str, _: str) -> list[Finding] | None:
    ends, found = outcomes(measured.run, estimator), []
    reduced = measured.run.results.searches.get((estimator, NO_PHOTO, simplest.STEP), {})
    for name, (result, _score, message) in ends.items():
        if result not in FAULTS:
            continue
        image, caption = ScoredImage(NO_PHOTO, STEP, estimator, name), f"The case '{name}'"
        finding = failure_finding(result, message, f"It fails on the case '{name}'", name)
        finding = replace(finding, cause=CAUSES.get(result, finding.cause))
        if name in reduced and result not in CAUSES:
            simple = simplest.Input(*reduced[name])
            image, caption = image._replace(step=simplest.STEP), "The simplest input that fails"
            evidence = f"The simplest input that fails is {simple.words}. {finding.evidence}"
            finding = replace(finding, cause=f"{finding.cause}-on-{simple.feature}", evidence=evidence)
        case = Case("Awkward image", "", [image], [estimator], [f"{caption}\n{message}"], references=True)
        found.append(replace(finding, case=case))
    return found if ends else None


def section(measured: Measured[None]) -> list[Block]:
    import pandas as pd

    found = [outcomes(measured.run, name) for name in measured.run.estimators]
    ends = {
        case: [own[case].result if case in own else "" for own in found] for each in found for case in each
    }
    if not ends:
        return ["The results hold none of its cases. The run did not finish, or is one shard of several."]
    tones: dict[str, Tone] = {PASSED: "good", DECLARED: "muted", "": ""}
    table = Table(
        "Awkward images",
        pd.DataFrame({"Estimator": measured.run.estimators, **ends}),
        "'declared' is a case outside the limits that the estimator declares.",
        tones={case: [tones.get(result, "poor") for result in results] for case, results in ends.items()},
        sheet="Robustness",
    )
    return [table]


TEST = StressTest(
    name=NAME,
    purpose="Awkward images, such as flat, tiny or very wide ones, should get a repeatable score within the declared "
    "range. Refusing an image outside a declared limit is not a fault.",
    headline="faults",
    headline_label="faults",
    order=5,
    searches=lambda _: [SEARCH, simplest.SEARCH],
    figures=FIGURES,
    measure=measure,
    find=find,
    diagnoses=DIAGNOSES,
    wording=WORDING,
    exact=True,
    section=section,
)
