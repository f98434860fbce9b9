"""Where work runs: in this process, in joblib's worker processes, or on a Dask cluster."""

import logging
import os
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import joblib
from joblib.externals.loky import get_reusable_executor

from stiqe.errors import StiqeError
from stiqe.workers.process import one_thread, serve
from stiqe.workers.state import ScoringOptions, clear_worker_states

T = TypeVar("T")
R = TypeVar("R")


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
    jobs: int | None = None, *, timeout: float = 300, scheduler: str | None = None
) -> Iterator[Workers]:
    """Workers with one thread each, which end with the block. ``jobs`` counts as in joblib: -1 is every core."""
    if jobs == 0:
        raise StiqeError("--jobs: give 1 or more, or leave it out to use every core.")
    scoring = ScoringOptions(
        uuid.uuid4().hex, timeout, logging.getLogger("stiqe").isEnabledFor(logging.DEBUG)
    )
    count = jobs if jobs and jobs > 0 else max(joblib.cpu_count() + 1 + (jobs or -1), 1)
    with ExitStack() as stack:
        mapper: Any = map
        if scheduler:
            from stiqe.workers.cluster import cluster

            count, mapper = stack.enter_context(cluster(scheduler, scoring))
        elif count > 1:
            mapper = stack.enter_context(_processes(count))
        else:
            stack.enter_context(one_thread())
            stack.callback(clear_worker_states, scoring)
        yield Workers(count, mapper, scoring)


@contextmanager
def _processes(count: int) -> Iterator[Mapper]:
    running: list[Any] = []

    def mapper(function: Callable[[T], R], tasks: Iterable[T], /) -> Iterator[R]:
        with joblib.parallel_config(
            "loky", inner_max_num_threads=1, initializer=serve, initargs=(os.getpid(),)
        ):
            parallel = joblib.Parallel(count, return_as="generator_unordered", batch_size=1, max_nbytes=None)
            running.append(parallel(map(joblib.delayed(function), tasks)))
        try:
            yield from running[-1]
        except BrokenExecutor as error:
            raise StiqeError(
                "A worker process was killed, perhaps for lack of memory. Run the command again, with fewer --jobs."
            ) from error

    try:
        yield mapper
    finally:
        if running:
            _stop(running[-1])


def _stop(results: Any) -> None:
    """joblib would keep its processes for another call, and ours hold sandboxes and prepared references."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that unfinished tasks are cancelled
        results.close()
    get_reusable_executor(reuse=True).shutdown(kill_workers=True)
