"""Workers on a Dask cluster. Images and plugins travel with the tasks, so no files need be shared."""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from itertools import islice
from typing import Any, TypeVar

from stiqe import __version__
from stiqe.errors import StiqeError, describe
from stiqe.workers.process import settle
from stiqe.workers.state import ScoringOptions, clear_worker_states

T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS = 5
TASKS_AHEAD = 2  # for each thread

logger = logging.getLogger(__name__)


@contextmanager
def cluster(address: str, scoring: ScoringOptions) -> Iterator[tuple[int, Any]]:
    """Yields the number of threads, and a Mapper."""
    try:
        import distributed
    except ImportError:
        raise StiqeError("--scheduler needs the 'dask' extra: pip install 'dask[distributed]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StiqeError(
            f"No Dask scheduler answers at {address}. Check the address, and that `dask scheduler` is running there."
        ) from error

    def mapper(function: Callable[[T], R], tasks: Iterable[T], /) -> Iterator[R]:
        waiting = iter(tasks)
        running = distributed.as_completed(loop=client.loop)
        while True:
            for task in islice(waiting, max(TASKS_AHEAD * _threads(client) - running.count(), 0)):
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    running.add(client.submit(_Call(function, task), pure=False))
            if running.is_empty():
                return
            yield _result(next(running), address)

    try:
        if not client.nthreads():
            logger.warning("The scheduler at %s has no workers yet. Waiting for one.", address)
            client.wait_for_workers(1)
        _check_versions(client)
        yield _threads(client), mapper
    finally:
        with suppress(Exception):  # the scheduler may be gone, which has been reported
            client.run(clear_worker_states, scoring, on_error="ignore")
        client.close()


def _threads(client: Any) -> int:
    return max(sum(client.nthreads().values()), 1)


def _check_versions(client: Any) -> None:
    found = client.run(version, "stiqe", on_error="return")
    for worker, answer in found.items():
        if answer != __version__ and not isinstance(answer, OSError):
            has = f"STIQE {answer}" if isinstance(answer, str) else "no STIQE"
            raise StiqeError(f"The Dask worker {worker} has {has}. Install {__version__} on every worker.")


def _result(future: Any, address: str) -> Any:
    try:
        return future.result()
    except StiqeError:
        raise
    except Exception as error:
        raise StiqeError(
            f"The cluster at {address} failed ({describe(error)}). The same command resumes."
        ) from error


class _Call:
    """Hides a task from Dask, which would otherwise search it for keys."""

    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self._function, self._task = function, task
        self.__name__ = "stiqe"

    def __call__(self) -> Any:
        _settle_once()
        return self._function(self._task)


_settle_once = cache(settle)
