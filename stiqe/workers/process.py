"""Setting up a process that scores: one thread, memory that is kept, and no life after its parent's."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import lru_cache
from typing import Any

import cv2

from stiqe.plugin.programs import kill_family
from stiqe.workers.startup import ONE_THREAD, is_single_threaded, keep_memory

OPEN_FILES = 10_240  # the most that macOS grants
SPARE_FILES = 48  # for starting a process, and for whatever else a worker opens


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
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        with nullcontext() if is_single_threaded() else _thread_pools(len(sys.modules)).limit(limits=1):
            yield
    finally:
        cv2.setNumThreads(threads)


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


def serve(parent: int) -> None:
    """Settle, leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    settle()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    kill_family(os.getpid())
