"""Writing over a file that another program has open, which Windows refuses."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

RETRY_SECONDS = 3.0  # a virus scanner or an indexer lets go sooner

logger = logging.getLogger(__name__)


def replaced(source: Path, target: Path, *, wait: bool = True) -> bool:
    """Move a file over another in one step. False if that is still refused after a while."""
    deadline = time.monotonic() + RETRY_SECONDS * wait
    while True:
        try:
            source.replace(target)
        except PermissionError:
            if time.monotonic() >= deadline:
                return False
            time.sleep(0.05)
        else:
            return True


@contextmanager
def naming_the_file(path: Path) -> Iterator[None]:
    """Add the path to an error that has none, such as that of writing to a full disk."""
    try:
        yield
    except OSError as error:
        if error.errno is not None and error.filename is None:
            error.filename = str(path)
        raise


def written_or_beside(path: Path, write: Callable[[Path], object]) -> Path:
    """Write a file or, if it is open in Excel or the like, one with a number after its name. Returns which."""
    try:
        with naming_the_file(path):
            write(path)
    except PermissionError:
        if not path.is_file():
            raise
        numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
        write(beside := next(each for each in numbered if not each.exists()))
        logger.warning(
            "%s is open in another program, or read-only, and is now out of date. The new one is %s.",
            path,
            beside.name,
        )
        return beside
    return path
