"""Setting up a process that scores: one thread, memory that is kept, and no life after its parent's."""

import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import cv2

from stiqe.plugin.programs import kill_family
from stiqe.threads import shared_by_threads
from stiqe.workers.startup import ONE_THREAD, is_single_threaded, keep_memory

OPEN_FILES = 10_240  # the most that macOS grants
SPARE_FILES = 48  # for starting a process, and for whatever else a worker opens
REMOVAL_ATTEMPTS = 50


def allow_open_files() -> None:
    """macOS starts a process with room for 256, and each plugin's process takes three."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 < soft < OPEN_FILES:
            with suppress(ValueError, OSError):
                resource.setrlimit(
                    resource.RLIMIT_NOFILE, (hard if 0 < hard < OPEN_FILES else OPEN_FILES, hard)
                )


def short_of_files() -> bool:
    if sys.platform == "win32":
        return False
    import resource

    import psutil

    return 0 < resource.getrlimit(resource.RLIMIT_NOFILE)[0] < psutil.Process().num_fds() + SPARE_FILES


@contextmanager
def one_thread() -> Iterator[None]:
    """Score in this process as a worker does. More threads would sum in another order, and change last digits."""
    with _one_thread_in_shared_pools(), _limited(per_thread=True):
        yield


@shared_by_threads
@contextmanager
def _one_thread_in_shared_pools() -> Iterator[None]:
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        with _limited(per_thread=False):
            yield
    finally:
        cv2.setNumThreads(threads)


def _limited(*, per_thread: bool) -> AbstractContextManager[None]:
    """Limit the libraries that keep a number of threads for each calling thread, or those that keep one for all."""
    if is_single_threaded():
        return nullcontext()
    controller = _thread_pools(len(sys.modules))
    before = {
        pool: count
        for pool in controller.lib_controllers
        if _is_per_thread(pool) == per_thread and (count := pool.num_threads) != 1
    }
    return _changed_to_one(controller, before) if before else nullcontext()


@contextmanager
def _changed_to_one(controller: Any, before: dict[Any, int]) -> Iterator[None]:
    def assign(counts: dict[Any, int]) -> None:
        # threadpoolctl lets only the thread that changed a shared pool change it again, until a limit of its ends.
        with controller.select(prefix=[]).limit():
            for pool, count in counts.items():
                pool.set_num_threads(count)

    assign(dict.fromkeys(before, 1))
    try:
        yield
    finally:
        assign(before)


def _is_per_thread(pool: Any) -> bool:
    return pool.internal_api in ("openmp", "mkl") or getattr(pool, "threading_layer", "") == "openmp"


@lru_cache(maxsize=1)
def _thread_pools(imported_modules: int) -> Any:
    """Finding them takes milliseconds, and only an import is likely to bring another."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def settle() -> None:
    """Make this process a worker for good."""
    os.environ.update(ONE_THREAD)
    allow_open_files()
    keep_memory()
    cv2.setNumThreads(1)
    _thread_pools(len(sys.modules)).limit(limits=1)


def serve(parent: int, folder: str | None = None) -> None:
    """Configure this worker, ignore SIGINT, and end when the parent does, even if it is killed.

    Temporary files go into ``folder``, which the parent removes because a worker that is killed cannot.
    """
    settle()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if folder:
        tempfile.tempdir = folder
        os.environ.update(dict.fromkeys(("TMPDIR", "TEMP", "TMP"), folder))
    threading.Thread(target=_end_with, args=(parent, folder), daemon=True).start()


def workers_folder() -> tempfile.TemporaryDirectory[str]:
    """Make the folder for the temporary files of this process's workers."""
    return tempfile.TemporaryDirectory(prefix="stiqe-", ignore_cleanup_errors=True)


def _end_with(parent: int, folder: str | None) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    if folder:
        _remove_while_working(folder)
    kill_family(os.getpid())


def _remove_while_working(folder: str) -> None:
    """Kill this worker's children, and remove the folder that they write in.

    The workers' main threads go on meanwhile, and may start a killed plugin again in a new subfolder. They cannot once
    the folder is gone, so the removal is repeated until it is. Only a file that cannot be removed uses up the attempts.
    """
    import psutil

    for _ in range(REMOVAL_ATTEMPTS):
        for child in psutil.Process().children():
            kill_family(child.pid)
        shutil.rmtree(folder, ignore_errors=True)
        if not Path(folder).exists():
            return
