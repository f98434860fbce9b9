"""From a run's results to its figures and findings. The report and the gate both read these."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from math import nan
from typing import TYPE_CHECKING

from stiqe.analysis.figures import ALL, COUNT, Figure, Row, figures_table, rows
from stiqe.errors import StiqeError
from stiqe.store.records import ScoredImage
from stiqe.stress import failures as failing
from stiqe.stress.definition import defined_tests
from stiqe.stress.findings import COLUMNS, SEVERITIES, Finding, Wording, diagnosed, grouped, severity, worded
from stiqe.stress.measured import Measured
from stiqe.stress.run import MOST_GROUPS, Run
from stiqe.words import listed

if TYPE_CHECKING:
    import pandas as pd

    from stiqe.store.results import Results

MOST_REPEATS = 0.1  # the share of a ladder's adjacent levels that may be equal images without a warning

# These belong to no test, so their rows leave that column empty.
GENERAL_FIGURES = (
    Figure(
        "failures",
        "The number of ladder images whose score failed or was NaN. All figures leave them out.",
        "lower",
        COUNT,
    ),
    Figure("seconds_per_image", "One thread's time for an image. It varies from run to run.", None, ".3g"),
    *(
        Figure(
            f"findings_{name}",
            f"The number of rows of findings.csv with the severity {name}.",
            "lower",
            COUNT,
        )
        for name in SEVERITIES[:2]
    ),
)


def definitions() -> dict[str, Figure]:
    """Return every figure of the stress tests, by name."""
    of_tests = [figure for test in defined_tests().values() for figure in test.figures]
    return {figure.name: figure for figure in (*of_tests, *GENERAL_FIGURES)}


def causes() -> dict[str, Wording]:
    """Return the wording of every cause that a finding can have, by name."""
    of_tests = {name: each for test in defined_tests().values() for name, each in test.wording.items()}
    return {**severity.WORDING, **failing.WORDING, **of_tests}


class Analysis:
    def __init__(self, results: "Results") -> None:
        self.run = run = Run(results)
        if not (run.estimators and run.sizes and results.ladders):
            raise StiqeError("The results hold no scores to analyze. Run `stiqe compute` to make them.")
        self.tests = defined_tests(run)
        self.unfinished = run.plan.unfinished()
        self.failures = {name: failing.failures(run, name) for name in run.estimators}
        self.measured = {name: test.measured(run) for name, test in self.tests.items()}
        self.general = Measured(
            run, list(self._general()), None, {each.name: each for each in GENERAL_FIGURES}
        )

    def matched(self, estimator: str) -> str:
        """Return the published method whose scores it was found to give, or nothing."""
        found = (test.matches(self.measured[name], estimator) for name, test in self.tests.items())
        return next(filter(None, found), "")

    @cached_property
    def _checked(self) -> dict[tuple[str, str], dict[str, list[Finding]]]:
        """For each estimator and size, the failed checks of no test, and of each test that could judge it."""
        run, checked = self.run, {}
        for estimator, size in run.entries:
            outside = [name for name in run.results.ladders if not run.in_scope(estimator, name)]
            by_test = {"": severity.unjudged_ladders(outside)} | {
                name: test.find(self.measured[name], estimator, size) for name, test in self.tests.items()
            }
            checked[estimator, size] = {
                name: [replace(each, estimator=estimator, test=name) for each in (*(own or ()), *failed)]
                for name, own in by_test.items()
                if (failed := failing.failure_findings(run, estimator, size, name, self.failures[estimator]))
                or own is not None
            }
        return checked

    def judged_by(self, estimator: str) -> list[str]:
        """Return the tests that had enough scores to judge it."""
        sizes = self.run.size_names
        return [name for name in self.tests if any(name in self._checked[estimator, size] for size in sizes)]

    @cached_property
    def findings(self) -> list[Finding]:
        """The rows of findings.csv: by estimator, the worst first. One that is alike at several sizes stands once."""
        run, wording = self.run, causes()
        diagnoses = [
            *failing.DIAGNOSES,
            *(each for test in defined_tests().values() for each in test.diagnoses),
        ]
        sizes: dict[tuple[str, ...], tuple[Finding, list[str]]] = {}
        for (estimator, size), by_test in self._checked.items():
            record = run.results.estimators[estimator]
            published = record.method is None or record.method.built_in  # a user's own code may share a bug
            follows = any(test.follows(self.measured[name], estimator) for name, test in self.tests.items())
            known = bool(record.built_in or (published and follows))
            failed = sorted((each for own in by_test.values() for each in own), key=_rank)
            found = [severity.settled(each, record, is_known_method=known) for each in failed]
            for finding in worded(diagnosed(found, diagnoses), wording):
                sizes.setdefault(finding.row(), (finding, []))[1].append(size)
        merged = [
            each if at == run.size_names else replace(each, sizes=tuple(at)) for each, at in sizes.values()
        ]
        return sorted(
            merged, key=lambda each: (run.estimators.index(each.estimator), self.is_apart(each), _rank(each))
        )

    def is_apart(self, finding: Finding) -> bool:
        return bool(finding.test) and self.tests[finding.test].apart and finding.severity != "fault"

    def findings_of(self, estimator: str, size: str = "", *, apart: bool = False) -> list[Finding]:
        """Return those that count in its answers, at one size or at any; or else those that are listed ``apart``."""
        own = [each for each in self.findings if each.estimator == estimator and self.is_apart(each) == apart]
        return [each for each in own if not size or size in (each.sizes or self.run.size_names)]

    def images(self) -> list[ScoredImage]:
        """Return those that show the findings, as they are told."""
        found = [
            self.findings_of(name, apart=apart) for name in self.run.estimators for apart in (False, True)
        ]
        return [
            image for own in found for first, *_ in grouped(own) if first.case for image in first.case.images
        ]

    def findings_table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([finding.row() for finding in self.findings], columns=list(COLUMNS))

    @cached_property
    def figures(self) -> "pd.DataFrame":
        found = [row for each in (*self.measured.values(), self.general) for row in each.rows]
        for estimator, size in self.run.entries:
            counts = Counter(each.severity for each in self.findings_of(estimator, size))
            nothing = nan if estimator in self.unfinished else 0
            values = {f"findings_{name}": counts[name] or nothing for name in SEVERITIES[:2]}
            found += rows(estimator, "", ALL, size, values)
        order = {estimator: index for index, estimator in enumerate(self.run.estimators)}
        return figures_table(sorted(found, key=lambda row: order[row.estimator]))

    def notices(self) -> Iterator[str]:
        """Say what limits the whole analysis."""
        if self.unfinished:
            who = listed([f"{name} lacks {what}" for name, what in self.unfinished.items()][:3])
            yield (
                f"The results are unfinished: {who}{', among others' * (len(self.unfinished) > 3)}. The figures cover "
                "the rest. Run the same `stiqe compute` again, or analyze all shards together."
            )
        if repeating := [name for name in self.run.results.ladders if self._repeats(name)]:
            yield (
                f"Many adjacent levels of {listed(repeating)} are the same image, so ties there are no fault of the "
                "estimators. Use larger photos or fewer --levels."
            )
        if not self.run.photo_groups and any(map(self.run.results.group_of, self.run.results.photos)):
            yield f"The photos lie in more than {MOST_GROUPS} subfolders, so there are no figures by group."
        yield from failing.unmade(self.failures)
        for name, test in self.tests.items():
            yield from () if test.pooled else failing.untested(self.run, name, self.failures)
            yield from test.notices(self.measured[name])

    def remarks_on_tests(self) -> Iterator[str]:
        """Name the tests that were skipped, and those that the run left out although they suit it."""
        for name, test in defined_tests().items():
            if name in self.run.plan.tests:
                if test.needs and name not in self.tests:
                    yield f"The {name} test was skipped, because it needs {test.needs}."
            elif test.suggested and test.applies(self.run):
                yield f"This run has {test.needs}, so you may add {name} to --tests."

    def summaries(self, estimator: str) -> list[str]:
        return [
            said
            for name, test in self.tests.items()
            if (said := test.summary(self.measured[name], estimator))
        ]

    def conclusions(self) -> list[str]:
        return [said for name, test in self.tests.items() for said in test.conclusions(self.measured[name])]

    def _repeats(self, ladder: str) -> bool:
        """Small or flat photos can give one image at several levels, which any estimator must tie."""
        equal = [
            digests[ladder, milder] == digests[ladder, harsher]
            for digests in self.run.results.images.values()
            for milder, harsher in pairwise(self.run.results.ladders[ladder].levels)
            if (ladder, milder) in digests and (ladder, harsher) in digests
        ]
        return sum(equal) > MOST_REPEATS * len(equal)

    def _general(self) -> Iterator[Row]:
        results = self.run.results
        seconds = {(estimator, size): time for estimator, size, time in results.timings().to_numpy()}
        for size in self.run.size_names:
            for estimator, failed in self.failures.items():
                steps = [
                    each.image.step for each in failed if not each.test and each.image.subject.size == size
                ]
                values = {"failures": len(steps), "seconds_per_image": seconds.get((estimator, size), nan)}
                yield from rows(estimator, "", ALL, size, values)
                for ladder in results.ladders:
                    count = sum(step.impairment == ladder for step in steps)
                    yield from rows(estimator, "", ladder, size, {"failures": count})


def _rank(finding: Finding) -> int:
    return SEVERITIES.index(finding.severity)
