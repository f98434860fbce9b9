"""Workers on a Dask cluster. Images and plugins travel with the tasks, so no files need be shared."""

import logging
import pickle
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import islice
from time import monotonic, sleep
from typing import Any, TypeVar

import cloudpickle

from stiqe import __version__
from stiqe.errors import StiqeError, describe
from stiqe.registry.fingerprint import stiqe_fingerprint
from stiqe.workers.process import settle
from stiqe.workers.state import ScoringOptions, clear_worker_states

T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS, POLL_SECONDS, REMINDER_SECONDS = 5, 1, 60
NO_WORKERS = (
    "The scheduler at %s has no workers. Waiting for one: start it with `dask worker %s`, or press Ctrl-C."
)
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

    run = _checked_runner()
    # The scheduler forgets this future when the client is gone, even if it was killed. The workers watch for that.
    sign_of_life = client.submit(int, key=_key_of(scoring))

    def mapper(function: Callable[[T], R], tasks: Iterable[T], /) -> Iterator[R]:
        waiting = iter(tasks)
        running = distributed.as_completed(loop=client.loop)
        while True:
            for task in islice(waiting, max(TASKS_AHEAD * _threads(client) - running.count(), 0)):
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    running.add(client.submit(run, cloudpickle.dumps((scoring, function, task)), pure=False))
            if running.is_empty():
                return
            yield _result(next(running), address)

    try:
        with _telling_of_no_workers(client, address):
            client.wait_for_workers(1)
            for worker, answer in client.run(run, on_error="return").items():
                if isinstance(answer, tuple) and answer[0]:
                    raise _refusal(worker, answer[0])
            yield _threads(client), mapper
    finally:
        with suppress(Exception):  # the scheduler may be gone, which has been reported
            client.run(clear_worker_states, scoring, on_error="ignore")
        sign_of_life.release()
        client.close()


def _threads(client: Any) -> int:
    return max(sum(client.nthreads().values()), 1)


@contextmanager
def _telling_of_no_workers(client: Any, address: str) -> Iterator[None]:
    """A batch system may take hours to grant workers, or new ones for those that it ended. So the wait has no end."""
    done = threading.Event()

    def watch() -> None:
        due = 0.0
        with suppress(Exception):  # the scheduler may be gone, which the run reports
            while not done.is_set():
                if client.nthreads():
                    due = 0.0
                elif monotonic() >= due:
                    logger.warning(NO_WORKERS, address, address)
                    due = monotonic() + REMINDER_SECONDS
                done.wait(POLL_SECONDS)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join(POLL_SECONDS)


def _checked_runner() -> Callable[..., Any]:
    """A function that runs a pickled task, or else returns what is wrong with the worker. Workers may join at any time.

    It is nested so that it travels by value, and runs whichever STIQE the worker has. That the task is pickled also
    hides it from Dask, which would search it for keys.
    """
    version, fingerprint = __version__, stiqe_fingerprint()

    def stiqe(task: bytes = b"") -> tuple[str, Any]:
        from importlib import import_module

        try:
            theirs = import_module("stiqe").__version__
        except (ImportError, AttributeError):
            return "no STIQE", None
        if theirs != version:
            return f"STIQE {theirs}", None
        try:
            same = import_module("stiqe.registry.fingerprint").stiqe_fingerprint() == fingerprint
        except (ImportError, AttributeError):
            same = False
        if not same:
            return f"other code under the same version of STIQE, {version}", None
        return "", import_module("stiqe.workers.cluster").run_task(task) if task else None

    return stiqe


def run_task(pickled: bytes) -> Any:
    _settle_once()
    scoring, function, task = pickle.loads(pickled)
    _watch_client(scoring)
    return function(task)


def _key_of(scoring: ScoringOptions) -> str:
    return f"stiqe-run-{scoring.run}"


@cache
def _watch_client(scoring: ScoringOptions) -> None:
    """On a worker, start the thread that ends the run's plugin processes once its client is gone."""
    import distributed

    worker, key = distributed.get_worker(), _key_of(scoring)

    def is_known() -> bool:
        try:
            return bool(distributed.sync(worker.loop, worker.scheduler.get_task_status, keys=[key])[key])
        except OSError:  # the scheduler may answer again, or else Dask closes this worker
            return True
        except RuntimeError:  # the worker has closed
            return False

    def watch() -> None:
        while is_known():
            sleep(POLL_SECONDS)
        clear_worker_states(scoring)

    threading.Thread(target=watch, daemon=True).start()


def _refusal(worker: str, has: str) -> StiqeError:
    return StiqeError(
        f"The Dask worker {worker} has {has}. Install this very STIQE {__version__} on every worker, and restart them."
    )


def _result(future: Any, address: str) -> Any:
    try:
        problem, result = future.result()
    except StiqeError:
        raise
    except Exception as error:
        raise StiqeError(
            f"The cluster at {address} failed ({describe(error)}). The same command resumes."
        ) from error
    if problem:
        raise _refusal(", ".join(future.client.who_has([future]).get(future.key, ())), problem)
    return result


_settle_once = cache(settle)
