"""Scoring one image with one estimator, whatever the estimator does."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

from stiqe.errors import ImageSizeError, StiqeError, describe
from stiqe.plugin import Estimator, Pixels
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.plugin.sharing import Scope
from stiqe.registry.loaded_code import own_library_versions
from stiqe.store.code import Code
from stiqe.store.records import NAN_MESSAGE

TRIES = 3  # failures in a row after which an estimator's next images are put off or given up

Options: TypeAlias = tuple[tuple[str, Any], ...]

logger = logging.getLogger(__name__)


class Fault(Enum):
    SIZE = "the image is outside the estimator's declared sizes"
    REFUSED = "the estimator raised StiqeError, to say that it does not apply"
    EXCEPTION = "the estimator raised"
    NAN = "the estimator returned NaN"
    CRASH = "the estimator's process ended"
    TIMEOUT = "the estimator took too long"
    INPUT = "the image could not be made or read"
    SKIPPED = "the image does not apply to this photo"


class Attempt(NamedTuple):
    score: float
    seconds: float = 0.0
    fault: Fault | None = None
    message: str = ""

    @property
    def is_breakdown(self) -> bool:
        """Whether it failed in a way that neither the input nor a declared limit explains."""
        return self.fault not in (None, Fault.SIZE, Fault.REFUSED, Fault.INPUT, Fault.SKIPPED)

    @classmethod
    def failed(cls, fault: Fault, message: str) -> "Attempt":
        return cls(math.nan, 0.0, fault, message[:500])


class CallError(Exception):
    """A request to an estimator's process failed: it raised, crashed or took too long."""

    def __init__(self, attempt: Attempt) -> None:
        super().__init__(attempt)
        self.attempt = attempt


@dataclass(frozen=True)
class Reference:
    """A photo, or a view of one such as a crop. What was prepared for it serves any with the same key."""

    key: str
    pixels: Pixels = field(repr=False)


class LoadedEstimator:
    """Keeps the latest reference prepared, in this process."""

    def __init__(self, estimator: Estimator) -> None:
        self._estimator = estimator
        self._key = ""
        self._scorers: dict[Options, Scorer] = {}

    @property
    def code(self) -> Code:
        """What a built-in estimator depends on, apart from the files in its fingerprint."""
        return own_library_versions()

    def take(self, reference: Reference) -> None:
        """Let go of the last reference, unless this is the same one."""
        if reference.key != self._key:
            self._key, self._scorers = reference.key, {}

    def score(self, reference: Reference, image: Pixels, options: Options, scope: Scope) -> Attempt:
        return self.score_all(reference, [image], options, scope)[0]

    def score_all(
        self, reference: Reference, images: Sequence[Pixels], options: Options, scope: Scope
    ) -> list[Attempt]:
        """An attempt for each image, with an equal share of the time. If the estimator raises, all fail."""
        self.take(reference)
        try:
            if options not in self._scorers:
                estimator = self._estimator.configure(**dict(options)) if options else self._estimator
                self._scorers[options] = Scorer(estimator, reference.pixels)
            scores, seconds = scope.timed(lambda: self._scorers[options].many(images))
        except (Exception, SystemExit) as error:
            return [self._failure(error)] * len(images)
        nan = Attempt.failed(Fault.NAN, NAN_MESSAGE)
        return [nan if math.isnan(score) else Attempt(score, seconds / len(images)) for score in scores]

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Return ``function(estimator, *arguments)``, or raise CallError if it raises."""
        try:
            return function(self._estimator, *arguments)
        except (Exception, SystemExit) as error:
            raise CallError(self._failure(error)) from None

    def close(self) -> None:
        self._key, self._scorers = "", {}

    def _failure(self, error: BaseException) -> Attempt:
        logger.debug("%s failed:", self._estimator.spec, exc_info=True)
        return Attempt.failed(_fault(error), describe(error))


def _fault(error: BaseException) -> Fault:
    if isinstance(error, ImageSizeError):
        return Fault.SIZE
    return Fault.REFUSED if isinstance(error, StiqeError) else Fault.EXCEPTION
