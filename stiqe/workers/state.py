"""What a worker keeps from one batch to the next: its estimators, each with the latest reference prepared."""

import threading
from dataclasses import dataclass

from stiqe.errors import StiqeError
from stiqe.plugin import Impairment
from stiqe.registry.packing import PackedPlugin
from stiqe.workers.loaded import LoadedEstimator
from stiqe.workers.process import short_of_files
from stiqe.workers.sandbox import Sandbox


@dataclass(frozen=True)
class ScoringOptions:
    """What all the work of one run has in common."""

    run: str
    timeout: float
    verbose: bool
    on_cluster: bool = False


class WorkerState:
    def __init__(self, scoring: ScoringOptions) -> None:
        self._scoring = scoring
        self._loaded: dict[str, LoadedEstimator | Sandbox] = {}
        self._impairments: dict[str, Impairment] = {}

    def estimator(self, packed: PackedPlugin) -> LoadedEstimator | Sandbox:
        if packed.key not in self._loaded:
            self._loaded[packed.key] = (
                LoadedEstimator(packed.open())
                if packed.trusted
                else Sandbox(
                    packed,
                    self._scoring.timeout,
                    verbose=self._scoring.verbose,
                    before_start=self._before_start,
                )
            )
        return self._loaded[packed.key]

    def impairment(self, packed: PackedPlugin) -> Impairment:
        if packed.key not in self._impairments:
            impairment = packed.open()
            if self._scoring.on_cluster and impairment.runs_programs:
                _require_same_programs(impairment)
            self._impairments[packed.key] = impairment
        return self._impairments[packed.key]

    def _before_start(self) -> None:
        """Where the limit of open files cannot be raised, the last plugins take turns to have a process."""
        _require_running(self._scoring)
        for each in reversed(self._loaded.values()):
            if not short_of_files():
                return
            if isinstance(each, Sandbox):
                each.close()

    def close(self) -> None:
        for each in list(self._loaded.values()):
            each.close()


_states: dict[tuple[str, int], WorkerState] = {}
_ended: set[str] = set()  # the runs whose states have been cleared


def worker_state(scoring: ScoringOptions) -> WorkerState:
    """This thread's state. A Dask worker may have several threads, and serve several runs."""
    key = scoring.run, threading.get_ident()
    if key not in _states:
        _require_running(scoring)
        _states[key] = WorkerState(scoring)
    return _states[key]


def clear_worker_states(scoring: ScoringOptions) -> None:
    _ended.add(scoring.run)
    for key in list(_states):
        if key[0] == scoring.run and (state := _states.pop(key, None)):
            state.close()


def _require_same_programs(encoder: Impairment) -> None:
    """Programs do not travel with the work, and another build's files would be stored as those of the client's."""
    remedy = "Install the same on every machine, and name scripts by their whole path."
    try:
        version = encoder.configure().version
    except StiqeError as error:
        raise StiqeError(
            f"A Dask worker cannot run the encoder ({str(error).rstrip('.')}). {remedy}"
        ) from None
    if version != encoder.version:
        raise StiqeError(
            f"A Dask worker has other programs or scripts for this encoder than the client. {remedy}"
        )


def _require_running(scoring: ScoringOptions) -> None:
    """On a cluster, a task may outlive its run. A process that it started then would never be ended."""
    if scoring.run in _ended:
        raise StiqeError("The run has ended.")
