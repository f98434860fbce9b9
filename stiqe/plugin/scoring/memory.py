"""Reusing the memory of temporary arrays in a user's process, whose allocator is not ours to set.

The C library gives freed planes back to the system, and fresh pages for the next cost as much as the arithmetic.
"""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

try:
    from stiqe.plugin.scoring import _memory
except ImportError:  # installed without a compiler
    _memory = None  # type: ignore[assignment]


def reusing_memory(work: Callable[[], T]) -> T:
    """The result of ``work``. Up to 64 MB of the arrays that it frees are kept for later work.

    Only arrays that this thread makes meanwhile are affected.
    """
    return _memory.call(work) if _memory else work()
