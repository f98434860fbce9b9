"""Scoring the cases: built-ins in this process, and other people's code in a process of its own."""

import logging
import time
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from stiqe.comparison.cases import Case
from stiqe.comparison.variants import Choice
from stiqe.errors import StiqeError
from stiqe.plugin import Estimator
from stiqe.plugin.sharing import sharing
from stiqe.registry import Registry
from stiqe.registry.packing import PackedPlugin
from stiqe.workers.loaded import Attempt, Fault, Reference
from stiqe.workers.state import ScoringOptions, WorkerState

Scores: TypeAlias = NDArray[np.float64]  # one for each case; NaN where there is none

MOST_LOSSES = 2  # crashes and timeouts, after which an estimator is given up

logger = logging.getLogger(__name__)


class CaseScorer:
    def __init__(self, registry: Registry, timeout: float) -> None:
        self._registry = registry
        self._state = WorkerState(ScoringOptions("compare", timeout, logger.isEnabledFor(logging.DEBUG)))
        self._packed: dict[Estimator, PackedPlugin] = {}
        self._seconds_elsewhere = 0.0

    def seconds(self) -> float:
        """A clock of the work done, which a busy machine does not advance for built-ins."""
        return time.process_time() + self._seconds_elsewhere

    def attempt(self, estimator: Estimator, case: Case, options: Choice | None = None) -> Attempt:
        if estimator not in self._packed:
            self._packed[estimator] = self._registry.pack(estimator)
        packed, chosen, start = self._packed[estimator], tuple((options or {}).items()), time.monotonic()
        # With the options in the key, what was prepared for other options is let go.
        reference = Reference(f"{case.view}{chosen}", case.reference)
        with sharing() as scope:
            attempt = self._state.estimator(packed).score(reference, case.image, chosen, scope)
        self._seconds_elsewhere += 0 if packed.trusted else time.monotonic() - start
        return attempt

    def attempts(
        self, estimator: Estimator, cases: Iterable[Case], advance: Callable[[int], None]
    ) -> list[Attempt]:
        """For one of the two that are compared, which must give some score."""
        attempts: list[Attempt] = []
        for case in cases:
            attempts.append(self.attempt(estimator, case))
            advance(1)
            if sum(each.fault in (Fault.CRASH, Fault.TIMEOUT) for each in attempts) >= MOST_LOSSES:
                raise StiqeError(f"{estimator.spec} failed on {case}: {attempts[-1].message}")
        if all(each.fault for each in attempts):
            raise StiqeError(f"{estimator.spec} failed on every image: {attempts[-1].message}")
        return attempts

    def close(self) -> None:
        self._state.close()


def differences(first: Scores, second: Scores) -> Scores:
    """Absolute. Two infinite scores of one sign do not differ."""
    with np.errstate(invalid="ignore"):
        return np.where(first == second, 0, np.abs(first - second))


def span(scores: Scores) -> float:
    """Of the finite scores."""
    finite = scores[np.isfinite(scores)]
    return float(np.ptp(finite)) if finite.size else 0.0
