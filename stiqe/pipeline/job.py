"""Running what a result lacks, in batches, with progress and checkpoints."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, product
from typing import NamedTuple

from stiqe.errors import StiqeError
from stiqe.images.photos import seed_for
from stiqe.pipeline.batch import Batch, BatchResult, Item, work
from stiqe.pipeline.collector import ScoreCollector
from stiqe.pipeline.making import source_of
from stiqe.plugin import Pixels
from stiqe.progress import progress
from stiqe.registry.packing import PackedPlugin
from stiqe.store.file import Checkpoints
from stiqe.store.records import Subject
from stiqe.store.results import Results
from stiqe.stress.plan import PEER, Plan
from stiqe.stress.trial import Trial
from stiqe.workers.loaded import Attempt, Fault
from stiqe.workers.pool import Workers

BATCHES_PER_WORKER = 4  # at least, so that workers finish at about the same time
MOST_ITEMS = 128  # in a batch: a run that is killed loses little

logger = logging.getLogger(__name__)


class Unit(NamedTuple):
    """Images that share a reference and are best scored together: each trial of each subject."""

    reference: Callable[[], Pixels]
    subjects: Sequence[Subject]
    trials: Sequence[Trial]


@dataclass
class Job:
    """All that a run should score. Nothing here holds pixels, so it is small for any number of photos."""

    results: Results
    units: Sequence[Unit]
    estimators: Mapping[str, PackedPlugin]
    ladders: Mapping[str, PackedPlugin] = field(default_factory=dict)
    read_image: Callable[[Subject], Pixels] | None = None  # for images that no ladder makes

    def run(self, workers: Workers, checkpoints: Checkpoints) -> None:
        """Score what is untried or failed. Whatever ends the run, what was scored is saved."""
        self._clear_failures()
        collector = ScoreCollector(self.results, self.estimators, Plan(self.results).separate)
        checkpoints.save()
        try:
            self._pass(collector, workers, checkpoints, "Scoring images")
            for unit in self.units:
                for item in self._lacking(unit, collector.unproven):
                    for name in item.estimators:
                        collector.give_up(name, item.subject, item.trial.step)
            self._pass(collector, workers, checkpoints, "Scoring images that were put off")
        finally:
            checkpoints.save()

    def batch(
        self, unit: Unit, items: Sequence[Item], workers: Workers, unproven: Iterable[str] = ()
    ) -> Batch | BatchResult:
        """The batch of these items, or their failures if the reference cannot be read."""
        try:
            reference = unit.reference()
        except StiqeError as error:
            failure = Attempt.failed(Fault.INPUT, str(error))
            attempts = [
                (name, item.subject, item.trial.step, failure) for item in items for name in item.estimators
            ]
            return BatchResult("", len(items), attempts)
        names = {name for item in items for name in item.estimators}
        return Batch(
            workers.scoring,
            reference,
            tuple(map(self._with_image, items)),
            {name: packed for name, packed in self.estimators.items() if name in names},
            {name: self.ladders[name] for name in {item.trial.ladder for item in items} if name},
            seed_for(self.results.settings.seed, reference),
            frozenset(unproven),
        )

    def _with_image(self, item: Item) -> Item:
        try:
            return item._replace(image=self.read_image(item.subject)) if self.read_image else item
        except StiqeError as error:
            return item._replace(image=error)

    def _pass(
        self, collector: ScoreCollector, workers: Workers, checkpoints: Checkpoints, label: str
    ) -> None:
        counts = [len(self._lacking(unit, self.estimators)) for unit in self.units]
        if not any(counts):
            return
        share = math.ceil(sum(counts) / (BATCHES_PER_WORKER * workers.count))
        largest = min(share if workers.count > 1 else max(counts), MOST_ITEMS)
        impairing: dict[str, float] = {}

        def batches() -> Iterator[Batch | BatchResult]:
            for unit, count in _slowest_first(zip(self.units, counts, strict=True), impairing):
                alive = [name for name in self.estimators if name not in collector.dropped]
                items = self._lacking(unit, alive) if count else []
                if len(items) < count:
                    yield BatchResult("", count - len(items))
                for part in _split(items, largest):
                    yield self.batch(unit, part, workers, collector.unproven)

        with progress(label, sum(counts), patient=self.read_image is not None) as advance:
            for result in workers.map(settle_batch, batches()):
                collector.take(result)
                impairing |= result.impairing_seconds
                checkpoints.save_if_due()
                advance(result.size)

    def _lacking(self, unit: Unit, estimators: Iterable[str]) -> list[Item]:
        results, given = self.results, list(estimators)
        records = {name: results.estimators[name] for name in given if name in results.estimators}
        items = []
        for trial in unit.trials:
            if trial.ladder and trial.ladder not in self.ladders:  # the file has it, and this run does not
                continue
            names = [name for name, record in records.items() if trial.is_for(record)]
            names += [PEER + peer for peer in trial.peers if PEER + peer in given]
            for subject in unit.subjects:
                if lacking := tuple(
                    name for name in names if results.score(name, subject, trial.step) is None
                ):
                    items.append(Item(subject, trial, lacking))
        return items

    def _clear_failures(self) -> None:
        """The cause of a failure may have been mended, or the timeout raised."""
        for unit in self.units:
            trials = [trial for trial in unit.trials if not trial.ladder or trial.ladder in self.ladders]
            positions = {self.results.position[trial.step] for trial in trials}
            for key in product(self.estimators, unit.subjects):
                if sheet := self.results.sheets.get(key):
                    for position in positions.intersection(sheet.failed()):
                        sheet.set(position, None)


def settle_batch(batch: Batch | BatchResult) -> BatchResult:
    return work(batch) if isinstance(batch, Batch) else batch


def _slowest_first(
    counted: Iterable[tuple[Unit, int]], seconds: Mapping[str, float]
) -> Iterator[tuple[Unit, int]]:
    """Each photo's units by the time that their ladders last took, so that no worker waits long at the end."""

    def time(each: tuple[Unit, int]) -> float:
        return sum(seconds.get(ladder, 0) for ladder in {trial.ladder for trial in each[0].trials})

    for _, of_photo in groupby(counted, key=lambda each: each[0].subjects):
        yield from sorted(of_photo, key=time, reverse=True)


def _split(items: Sequence[Item], largest: int) -> list[list[Item]]:
    """Even parts of about ``largest`` items at most. Those that need the same image stay together."""
    images: dict[object, list[Item]] = {}
    for item in items:
        images.setdefault((item.subject, source_of(item.trial)), []).append(item)
    count = math.ceil(len(items) / largest)
    parts: list[list[Item]] = [[] for _ in range(count)]
    done = 0
    for group in images.values():
        parts[done * count // len(items)] += group
        done += len(group)
    return [part for part in parts if part]
