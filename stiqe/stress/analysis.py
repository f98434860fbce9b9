"""From a run's results to its figures, findings and verdicts. The report and the gate both read these."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from math import nan
from typing import TYPE_CHECKING, Any, NamedTuple

from stiqe.analysis.figures import ALL, COUNT, Figure, Row, figures_table, rows
from stiqe.errors import StiqeError
from stiqe.reports import Tone
from stiqe.store.records import ScoredImage
from stiqe.stress.failures import failure_findings, failures, untested
from stiqe.stress.findings import COLUMNS, SEVERITIES, Case, Finding, Severity, grouped
from stiqe.stress.plan import stress_tests
from stiqe.stress.run import Run
from stiqe.stress.wording import Card, listed

if TYPE_CHECKING:
    import pandas as pd

    from stiqe.store.results import Results

TONES: dict[Severity, Tone] = {"fault": "poor", "weakness": "fair", "declared": "muted"}
RATINGS: dict[Tone, str] = {"poor": "weak", "fair": "mixed", "good": "sound", "": "no verdict"}  # worst first
MOST_REPEATS = 0.1  # the share of a ladder's adjacent levels that may be equal images without a warning
MOST_CAUSES = 3  # in a verdict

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
            f"findings_{severity}",
            f"The number of rows of findings.csv with the severity {severity}.",
            "lower",
            COUNT,
        )
        for severity in SEVERITIES[:2]
    ),
)


class Verdict(NamedTuple):
    tone: Tone
    words: str


def definitions() -> dict[str, Figure]:
    """Every figure of the stress tests, by name."""
    of_tests = [figure for test in stress_tests().values() for figure in test.figures]
    return {figure.name: figure for figure in (*of_tests, *GENERAL_FIGURES)}


class Analysis:
    def __init__(self, results: "Results") -> None:
        self.run = run = Run(results)
        if not (run.estimators and run.sizes and results.ladders):
            raise StiqeError("The results hold no scores to analyze. Run `stiqe compute` to make them.")
        self.tests = run.plan.tests
        self.sizes = [scores.size for scores in run.sizes]
        self.entries = [(estimator, size) for estimator in run.estimators for size in self.sizes]
        self.unfinished = run.plan.unfinished()
        self.failures = {name: failures(run, name) for name in run.estimators}
        self._measured = {name: test.measure(run) for name, test in self.tests.items()}
        self._rows = [*(row for each in self._measured.values() for row in each.rows), *self._general()]
        self._cards: dict[tuple[str, str, str], dict[str, dict[str, float]]] = {}
        for estimator, test, impairment, size, figure, value in self._rows:
            self._cards.setdefault((estimator, test, size), {}).setdefault(impairment, {})[figure] = value

    def details(self, test: str) -> Any:
        return self._measured[test].details

    def card(self, estimator: str, test: str, size: str) -> Card:
        """Its figures within its scope: those at this size, and those that have no size."""
        card = self._card(estimator, test, size)
        return {name: values for name, values in card.items() if self.run.in_scope(estimator, name)}

    def value(self, estimator: str, test: str, size: str, figure: str, impairment: str = ALL) -> float:
        card = self._card(estimator, test, size)
        return card.get(impairment, card.get("", {})).get(figure, nan)

    def _card(self, estimator: str, test: str, size: str) -> Card:
        return self._cards.get((estimator, test, ""), {}) | self._cards.get((estimator, test, size), {})

    def worst(
        self, estimator: str, test: str, size: str, figure: str = "", impairment: str = ALL
    ) -> Case | None:
        """The worst case behind a figure, if one image is to blame."""
        run, search = self.run, self.tests[test].worst
        ladders = [
            name
            for name in run.results.ladders
            if name == impairment or (impairment == ALL and run.in_scope(estimator, name))
        ]
        if not (search and ladders and size in self.sizes):
            return None
        return search(run, run.sizes[self.sizes.index(size)].only(estimator), ladders, figure)

    def at_size(self, size: str) -> str:
        """Words to end a title with, if there are several sizes."""
        return f", size {size}" if len(self.sizes) > 1 else ""

    @cached_property
    def _found(self) -> dict[tuple[str, str], dict[str, list[Finding]]]:
        """For each of the entries, the findings of no test, and of each test that could judge it."""
        found: dict[tuple[str, str], dict[str, list[Finding]]] = {}
        for estimator, size in self.entries:
            by_test = {"": self._scope(estimator)} | {
                name: test.find(self, estimator, size) for name, test in self.tests.items()
            }
            found[estimator, size] = {
                name: [replace(each, estimator=estimator, test=name) for each in (*failed, *(own or ()))]
                for name, own in by_test.items()
                if (failed := failure_findings(self.run, estimator, size, name, self.failures[estimator]))
                or own is not None
            }
        return found

    @cached_property
    def findings(self) -> list[Finding]:
        """The rows of findings.csv: by estimator, the worst first. One that is alike at several sizes stands once."""
        sizes: dict[tuple[str, ...], tuple[Finding, list[str]]] = {}
        for (_, size), by_test in self._found.items():
            for finding in (finding for own in by_test.values() for finding in own):
                sizes.setdefault(finding.row(), (finding, []))[1].append(size)
        merged = [each if at == self.sizes else replace(each, sizes=tuple(at)) for each, at in sizes.values()]
        order = self.run.estimators.index
        return sorted(
            merged,
            key=lambda each: (order(each.estimator), self.is_apart(each), SEVERITIES.index(each.severity)),
        )

    def is_apart(self, finding: Finding) -> bool:
        return bool(finding.test) and self.tests[finding.test].apart

    def findings_of(self, estimator: str, size: str = "", *, apart: bool = False) -> list[Finding]:
        """Those that count in its verdict, at one size or at any; or else those that are listed ``apart``."""
        own = [each for each in self.findings if each.estimator == estimator and self.is_apart(each) == apart]
        return [each for each in own if not size or size in (each.sizes or self.sizes)]

    def images(self) -> list[ScoredImage]:
        """Those that show the findings, as they are told."""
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
        counts = []
        for estimator, size in self.entries:
            found = Counter(each.severity for each in self.findings_of(estimator, size))
            nothing = nan if estimator in self.unfinished else 0
            values = {f"findings_{severity}": found[severity] or nothing for severity in SEVERITIES[:2]}
            counts += rows(estimator, "", ALL, size, values)
        order = {estimator: index for index, estimator in enumerate(self.run.estimators)}
        return figures_table(sorted([*self._rows, *counts], key=lambda row: order[row.estimator]))

    def tone(self, estimator: str, test: str, size: str) -> Tone:
        found = self._found[estimator, size].get(test)
        return "" if found is None else _worst_tone(found) or "good"

    def verdict(self, estimator: str, size: str) -> Verdict:
        """The tone of its worst finding, and the first causes. Only a finished run finds an estimator sound."""
        found = self.findings_of(estimator, size)
        tone = _worst_tone(found)
        causes = [first.cause for first, *_ in grouped(found) if not (tone and first.severity == "declared")]
        if (more := len(causes) - MOST_CAUSES) > 1:
            causes[MOST_CAUSES:] = [f"And {more} more findings."]
        passed = [name for name in self._found[estimator, size] if name and not self.tests[name].apart]
        if estimator in self.unfinished:
            return Verdict(
                tone, " ".join([f"The run is unfinished: it lacks {self.unfinished[estimator]}.", *causes])
            )
        if tone:
            return Verdict(tone, " ".join(causes))
        words = f"Passes {listed(passed)}." if passed else "Has too few scores to judge."
        if all(test.apart for test in self.tests.values()):
            words = f"The {listed(list(self.tests))} test gives no verdict."
        return Verdict("good" if passed else "", " ".join([words, *causes]))

    def notices(self) -> Iterator[str]:
        """What limits the whole analysis."""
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
        for name, test in self.tests.items():
            yield from () if test.pooled else untested(self.run, name, self.failures)
            yield from test.notices(self)

    def summaries(self, estimator: str) -> list[str]:
        return [
            said for test in self.tests.values() if test.summary and (said := test.summary(self, estimator))
        ]

    def _repeats(self, ladder: str) -> bool:
        """Small or flat photos can give one image at several levels, which any estimator must tie."""
        equal = [
            digests[ladder, milder] == digests[ladder, harsher]
            for digests in self.run.results.images.values()
            for milder, harsher in pairwise(self.run.results.ladders[ladder].levels)
            if (ladder, milder) in digests and (ladder, harsher) in digests
        ]
        return sum(equal) > MOST_REPEATS * len(equal)

    def _scope(self, estimator: str) -> list[Finding]:
        outside = [name for name in self.run.results.ladders if not self.run.in_scope(estimator, name)]
        cause = f"Outside its scope, and not judged: {listed(outside or [''])}."
        return [Finding("out-of-scope", "declared", cause)] if outside else []

    def _general(self) -> Iterator[Row]:
        results = self.run.results
        seconds = {(estimator, size): time for estimator, size, time in results.timings().to_numpy()}
        for size in self.sizes:
            for estimator, failed in self.failures.items():
                steps = [
                    each.image.step for each in failed if not each.test and each.image.subject.size == size
                ]
                values = {"failures": len(steps), "seconds_per_image": seconds.get((estimator, size), nan)}
                yield from rows(estimator, "", ALL, size, values)
                for ladder in results.ladders:
                    yield Row(
                        estimator,
                        "",
                        ladder,
                        size,
                        "failures",
                        float(sum(step.impairment == ladder for step in steps)),
                    )


def _worst_tone(findings: list[Finding]) -> Tone:
    present = {finding.severity for finding in findings}
    return next((TONES[severity] for severity in SEVERITIES[:2] if severity in present), "")
