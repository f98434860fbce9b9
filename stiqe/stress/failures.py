"""Scores that failed or were skipped, as findings and notices."""

from collections.abc import Iterator
from typing import NamedTuple

from stiqe.store.records import NO_PHOTO, Excuse, ScoredImage
from stiqe.stress.findings import Case, Finding
from stiqe.stress.run import Run
from stiqe.stress.wording import counted, listed, place

LONGEST_MESSAGE = 200
MOST_NAMED = 6


class Failure(NamedTuple):
    test: str  # empty for the pooled tests
    image: ScoredImage
    message: str
    excuse: Excuse | None


def failures(run: Run, estimator: str) -> list[Failure]:
    results = run.results
    return [
        Failure(test.name if test else "", ScoredImage(subject, results.steps[index]), *sheet.get(index)[1:])
        for subject in [*results.subjects(), NO_PHOTO]
        if (sheet := results.sheets.get((estimator, subject)))
        for index in sorted(sheet.messages)
        for test in [run.plan.separate(results.steps[index])]
    ]


def failure_findings(run: Run, estimator: str, size: str, test: str, failed: list[Failure]) -> list[Finding]:
    own = [
        each
        for each in failed
        if each.test == test and not each.excuse and each.image.subject.size in (size, "")
    ]
    if not own:
        return []
    first = own[0]
    message = " ".join(first.message.split()).rstrip(".")
    message = message if len(message) <= LONGEST_MESSAGE else message[:LONGEST_MESSAGE] + "…"
    if test:
        share = f"{counted(len(own), 'image')} of the {test} test"
    else:
        sheets = [
            run.results.sheets.get((estimator, each)) for each in run.results.subjects() if each.size == size
        ]
        tried = sum(sheet.scores[index] is not None for sheet in sheets if sheet for index in run.pooled)
        share = f"{len(own):,} of {counted(tried, 'image')}" if len(own) < tried else "every image"
    case = Case("First failure", "", [first.image], [estimator])
    cause, evidence = f"Fails on {share}, first with: {message}.", f"First: {place(first.image)}."
    return [
        Finding("fails", "fault", cause, evidence, first.image.step.impairment, case, share == "every image")
    ]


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
        names = list(probes)
        shown = (
            names if len(names) <= MOST_NAMED else [*names[:MOST_NAMED], f"{len(names) - MOST_NAMED} more"]
        )
        yield f"The {test} test left {listed(shown)} untested. {reason}"
