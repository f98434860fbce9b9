"""Workers that are copies of this process, and so need import nothing. That is most of the cost of a short run."""

import gc
import multiprocessing
import os
import pickle
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle

from stiqe.errors import StiqeError
from stiqe.plugin.programs import kill_family
from stiqe.workers.process import serve, workers_folder
from stiqe.workers.startup import is_single_threaded, lasting_objects

T = TypeVar("T")
R = TypeVar("R")

KILLED = "A worker process was killed, perhaps for lack of memory. Run the command again, with fewer --jobs."
END_SECONDS = 5  # for a worker to close its sandboxes
MOST_CALLERS = 4  # a report has few calls, and each process may hold a photo's images

_calls: list[Callable[[], Any]] = []  # those of ``call_all``, which the copies inherit


class _InWorkerError(Exception):
    """Holds the traceback of an error in a worker."""


def can_fork() -> bool:
    """Only STIQE's own command is copied, and only with one thread: another's locks would stay held in the copy."""
    threads = Path("/proc/self/task")
    return sys.platform == "linux" and is_single_threaded() and len(list(threads.glob("*"))) == 1


@contextmanager
def forked(count: int, finish: Callable[[], object] = lambda: None) -> Iterator[Callable[..., Iterator[Any]]]:
    """Yields a Mapper, for one map at a time. Each worker calls ``finish`` if the block ends without an error."""
    context = multiprocessing.get_context("fork")
    workers: dict[Connection, Any] = {}
    folder = workers_folder()
    gc.freeze()  # or else each copy's collector would visit, and so copy, all that has been imported
    try:
        for _ in range(count):
            ours, theirs = context.Pipe()
            worker = context.Process(target=_work, args=(theirs, os.getpid(), folder.name, finish))
            worker.start()
            workers[ours] = worker
            theirs.close()
        yield partial(_map, list(workers))
        for pipe in workers:
            with suppress(OSError):
                pipe.send_bytes(b"")
        for worker in workers.values():
            worker.join(END_SECONDS)
    finally:
        for pipe, worker in workers.items():
            if worker.is_alive():
                kill_family(worker.pid)
            worker.join()
            pipe.close()
        folder.cleanup()


def _map(pipes: Sequence[Connection], function: Callable[[T], R], tasks: Iterable[T], /) -> Iterator[R]:
    """The next task is drawn and packed while the workers are busy."""
    idle, busy = list(pipes), list[Any]()

    def answer() -> bytes:
        pipe: Any = wait(busy)[0]
        busy.remove(pipe)
        idle.append(pipe)
        with _alive():
            return bytes(pipe.recv_bytes())

    for task in tasks:
        packed = cloudpickle.dumps((function, task))
        answers = [] if idle else [answer()]
        busy.append(idle.pop())
        with _alive():
            busy[-1].send_bytes(packed)
        yield from map(_result, answers)
    while busy:
        yield _result(answer())


@contextmanager
def _alive() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError) as error:
        raise StiqeError(KILLED) from error


def _result(answer: bytes) -> Any:
    result, trace = pickle.loads(answer)
    if trace:
        raise result from _InWorkerError(trace)
    return result


def _work(pipe: Connection, parent: int, folder: str, finish: Callable[[], object]) -> None:
    serve(parent, folder)
    with suppress(EOFError, OSError, KeyboardInterrupt):  # SIGTERM raises the last; the parent tells the user
        while packed := pipe.recv_bytes():
            try:
                function, task = pickle.loads(packed)
                answer = cloudpickle.dumps((function(task), ""))
            except Exception as error:
                answer = cloudpickle.dumps((error, traceback.format_exc()))
            pipe.send_bytes(answer)
    finish()


def call_all(
    calls: Sequence[Callable[[], R]], jobs: int | None = None, meanwhile: Callable[[], object] = lambda: None
) -> list[R]:
    """Their results in order, from copies of this process if it can be copied. Put the slowest calls first.

    ``meanwhile`` imports what this process will need next, once the copies are busy.
    """
    most = min(len(calls), MOST_CALLERS, jobs if jobs and jobs > 0 else MOST_CALLERS)
    if not can_fork() or (count := min(most, len(os.sched_getaffinity(0)))) < 2:
        meanwhile()
        return [call() for call in calls]

    def indices() -> Iterator[int]:
        yield from range(count)
        with lasting_objects():
            meanwhile()
        yield from range(count, len(calls))

    _calls[:] = calls
    try:
        with forked(count) as mapper:
            results = dict(mapper(_call, indices()))
    finally:
        _calls.clear()
    return [results[index] for index in range(len(calls))]


def _call(index: int) -> tuple[int, Any]:
    return index, _calls[index]()
