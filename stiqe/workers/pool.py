"""Where work runs: in this process, in copies of it, in joblib's worker processes, or on a Dask cluster."""

import logging
import math
import os
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, TypeVar

from stiqe.errors import StiqeError
from stiqe.registry.packing import PackedPlugin
from stiqe.workers.forked import KILLED, can_fork, forked
from stiqe.workers.process import allow_open_files, one_thread, serve, workers_folder
from stiqe.workers.sandbox import Sandbox
from stiqe.workers.state import ScoringOptions, clear_worker_states, worker_state

T = TypeVar("T")
R = TypeVar("R")

logger = logging.getLogger(__name__)


class Mapper(Protocol):
    def __call__(self, function: Callable[[T], R], tasks: Iterable[T], /) -> Iterator[R]:
        """The results in any order. Tasks are drawn only a little ahead of the work, perhaps by another thread."""


@dataclass(frozen=True)
class Workers:
    count: int
    map: Mapper
    scoring: ScoringOptions


@contextmanager
def workers(
    jobs: int | None = None,
    *,
    timeout: float = 300,
    scheduler: str | None = None,
    estimators: Mapping[str, PackedPlugin] | None = None,
) -> Iterator[Workers]:
    """Workers with one thread each, which end with the block. ``jobs`` counts as in joblib: -1 is every core.

    The networks of ``estimators`` are fetched first, and one that runs on a GPU makes one worker the default.
    """
    estimators = estimators or {}
    on_gpu = [name for name, packed in estimators.items() if packed.on_gpu]
    if on_gpu and jobs is None and not scheduler:
        logger.warning(
            "%s runs on a GPU, so there is one worker. --jobs sets more, each with its own copy.", on_gpu[0]
        )
        jobs = 1
    if jobs == 0:
        raise StiqeError("--jobs: give 1 or more, or leave it out to use every core.")
    scoring = ScoringOptions(
        uuid.uuid4().hex, timeout, logging.getLogger("stiqe").isEnabledFor(logging.DEBUG), bool(scheduler)
    )
    count = jobs if jobs and jobs > 0 else max(_cores() + 1 + (jobs or -1), 1)
    allow_open_files()
    with ExitStack() as stack:
        stack.callback(clear_worker_states, scoring)
        # A cluster's GPUs need not be on this machine.
        _load_networks(
            {name: each for name, each in estimators.items() if not (scheduler and each.on_gpu)},
            scoring,
            keep=count == 1 and not scheduler,
        )
        mapper: Any = map
        if scheduler:
            from stiqe.workers.cluster import cluster

            count, mapper = stack.enter_context(cluster(scheduler, scoring))
        elif count > 1 and can_fork():
            mapper = stack.enter_context(forked(count, partial(clear_worker_states, scoring)))
        elif count > 1:
            mapper = stack.enter_context(_processes(count))
        else:
            stack.enter_context(one_thread())
        yield Workers(count, mapper, scoring)


def _cores() -> int:
    import joblib

    return int(joblib.cpu_count())


def _load_networks(estimators: Mapping[str, PackedPlugin], scoring: ScoringOptions, *, keep: bool) -> None:
    """Once, and with no time limit, so that the workers find the weights downloaded.

    ``keep`` leaves them loaded, for when this process is the only worker.
    """
    for name, packed in estimators.items():
        sandbox = worker_state(scoring).estimator(packed) if packed.loads else None
        if isinstance(sandbox, Sandbox):
            logger.info("Loading %s. The first time, it may fetch weights.", name)
            if failure := sandbox.start(math.inf):
                raise StiqeError(f"{name}: {failure.message}")
            if not keep:
                sandbox.close()


@contextmanager
def _processes(count: int) -> Iterator[Mapper]:
    import joblib

    running: list[Any] = []
    folder = workers_folder()

    def mapper(function: Callable[[T], R], tasks: Iterable[T], /) -> Iterator[R]:
        with joblib.parallel_config(
            "loky", inner_max_num_threads=1, initializer=serve, initargs=(os.getpid(), folder.name)
        ):
            parallel = joblib.Parallel(count, return_as="generator_unordered", batch_size=1, max_nbytes=None)
            running.append(parallel(map(joblib.delayed(function), tasks)))
        try:
            yield from running[-1]
        except BrokenExecutor as error:
            raise StiqeError(KILLED) from error

    try:
        yield mapper
    finally:
        if running:
            _stop(running[-1])
        folder.cleanup()


def _stop(results: Any) -> None:
    """joblib would keep its processes for another call, and ours hold sandboxes and prepared references."""
    from joblib.externals.loky import get_reusable_executor

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that unfinished tasks are cancelled
        results.close()
    get_reusable_executor(reuse=True).shutdown(kill_workers=True)
