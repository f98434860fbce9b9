"""How a stress test asks for a search, in which each image depends on the scores so far."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from stiqe.images.files import digest
from stiqe.plugin.pixels import Pixels, frozen
from stiqe.plugin.sharing import sharing
from stiqe.store.records import EstimatorRecord, Step
from stiqe.stress.trial import EVERY_KIND
from stiqe.workers.loaded import TRIES, Attempt, Fault, LoadedEstimator, Reference
from stiqe.workers.sandbox import Sandbox


class Searcher:
    """What a search is given, in a worker: one estimator, one photo, a seed, and the means to score."""

    def __init__(
        self,
        record: EstimatorRecord,
        photo: Any,
        seed: int,
        estimator: LoadedEstimator | Sandbox,
        peers: Mapping[str, LoadedEstimator | Sandbox],
        method: LoadedEstimator | Sandbox | None = None,
    ) -> None:
        self.record = record
        self.photo: Pixels = photo  # None in a search that takes no photo
        self.seed = seed  # from the run's seed and the photo
        self.method = method  # what the estimator implements, in a search that takes it
        self._loaded = {"": estimator, **peers}
        self._given: Pixels | None = None
        self._reference: Reference
        self._timeouts: list[Attempt] = []

    def score(self, reference: Pixels, image: Pixels, peer: str = "") -> Attempt:
        """The estimator's attempt, or a peer's. It never raises, and the latest reference stays prepared."""
        if not peer and len(self._timeouts) >= TRIES:
            return self._timeouts[-1]
        if reference is not self._given:
            self._given, self._reference = reference, Reference(digest(reference), frozen(reference))
        with sharing() as scope:
            attempt = self._loaded[peer].score(self._reference, frozen(image), (), scope)
        if not peer:
            self._timeouts = [*self._timeouts, attempt] if attempt.fault is Fault.TIMEOUT else []
        return attempt

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Return ``function(estimator, *arguments)``, which runs in the estimator's own process.

        The function, its arguments and its result must pickle, and the result must need no library of the
        estimator's. Raises CallError if the function raises, crashes or outlasts the timeout.
        """
        return self._loaded[""].call(function, *arguments)

    def prepare_anew(self) -> None:
        """Have the latest reference prepared again for the next image."""
        self._reference = Reference(self._reference.key + "+", self._reference.pixels)

    def restart(self) -> None:
        """Have a user's estimator start afresh, in a new process, with nothing scored before."""
        self._loaded[""].close()


@dataclass(frozen=True)
class Search:
    """Runs whole in one worker, for each estimator, photo and size. A resumed run keeps those that finished."""

    step: Step  # where its outcome is stored
    run: Callable[[Searcher], Any]  # must pickle; returns numbers and text, in lists, tuples and dicts
    # From the photo, the estimator's record, what ``run`` returned and an image's label: the reference and that image.
    remake: Callable[[Any, EstimatorRecord, Any, str], tuple[Pixels, Pixels]]
    takes_photo: bool = True  # or else it runs once for each estimator
    takes_method: bool = False  # it is given what the estimator implements, and runs again when that changes
    kinds: tuple[str, ...] = EVERY_KIND  # of the estimators that it is for
    peers: tuple[str, ...] = ()  # the built-in estimators that it may ask
    scores: int = 0  # about how many it asks of the estimator, for an estimate of the time
    pace: Callable[[Searcher], float] | None = None  # times one of those, if it differs from a ladder's score
    again: Callable[[Any], bool] | None = None  # whether a resumed run repeats one with this outcome
    spot_check: bool = (
        False  # whether a resumed run repeats it to check the estimator; it takes no photo or peer
    )
    applies: Callable[[EstimatorRecord], bool] = lambda _: True  # to an estimator of one of those kinds
    only_explains: bool = False  # it adds to what others find, so results that lack it are still finished

    def is_for(self, estimator: EstimatorRecord) -> bool:
        return estimator.kind in self.kinds and self.applies(estimator)
