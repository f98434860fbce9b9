"""Changing a setting of the whole process while several threads may be doing the same."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager


def shared_by_threads(
    change: Callable[[], AbstractContextManager[object]],
) -> Callable[[], AbstractContextManager[None]]:
    """Make a context manager that the first thread enters and the last one leaves.

    If each thread restored the setting that it found, the last to leave could restore another thread's change.
    """
    lock, changes, users = threading.Lock(), ExitStack(), 0

    @contextmanager
    def shared() -> Iterator[None]:
        nonlocal users
        with lock:
            if not users:
                changes.enter_context(change())
            users += 1
        try:
            yield
        finally:
            with lock:
                users -= 1
                if not users:
                    changes.close()

    return shared
