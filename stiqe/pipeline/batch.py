"""A worker's unit of work: some images of one reference, each made once and scored by every estimator."""

import sys
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from time import perf_counter
from typing import NamedTuple

from stiqe.errors import StiqeError, describe
from stiqe.images.files import digest
from stiqe.plugin import Pixels
from stiqe.plugin.pixels import frozen
from stiqe.plugin.sharing import sharing
from stiqe.registry.packing import PackedPlugin
from stiqe.store.records import Step, Subject
from stiqe.stress.trial import Trial, View
from stiqe.workers.loaded import Attempt, Fault, Reference
from stiqe.workers.state import ScoringOptions, WorkerState, worker_state

TRIES = 3  # failures in a row after which an estimator's other images in a batch are put off or given up


class Item(NamedTuple):
    subject: Subject
    trial: Trial
    estimators: tuple[str, ...]
    image: Pixels | StiqeError | None = (
        None  # what came of reading its file; otherwise the trial's ladder makes it
    )


@dataclass(frozen=True)
class Batch:
    scoring: ScoringOptions
    reference: Pixels
    items: tuple[Item, ...]
    estimators: Mapping[str, PackedPlugin]
    ladders: Mapping[str, PackedPlugin] = field(default_factory=dict)
    seed: int = 0
    unproven: frozenset[str] = frozenset()  # the estimators that have not given a score yet


@dataclass
class BatchResult:
    """What came of a batch."""

    reference: str
    size: int  # the number of items
    attempts: list[tuple[str, Subject, Step, Attempt]] = field(default_factory=list)
    images: dict[tuple[Subject, str, int], str] = field(default_factory=dict)  # digests, by ladder and level
    impairing_seconds: float = 0.0


def work(batch: Batch) -> BatchResult:
    state = worker_state(batch.scoring)
    loaded = {name: state.estimator(packed) for name, packed in batch.estimators.items()}
    photo = frozen(batch.reference)
    result = BatchResult(digest(photo), len(batch.items))
    maker = _Maker(batch, state, photo, result)
    patience = _Patience(batch.unproven)
    reference, view = Reference(result.reference, photo), None
    for item in _ordered(batch.items):
        try:
            image = maker.image(item)
            if item.trial.reference_view != view:
                view = item.trial.reference_view
                pixels = _viewed(photo, view)
                reference = Reference(digest(pixels), pixels)
        except StiqeError as error:
            failure = Attempt.failed(Fault.INPUT, str(error))
            result.attempts += [(name, item.subject, item.trial.step, failure) for name in item.estimators]
            continue
        for each in loaded.values():  # first, so that two references are never prepared at once
            each.take(reference)
        with sharing() as scope:
            for name in filter(patience.allows, item.estimators):
                attempt = patience.given_up(name) or loaded[name].score(
                    reference, image, item.trial.options, scope
                )
                patience.note(name, attempt)
                result.attempts.append((name, item.subject, item.trial.step, attempt))
    return result


def _ordered(items: tuple[Item, ...]) -> list[Item]:
    """Those of one view together. The first, last and middle lead, as a fair trial for an unproven estimator."""
    groups: dict[View | None, list[Item]] = {None: []}
    for item in items:
        groups.setdefault(item.trial.reference_view, []).append(item)
    plain = groups.pop(None)
    order = dict.fromkeys([0, len(plain) - 1, len(plain) // 2, *range(len(plain))] if plain else [])
    return [plain[index] for index in order] + [item for group in groups.values() for item in group]


def _viewed(image: Pixels, view: View | None) -> Pixels:
    if view is None:
        return image
    try:
        return frozen(view(image))
    except (StiqeError, ValueError) as error:
        raise StiqeError("The photo is too small for this test.") from error


class _Maker:
    """Makes each image once, and holds it only while later items need it."""

    def __init__(self, batch: Batch, state: WorkerState, photo: Pixels, result: BatchResult) -> None:
        self._batch, self._state, self._photo, self._result = batch, state, photo, result
        self._uses = Counter(
            (item.trial.ladder, item.trial.photo_view, item.trial.step.level) for item in batch.items
        )
        self._ladders: dict[tuple[str, View | None], Callable[[int], Pixels]] = {}
        self._held: dict[tuple[str, View | None, int], Pixels] = {}

    def image(self, item: Item) -> Pixels:
        ladder, view, level = item.trial.ladder, item.trial.photo_view, item.trial.step.level
        if isinstance(item.image, StiqeError):
            raise item.image
        if item.image is not None:
            return frozen(item.image)
        if not ladder or level is None:
            return _viewed(self._photo, item.trial.image_view)
        key = ladder, view, level
        if key not in self._held:
            self._held[key] = self._make(ladder, view, level)
            if view is None:
                self._result.images[item.subject, ladder, level] = digest(self._held[key])
        self._uses[key] -= 1
        return _viewed(self._held[key] if self._uses[key] else self._held.pop(key), item.trial.image_view)

    def _make(self, ladder: str, view: View | None, level: int) -> Pixels:
        start = perf_counter()
        try:
            with redirect_stdout(sys.stderr):
                if (ladder, view) not in self._ladders:
                    impairment = self._state.impairment(self._batch.ladders[ladder])
                    photo = frozen(_viewed(self._photo, view))
                    self._ladders[ladder, view] = impairment.against(photo, self._batch.seed)
                return self._ladders[ladder, view](level)
        except (Exception, SystemExit) as error:
            raise StiqeError(f"The impairment {ladder} failed: {describe(error)}") from error
        finally:
            self._result.impairing_seconds += perf_counter() - start


class _Patience:
    """Keeps a broken estimator from holding up a batch."""

    def __init__(self, unproven: frozenset[str]) -> None:
        self._failures = dict.fromkeys(unproven, 0)
        self._timeouts: Counter[str] = Counter()

    def allows(self, name: str) -> bool:
        """One that has only ever failed is put off: it gets no result, so it is tried again if it proves itself."""
        return self._failures.get(name, 0) < TRIES

    def given_up(self, name: str) -> Attempt | None:
        if self._timeouts[name] < TRIES:
            return None
        return Attempt.failed(Fault.TIMEOUT, f"Not tried, as it timed out on the {TRIES} images before.")

    def note(self, name: str, attempt: Attempt) -> None:
        self._timeouts[name] = self._timeouts[name] + 1 if attempt.fault is Fault.TIMEOUT else 0
        if attempt.fault is None:
            self._failures.pop(name, None)
        elif name in self._failures and attempt.is_breakdown:
            self._failures[name] += 1
