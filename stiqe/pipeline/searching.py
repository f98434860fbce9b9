"""Running the searches that a result lacks, each whole in one worker."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import starmap
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from stiqe.images.photos import seed_for
from stiqe.plugin import Pixels
from stiqe.progress import progress
from stiqe.registry.packing import PackedPlugin
from stiqe.store.code import METHOD, Code
from stiqe.store.records import NO_PHOTO, EstimatorRecord, Step, Subject
from stiqe.stress.plan import PEER, Plan
from stiqe.stress.search import Search, Searcher
from stiqe.workers.state import ScoringOptions, worker_state

if TYPE_CHECKING:  # workers import this module
    from stiqe.store.file import Checkpoints
    from stiqe.store.results import Results
    from stiqe.workers.pool import Workers

LONG_SECONDS = 60  # from which an estimator's searches get an estimate of their time first

# A search's key in the results, what it found, and the code that the estimator and its peers have loaded.
_Outcome: TypeAlias = tuple[tuple[str, Subject, Step], Any, dict[str, Code]]
_Wanted: TypeAlias = tuple[Search, tuple[str, Subject, Step], Callable[[], Pixels]]  # with its key and photo

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Task:
    key: tuple[str, Subject, Step]
    scoring: ScoringOptions
    run: Callable[[Searcher], Any]
    record: EstimatorRecord
    photo: Pixels | None
    seed: int
    estimator: PackedPlugin
    peers: Mapping[str, PackedPlugin]
    method: PackedPlugin | None = None


def run_searches(
    results: "Results",
    searches: Sequence[tuple[Search, Subject, Callable[[], Pixels]]],
    estimators: Mapping[str, PackedPlugin],
    methods: Mapping[str, PackedPlugin],
    workers: "Workers",
    checkpoints: "Checkpoints",
) -> None:
    """``searches`` holds each with a subject, and a function that reads its photo.

    ``methods`` holds what each estimator implements.
    """

    def lacks(search: Search, key: tuple[str, Subject, Step]) -> bool:
        return key not in results.searches or bool(search.again and search.again(results.searches[key]))

    wanted = [
        (search, key, read)
        for search, subject, read in searches
        for name, record in results.estimators.items()
        if name in estimators and search.is_for(record) and lacks(search, key := (name, subject, search.step))
    ]

    def task(search: Search, key: tuple[str, Subject, Step], read: Callable[[], Pixels]) -> _Task:
        photo, seed = read() if search.takes_photo else None, results.settings.seed
        return _Task(
            key,
            workers.scoring,
            search.run,
            results.estimators[key[0]],
            photo,
            seed_for(seed, np.zeros(0) if photo is None else photo),
            estimators[key[0]],
            {peer: estimators[PEER + peer] for peer in search.peers},
            methods.get(key[0]) if search.takes_method else None,
        )

    if not wanted:
        return
    _estimate(results, wanted, workers, task)
    try:
        with progress("Searching", len(wanted), patient=True) as advance:
            for key, found, codes in workers.map(_search, starmap(task, wanted)):
                results.searches[key] = found
                for name, code in codes.items():
                    results.note_code(name, code)
                checkpoints.save_if_due()
                advance(1)
    finally:
        checkpoints.save()


def repeat_searches(
    results: "Results", estimators: Mapping[str, PackedPlugin], workers: "Workers"
) -> Iterator[_Outcome]:
    """Run again the stored searches that serve as spot checks. The results are left as they are."""
    seed = seed_for(results.settings.seed, np.zeros(0))
    tasks = [
        _Task(key, workers.scoring, search.run, results.estimators[name], None, seed, packed, {})
        for step, search in Plan(results).searches.items()
        for name, packed in estimators.items()
        if search.spot_check and (key := (name, NO_PHOTO, step)) in results.searches
    ]
    return workers.map(_search, tasks)


def _seconds_per_score(searcher: Searcher) -> float:
    """For a run with no ladders to tell it. The first score may also start the estimator."""
    return min(searcher.score(searcher.photo, searcher.photo[::-1]).seconds for _ in range(2))


def _estimate(
    results: "Results", wanted: Sequence[_Wanted], workers: "Workers", task: Callable[..., _Task]
) -> None:
    """Warn of each estimator whose searches will take long."""
    counted = [each for each in wanted if each[0].scores]
    if not counted:
        return
    of_ladders = results.timings().groupby("estimator", sort=False)["seconds"].mean().to_dict()
    paces: dict[tuple[Any, Any], float] = {(name, None): seconds for name, seconds in of_ladders.items()}
    untimed = {
        (key[0], search.pace): (replace(search, run=search.pace or _seconds_per_score, peers=()), key, read)
        for search, key, read in counted
        if search.takes_photo and (key[0], search.pace) not in paces
    }
    timed = {key: seconds for key, seconds, _ in workers.map(_search, starmap(task, untimed.values()))}
    paces |= {pace: timed[key] for pace, (_, key, _) in untimed.items()}
    for name in results.estimators:
        own = [search for search, key, _ in counted if key[0] == name]
        seconds = sum(search.scores * paces.get((name, search.pace), 0) for search in own) / workers.count
        if seconds >= LONG_SECONDS:
            scores, time = sum(search.scores for search in own), timedelta(seconds=round(seconds))
            logger.warning(
                "The searches ask %s for %s scores, which will take about %s.", name, f"{scores:,}", time
            )


def _search(task: _Task) -> _Outcome:
    state = worker_state(task.scoring)
    peers = {name: state.estimator(packed) for name, packed in task.peers.items()}
    estimator = state.estimator(task.estimator)
    method = state.estimator(task.method) if task.method else None
    found = _plain(task.run(Searcher(task.record, task.photo, task.seed, estimator, peers, method)))
    codes = {PEER + name: peer.code for name, peer in peers.items()}
    codes |= {METHOD + task.key[0]: method.code} if method else {}
    return task.key, found, codes | {task.key[0]: estimator.code}


def _plain(value: Any) -> Any:
    """In built-in types alone, as the result file admits no other."""
    if isinstance(value, dict):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return (list if isinstance(value, list) else tuple)(map(_plain, value))
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if value is None or type(value) in (bool, int, float, str):
        return value
    raise TypeError(f"A search returned {type(value).__name__}, which a result file cannot hold.")
