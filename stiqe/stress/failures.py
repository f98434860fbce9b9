"""Scores that failed or were skipped, as findings and notices."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from stiqe.store.records import NAN_MESSAGE, NO_PHOTO, Excuse, ScoredImage
from stiqe.stress.findings import Case, Diagnosis, Finding, Wording
from stiqe.stress.findings.phrases import place
from stiqe.stress.run import Run
from stiqe.words import counted, listed

LONGEST_MESSAGE = 200
MOST_NAMED = 6

RETURNS_NAN, RAISES, ALWAYS_FAILS = "returns-nan", "raises", "always-fails"
WORDING = {
    RETURNS_NAN: Wording(
        "It returns NaN for some images.",
        "a division of zero by zero, or a root, a power or a logarithm of a negative number",
    ),
    RAISES: Wording("It raises an exception, crashes or hangs on some images."),
    ALWAYS_FAILS: Wording("It fails on every image."),
}
DIAGNOSES = (Diagnosis(ALWAYS_FAILS, ALWAYS_FAILS, f"{RETURNS_NAN}* {RAISES}*"),)


class Failure(NamedTuple):
    test: str  # empty for the pooled tests
    image: ScoredImage
    message: str
    excuse: Excuse | None

    def counts_at(self, size: str) -> bool:
        """Say whether it counts against the estimator at this size. A drawn image counts at every size."""
        return not self.excuse and self.image.subject.size in (size, "")


def failures(run: Run, estimator: str) -> list[Failure]:
    results = run.results
    return [
        Failure(test.name if test else "", ScoredImage(subject, results.steps[index]), *sheet.get(index)[1:])
        for subject in [*results.subjects(), NO_PHOTO]
        if (sheet := results.sheets.get((estimator, subject)))
        for index in sorted(sheet.messages)
        for test in [run.plan.separate(results.steps[index])]
    ]


def failure_finding(kind: str, message: str, where: str, probe: str, case: Case | None = None) -> Finding:
    """Return the fault of a score that failed. ``where`` begins its evidence, as in "It fails on 3 images"."""
    message = " ".join(message.split()).rstrip(".")
    message = message if len(message) <= LONGEST_MESSAGE else message[:LONGEST_MESSAGE] + "…"
    cause = failure_cause(message)
    evidence = f"{where}." if cause == RETURNS_NAN else f"{where}, with this message: {message}."
    return Finding(kind, "fault", cause, evidence, probe, case, in_any_code=True)


def failure_cause(message: str) -> str:
    return RETURNS_NAN if message.rstrip(".") == NAN_MESSAGE.rstrip(".") else RAISES


def failure_findings(run: Run, estimator: str, size: str, test: str, failed: list[Failure]) -> list[Finding]:
    """Return a fault for the test's scores that are NaN, and one for those that failed in another way."""
    by_cause: dict[str, list[Failure]] = {}
    for each in failed:
        if each.test == test and each.counts_at(size):
            by_cause.setdefault(failure_cause(each.message), []).append(each)
    found = []
    for own in by_cause.values():
        first, tried = own[0], 0 if test else _pooled_scores(run, estimator, size)
        share = f"{counted(len(own), 'image')} of the {test} test"
        where = f"It fails on {share if test else f'{len(own):,} of the {tried:,} images of the ladders'}"
        where += f", first on {place(first.image)}"
        case = Case("First failure", "", [first.image], [estimator])
        finding = failure_finding("fails", first.message, where, first.image.step.impairment, case)
        found.append(replace(finding, cause=ALWAYS_FAILS) if len(own) == tried else finding)
    return found


def _pooled_scores(run: Run, estimator: str, size: str) -> int:
    sheets = [
        run.results.sheets.get((estimator, each)) for each in run.results.subjects() if each.size == size
    ]
    return sum(sheet.scores[index] is not None for sheet in sheets if sheet for index in run.pooled)


def unmade(failed: dict[str, list[Failure]]) -> Iterator[str]:
    """A sentence for each ladder that could not make some of its images, which is no fault of the estimators."""
    by_ladder: dict[str, dict[ScoredImage, str]] = {}
    for each in (each for own in failed.values() for each in own if each.excuse and not each.test):
        by_ladder.setdefault(each.image.step.impairment, {})[each.image] = each.message
    for ladder, messages in by_ladder.items():
        first, message = next(iter(messages.items()))
        yield (
            f"The figures leave out {counted(len(messages), 'image')} of {ladder} that could not be made. "
            f"The first is {place(first)}. {message}"
        )


def untested(run: Run, test: str, failed: dict[str, list[Failure]]) -> Iterator[str]:
    """A sentence for each reason why some of a test's images have no score on any photo."""
    results, photos = run.results, [*run.plan.photos(run.plan.tests[test]), NO_PHOTO]
    reasons: dict[str, dict[str, None]] = {}
    for estimator, own in failed.items():
        skipped = {each.image.step: each.message for each in own if each.test == test and each.excuse}
        scored = {
            step.impairment
            for step in results.steps
            if step.test.startswith(test)
            and any(
                (score := results.score(estimator, photo, step)) is not None and score == score
                for photo in photos
            )
        }
        for step, message in skipped.items():
            if step.impairment not in scored:
                reasons.setdefault(message, {})[step.impairment] = None
    for reason, probes in reasons.items():
        yield f"The {test} test left {listed(probes, MOST_NAMED)} untested. {reason}"
