"""Transforms that several estimators need are computed once for an image."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from time import perf_counter
from typing import Any, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")

_BY_VALUE = (int, float, str, type(None))


@dataclass
class Scope:
    """The shared results of one image."""

    # Each entry keeps its arguments alive, so that their ids cannot be reused.
    entries: dict[Hashable, tuple[Any, Any]] = field(default_factory=dict)
    own_seconds: dict[Hashable, float] = field(default_factory=dict)
    needs: dict[Hashable, set[Hashable]] = field(default_factory=dict)
    used: set[Hashable] = field(default_factory=set)
    spent: float = 0.0

    def timed(self, work: Callable[[], T]) -> tuple[T, float]:
        """The result of ``work``, and the seconds that it would take with nothing computed for it."""
        result, seconds, used = self._run(work)
        return result, seconds + sum(self.own_seconds[key] for key in used)

    def result(self, key: Hashable, work: Callable[[], T], arguments: Any) -> T:
        if key not in self.entries:
            result, self.own_seconds[key], self.needs[key] = self._run(work)
            self.spent += self.own_seconds[key]
            if isinstance(result, np.ndarray):
                result.flags.writeable = False
            self.entries[key] = result, arguments
        self.used |= {key} | self.needs[key]
        return self.entries[key][0]

    def _run(self, work: Callable[[], T]) -> tuple[T, float, set[Hashable]]:
        """The result, the seconds spent outside shared functions, and the shared results that were used."""
        outer, self.used = self.used, set()
        start = perf_counter() - self.spent
        try:
            return work(), perf_counter() - self.spent - start, self.used
        finally:
            self.used = outer


_scope: ContextVar[Scope | None] = ContextVar("scope", default=None)


@contextmanager
def sharing() -> Iterator[Scope]:
    """Keep the results of ``shared`` functions until the block ends."""
    scope = Scope()
    token = _scope.set(scope)
    try:
        yield scope
    finally:
        _scope.reset(token)


def shared(function: Callable[P, T]) -> Callable[P, T]:
    """Compute ``function`` once while an image is scored, however many estimators call it.

    Numbers, strings and tuples of them are compared by value; arrays and other objects by identity. Callers
    must not write to the arguments or the result.
    """

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        return _once(function, args, kwargs)

    return wrapper


def _once(function: Callable[..., T], args: tuple[Any, ...], kwargs: dict[str, Any]) -> T:
    """Apart from the wrapper, which may be pickled with all that it names."""
    scope = _scope.get()
    if scope is None:
        return function(*args, **kwargs)
    key = function, _key(args), _key(tuple(sorted(kwargs.items()))) if kwargs else ()
    return scope.result(key, lambda: function(*args, **kwargs), (args, kwargs))


def _key(value: object) -> Hashable:
    if isinstance(value, tuple):
        return tuple(map(_key, value))
    return value if isinstance(value, _BY_VALUE) else (object, id(value))
