from collections.abc import Callable
from typing import TypeVar

_T = TypeVar("_T")

def call(work: Callable[[], _T], /) -> _T: ...
