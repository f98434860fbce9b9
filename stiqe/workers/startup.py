"""Settings that cannot be undone, and so are only for STIQE's own processes. Nothing heavy is imported here."""

import gc
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# For libraries that are loaded later, and for programs that estimators start.
ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
        "OPENCV_FOR_THREADS_NUM",
    ),
    "1",
)
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_MEGABYTE = 2**20

_single_threaded = False


def keep_memory() -> None:
    """Have glibc reuse large blocks. Fresh pages for each temporary array can cost more than the arithmetic."""
    if platform.libc_ver()[0] == "glibc":
        import ctypes

        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 * _MEGABYTE)
        mallopt(_M_TRIM_THRESHOLD, 128 * _MEGABYTE)


@contextmanager
def quick_imports() -> Iterator[None]:
    """Around a command's first imports, which are most of the cost of a short one."""
    global _single_threaded
    if "numpy" in sys.modules:  # the command was called within someone else's process
        yield
        return
    os.environ.update(ONE_THREAD)  # OpenBLAS starts its threads on import
    _single_threaded = True
    with lasting_objects():
        yield


@contextmanager
def lasting_objects() -> Iterator[None]:
    """Around imports, in STIQE's own process."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # modules are never garbage, so the collector need not visit them again, nor at exit
        gc.enable()


def is_single_threaded() -> bool:
    """Whether every library has been told to use one thread before it was loaded."""
    return _single_threaded
