"""From a run's results to its figures table."""

from collections import Counter
from collections.abc import Iterator, Mapping
from math import nan
from typing import TYPE_CHECKING

from stiqe.analysis.figures import ALL, COUNT, Figure, Row, figures_table, rows
from stiqe.analysis.scores import Run
from stiqe.errors import StiqeError
from stiqe.stress import stress_tests, trials
from stiqe.stress.definition import Findings

if TYPE_CHECKING:
    import pandas as pd

    from stiqe.store.results import Results

# These belong to no test, so their rows leave that column empty.
GENERAL_FIGURES = (
    Figure(
        "failures",
        "The number of scores that failed or were NaN. All figures leave them out.",
        "lower",
        COUNT,
    ),
    Figure("seconds_per_image", "One thread's time for an image. It varies from run to run.", None, ".3g"),
)


def definitions() -> dict[str, Figure]:
    """Every figure of the stress tests, by name."""
    of_tests = [figure for test in stress_tests().values() for figure in test.figures]
    return {figure.name: figure for figure in (*of_tests, *GENERAL_FIGURES)}


def figures(results: "Results") -> "pd.DataFrame":
    """The figures table."""
    run = Run.of(results)
    return tabulate(run, examine(run))


def examine(run: Run) -> dict[str, Findings]:
    """The findings of each test that the run took."""
    if not (run.estimators and run.sizes and run.results.ladders):
        raise StiqeError("The results hold no scores to analyze. Run `stiqe compute` to make them.")
    asked = run.results.settings.tests
    return {name: test.analyze(run) for name, test in stress_tests().items() if name in asked}


def tabulate(run: Run, findings: Mapping[str, Findings]) -> "pd.DataFrame":
    found = [*(row for each in findings.values() for row in each.rows), *_general(run)]
    place = {estimator: index for index, estimator in enumerate(run.estimators)}
    return figures_table(sorted(found, key=lambda row: place[row.estimator]))


def unfinished(results: "Results") -> dict[str, int]:
    """The number of scores that each estimator lacks, of the trials that it takes part in."""
    levels = {name: ladder.levels for name, ladder in results.ladders.items()}
    exempt = sum(bool(trial.options) for trial in trials(results.settings.tests, levels)) * len(
        results.subjects()
    )
    missing = {
        name: count - exempt * (results.estimators[name].kind != "full-reference")
        for name, count in results.untried().items()
    }
    return {name: count for name, count in missing.items() if count > 0}


def _general(run: Run) -> Iterator[Row]:
    results = run.results
    failures: Counter[tuple[str, str, str]] = Counter()
    for (estimator, subject), sheet in results.sheets.items():
        failures[estimator, subject.size, ALL] += len(sheet.messages)
        failures.update(
            (estimator, subject.size, results.steps[index].impairment) for index in sheet.messages
        )
    seconds = {(estimator, size): time for estimator, size, time in results.timings().to_numpy()}
    for scores in run.sizes:
        for estimator in run.estimators:
            for impairment in (ALL, *results.ladders):
                values = {"failures": float(failures[estimator, scores.size, impairment])}
                if impairment == ALL:
                    values["seconds_per_image"] = seconds.get((estimator, scores.size), nan)
                yield from rows(estimator, "", impairment, scores.size, values)
