"""Robustness: does the estimator cope with awkward images? (Thesis §1.3.) Its cases need no photos."""

from collections import Counter
from math import isnan, nan

from stiqe.analysis.figures import COUNT, Figure, Row, rows
from stiqe.analysis.scores import Run
from stiqe.stress.definition import Card, Findings, StressTest, Verdict
from stiqe.stress.wording import counted, listed

NAME = "robustness"
PASSED, DECLARED = "passed", "declared"
# Each fault that a case can end in: the figure that counts it, and what the estimator did.
FAULTS = {
    "exception": ("exceptions", "raises an exception"),
    "nan": ("nan_scores", "returns NaN"),
    "out-of-range": ("out_of_range", "leaves its declared range"),
    "non-deterministic": ("non_deterministic", "gives two scores for one input"),
}

FIGURES = (
    Figure("faults", "The number of awkward cases that end in a fault of any kind.", "lower", COUNT),
    *(
        Figure(name, f"The number of cases in which it {did}.", "lower", COUNT)
        for name, did in FAULTS.values()
    ),
    Figure("declared_limits", "The number of cases outside the limits that it declares.", None, COUNT),
)


def analyze(run: Run) -> Findings:
    found: list[Row] = []
    for estimator in run.estimators:
        ends = Counter(outcome.result for outcome in run.results.outcomes.get(estimator, {}).values())
        values = {
            "faults": ends.total() - ends[PASSED] - ends[DECLARED],
            **{name: ends[fault] for fault, (name, _) in FAULTS.items()},
            "declared_limits": ends[DECLARED],
        }
        found += rows(estimator, NAME, "", "", values if ends else dict.fromkeys(values, nan))
    return Findings(found)


def judge(card: Card) -> Verdict | None:
    counts = card[""]
    if isnan(counts["faults"]):
        return None
    if not counts["faults"]:
        return Verdict("good")
    did = listed([did for name, did in FAULTS.values() if counts[name]])
    return Verdict("poor", f"{did} on {counted(int(counts['faults']), 'awkward image')}")


TEST = StressTest(
    NAME,
    "Awkward images, such as flat, tiny or very wide ones, should get a repeatable score within the declared "
    "range. Refusing an image outside a declared limit is not a fault.",
    FIGURES,
    lambda levels: [],
    analyze,
    headline="faults",
    headline_label="faults",
    judge=judge,
    order=5,
)
