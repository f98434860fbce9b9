"""Changing a setting of the whole process while several threads may be doing the same."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager


def shared_by_threads(
    change: Callable[[], AbstractContextManager[object]],
) -> Callable[[], AbstractContextManager[None]]:
    """Make a context manager that the first thread enters and the last one leaves.

    If each thread restored the setting that it found, the last to leave could restore another thread's change.
    """
    shared = _Shared(change)
    return lambda: shared


class _Shared(AbstractContextManager[None]):
    """It is a class because every call of ``stiqe.score`` enters one, and a generator is several times slower."""

    def __init__(self, change: Callable[[], AbstractContextManager[object]]) -> None:
        self._change, self._lock, self._users = change, threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._entered = self._change()
                self._entered.__enter__()
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._entered.__exit__(None, None, None)
