"""Setting up a process that scores: one thread, memory that is kept, and no life after its parent's."""

import ctypes
import os
import platform
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import cv2
import psutil
from threadpoolctl import threadpool_limits

# For libraries that are loaded later, and for programs that estimators start.
ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_MEGABYTE = 2**20


def keep_memory() -> None:
    """Have glibc reuse large blocks. Fresh pages for each temporary array can cost more than the arithmetic."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 * _MEGABYTE)
        mallopt(_M_TRIM_THRESHOLD, 128 * _MEGABYTE)


@contextmanager
def one_thread() -> Iterator[None]:
    """Score in this process as a worker does. More threads would sum in another order, and change last digits."""
    keep_memory()
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        with threadpool_limits(1):
            yield
    finally:
        cv2.setNumThreads(threads)


def settle() -> None:
    """Make this process a worker for good."""
    os.environ.update(ONE_THREAD)
    keep_memory()
    cv2.setNumThreads(1)
    threadpool_limits(1)


def serve(parent: int) -> None:
    """Settle, leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    settle()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    kill_family(os.getpid())


def kill_family(pid: int) -> None:
    """Kill a process and all that it has started."""
    with suppress(psutil.NoSuchProcess):
        head = psutil.Process(pid)
        for process in [*head.children(recursive=True), head]:
            with suppress(psutil.Error):
                process.kill()
