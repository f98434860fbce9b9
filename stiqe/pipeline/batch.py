"""A worker's unit of work: some images of one reference, each made once and scored by every estimator."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from stiqe.errors import StiqeError
from stiqe.images.files import digest
from stiqe.pipeline.making import DoesNotApplyError, ImageMaker, viewed
from stiqe.pipeline.memory import LARGE_PIXELS, estimator_groups
from stiqe.plugin import Pixels
from stiqe.plugin.pixels import frozen
from stiqe.plugin.sharing import Scope, sharing
from stiqe.registry.packing import PackedPlugin
from stiqe.store.code import Code
from stiqe.store.records import Step, Subject
from stiqe.stress.trial import Trial, View
from stiqe.workers.loaded import TRIES, Attempt, Fault, Reference
from stiqe.workers.state import ScoringOptions, WorkerState, worker_state


class Item(NamedTuple):
    subject: Subject
    trial: Trial
    estimators: tuple[str, ...]
    image: Pixels | StiqeError | None = None  # what came of reading its file, if no trial makes it


@dataclass(frozen=True)
class Batch:
    scoring: ScoringOptions
    reference: Pixels
    items: tuple[Item, ...]
    estimators: Mapping[str, PackedPlugin]
    ladders: Mapping[str, PackedPlugin] = field(default_factory=dict)
    seed: int = 0
    unproven: frozenset[str] = frozenset()  # the estimators that have not given a score yet

    def only(self, names: Sequence[str]) -> "Batch":
        """The part of it that these estimators score."""
        items = (
            item._replace(estimators=tuple(name for name in item.estimators if name in names))
            for item in self.items
        )
        return replace(
            self,
            items=tuple(item for item in items if item.estimators),
            estimators={name: self.estimators[name] for name in names},
        )


@dataclass
class BatchResult:
    """What came of a batch."""

    reference: str
    size: int  # the number of items
    attempts: list[tuple[str, Subject, Step, Attempt]] = field(default_factory=list)
    images: dict[Subject, dict[tuple[Any, ...], str]] = field(default_factory=dict)  # digests
    coded_bytes: dict[Subject, dict[tuple[str, int], int]] = field(default_factory=dict)
    impairing_seconds: dict[str, float] = field(default_factory=dict)  # by ladder
    code: dict[str, Code] = field(default_factory=dict)  # what each estimator has loaded


def work(batch: Batch) -> BatchResult:
    state = worker_state(batch.scoring)
    photo = frozen(batch.reference)
    result = BatchResult(digest(photo), len(batch.items))
    trials = [item.trial for item in batch.items]
    maker = ImageMaker(photo, batch.seed, lambda name: state.impairment(batch.ladders[name]), trials)
    reference = Reference(result.reference, photo)
    built_ins = [name for name, packed in batch.estimators.items() if packed.trusted]
    if trials[0].stimulus and photo.shape[0] * photo.shape[1] >= LARGE_PIXELS and len(built_ins) > 1:
        # A drawn image is quickly drawn again, so the estimators can take turns to hold their references.
        for names in estimator_groups(batch.estimators, state, reference):
            _score_items(batch.only(names), state, maker, reference, result)
            for name in set(names).intersection(built_ins):
                state.estimator(batch.estimators[name]).close()
    else:
        _score_items(batch, state, maker, reference, result)
    if maker.digests:
        result.images[batch.items[0].subject] = maker.digests
    if maker.coded_bytes:
        result.coded_bytes[batch.items[0].subject] = maker.coded_bytes
    result.impairing_seconds = maker.seconds
    return result


def _score_items(
    batch: Batch, state: WorkerState, maker: ImageMaker, photo: Reference, result: BatchResult
) -> None:
    scoring = _Scoring(batch, state, result)
    reference, view = photo, None
    for item in _ordered(batch.items):
        try:
            if isinstance(item.image, StiqeError):
                raise item.image
            image = maker.image(item.trial) if item.image is None else frozen(item.image)
            if item.trial.reference_view != view:
                pixels = viewed(photo.pixels, item.trial.reference_view)
                reference, view = Reference(digest(pixels), pixels), item.trial.reference_view
        except StiqeError as error:
            failure = Attempt.failed(
                Fault.SKIPPED if isinstance(error, DoesNotApplyError) else Fault.INPUT, str(error)
            )
            result.attempts += [(name, item.subject, item.trial.step, failure) for name in item.estimators]
            continue
        scoring.add(reference, item, image)
    scoring.finish()


def _ordered(items: tuple[Item, ...]) -> list[Item]:
    """Those of one view together. The first, last and middle lead, as a fair trial for an unproven estimator."""
    groups: dict[View | None, list[Item]] = {None: []}
    for item in items:
        groups.setdefault(item.trial.reference_view, []).append(item)
    plain = groups.pop(None)
    order = dict.fromkeys([0, len(plain) - 1, len(plain) // 2, *range(len(plain))] if plain else [])
    return [plain[index] for index in order] + [item for group in groups.values() for item in group]


class _Scoring:
    """Scores each image as it comes, but holds images back for the estimators that take several at once."""

    def __init__(self, batch: Batch, state: WorkerState, result: BatchResult) -> None:
        self._loaded = {name: state.estimator(packed) for name, packed in batch.estimators.items()}
        self._sizes = {name: packed.batch for name, packed in batch.estimators.items()}
        self._patience = _Patience(batch.unproven)
        self._result = result
        self._held: dict[str, list[tuple[Reference, Item, Pixels]]] = {}

    def add(self, reference: Reference, item: Item, image: Pixels) -> None:
        for name, ((earlier, first, _), *_) in list(self._held.items()):
            if (earlier.key, first.trial.options) != (reference.key, item.trial.options):
                self._score_held(name)
        for each in self._loaded.values():  # first, so that two references are never prepared at once
            each.take(reference)
        with sharing() as scope:
            for name in item.estimators:
                if self._sizes[name] <= 1:
                    self._score(name, reference, item, image, scope)
                    continue
                self._held.setdefault(name, []).append((reference, item, image))
                if len(self._held[name]) == self._sizes[name]:
                    self._score_held(name)

    def finish(self) -> None:
        for name in list(self._held):
            self._score_held(name)
        self._result.code |= {name: loaded.code for name, loaded in self._loaded.items()}

    def _score(self, name: str, reference: Reference, item: Item, image: Pixels, scope: Scope) -> None:
        if self._patience.allows(name):
            attempt = self._patience.given_up(name) or self._loaded[name].score(
                reference, image, item.trial.options, scope
            )
            self._note(name, item, attempt)

    def _score_held(self, name: str) -> None:
        """If they fail together, one of them or their number may be the cause, so they are tried one at a time."""
        held = self._held.pop(name)
        references, items, images = zip(*held, strict=True)
        with sharing() as scope:
            if len(held) > 1:
                attempts = self._loaded[name].score_all(references[0], images, items[0].trial.options, scope)
                if attempts[0].fault in (None, Fault.NAN):
                    for item, attempt in zip(items, attempts, strict=True):
                        self._note(name, item, attempt)
                    return
                if attempts[0].is_breakdown:  # a crash or a timeout is costly, and likely to come again
                    self._sizes[name] = 1
            for each in held:
                self._score(name, *each, scope)

    def _note(self, name: str, item: Item, attempt: Attempt) -> None:
        self._patience.note(name, attempt)
        self._result.attempts.append((name, item.subject, item.trial.step, attempt))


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
