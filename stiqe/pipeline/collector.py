"""Taking workers' scores into the results, and dropping an estimator that only ever fails."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from stiqe.errors import StiqeError
from stiqe.pipeline.batch import BatchResult
from stiqe.store.records import NO_PHOTO, Excuse, Step, Subject
from stiqe.store.results import Results, Sheet
from stiqe.workers.loaded import Attempt, Fault

# An estimator that has given no score is dropped once it has failed on this many references, or timed out this often.
DROP_REFERENCES = 3
DROP_TIMEOUTS = 6
_EXCUSES: dict[Fault | None, Excuse] = {
    Fault.INPUT: "not-made",
    Fault.SKIPPED: "skipped",
    Fault.SIZE: "skipped",
    Fault.REFUSED: "skipped",
}

logger = logging.getLogger(__name__)


class ScoreCollector:
    def __init__(
        self, results: Results, estimators: Iterable[str], separate: Callable[[Step], object]
    ) -> None:
        """The time of a ``separate`` step is not counted. Elsewhere, only a ladder's failure excuses a score."""
        self.results, self._separate = results, separate
        self.dropped: set[str] = set()
        proven = {name for (name, _), sheet in results.sheets.items() if any(map(_is_score, sheet.scores))}
        self.unproven = frozenset(estimators) - proven
        self._first: dict[str, str] = {}
        self._references: dict[str, set[str]] = defaultdict(set)
        self._timeouts: Counter[str] = Counter()

    def take(self, result: BatchResult) -> None:
        for subject, digests in result.images.items():
            known = self.results.images.setdefault(subject, {})
            for key, digest in digests.items():
                if len(key) == 2 and known.get(key, digest) != digest:
                    raise StiqeError(
                        f"{key[0]} level {key[1]} of {subject.photo} is not the image that was scored before. Either"
                        " the impairment is random (take an `rng` option) or a codec differs. Write to a new file."
                    )
            known |= digests
        for subject, sizes in result.coded_bytes.items():
            self.results.coded_bytes.setdefault(subject, {}).update(sizes)
        for name, code in result.code.items():
            self.results.note_code(name, code)
        for name, subject, step, attempt in result.attempts:
            self._note(name, result.reference, attempt)
            ladder_failed = attempt.fault is Fault.INPUT and step.impairment in self.results.ladders
            excuse = _EXCUSES.get(attempt.fault) if ladder_failed or self._separate(step) else None
            self.results.record(name, subject, step, attempt.score, attempt.message, excuse)
            if attempt.fault is None and not self._separate(step):
                sheet = self.results.sheet(name, subject)
                sheet.seconds, sheet.timed = sheet.seconds + attempt.seconds, sheet.timed + 1
        for name in sorted(self.unproven):
            if len(self._references[name]) >= DROP_REFERENCES or self._timeouts[name] >= DROP_TIMEOUTS:
                self._drop(name)

    def give_up(self, estimator: str, subject: Subject, step: Step) -> None:
        """Count as failed a score that was put off, of an estimator that never proved itself."""
        self._drop(estimator)
        message = f"Not tried, as the estimator kept failing: {self._first[estimator]}"
        self.results.record(estimator, subject, step, math.nan, message)

    def _drop(self, name: str) -> None:
        if name not in self.dropped:
            self.dropped.add(name)
            logger.warning(
                "Dropped %s, which failed on every image that it tried: %s", name, self._first[name]
            )

    def _note(self, name: str, reference: str, attempt: Attempt) -> None:
        if name in self.unproven and attempt.fault is None:
            self.unproven -= {name}
            self.dropped.discard(name)
        elif name in self.unproven and attempt.is_breakdown:
            self._first.setdefault(name, attempt.message)
            self._references[name].add(reference)
            self._timeouts[name] += attempt.fault is Fault.TIMEOUT


def _is_score(score: float | None) -> bool:
    return score is not None and not math.isnan(score)


def report_failures(results: Results, estimators: Iterable[str]) -> None:
    """One notice for each estimator that has failures, with the first; and one for each broken probe or ladder."""
    broken: dict[str, str] = {}
    for name in estimators:
        failed = []
        for subject in [*results.subjects(), NO_PHOTO]:
            sheet = results.sheets.get((name, subject), Sheet([]))
            for position in sheet.failed():
                if position in sheet.excuses:
                    broken.setdefault(results.steps[position].impairment, sheet.messages[position])
                else:
                    failed.append((subject.photo or "a drawn image", sheet.messages[position]))
        if failed:
            logger.warning("%s has %d failures. The first, on %s: %s", name, len(failed), *failed[0])
    for message in dict.fromkeys(broken.values()):
        logger.warning("%s", message)
