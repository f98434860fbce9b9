"""The process at the other end of a Sandbox. It is sent a plugin, and then one request after another."""

import logging
import os
import pickle
import sys
from pathlib import Path
from typing import Any, BinaryIO

from stiqe.errors import describe
from stiqe.plugin.pixels import frozen
from stiqe.plugin.scoring.calls import bound
from stiqe.plugin.sharing import sharing
from stiqe.registry.loaded_code import CodeRecorder
from stiqe.workers.loaded import Attempt, CallError, Fault, LoadedEstimator, Reference
from stiqe.workers.process import serve


def main() -> None:
    requests, answers = _take_pipes()
    serve(int(sys.argv[1]))
    if "--debug" in sys.argv:
        logging.basicConfig(format="%(message)s")
        logging.getLogger("stiqe").setLevel(logging.DEBUG)

    recorder = CodeRecorder()

    def answer(value: Any) -> None:
        pickle.dump((value, recorder.take()), answers)
        answers.flush()

    try:
        estimator = _receive(requests).open()
        estimator.network()
        bound(estimator)  # builds a class, and checks the device
    except (Exception, SystemExit) as error:
        answer(Attempt.failed(Fault.EXCEPTION, f"It failed to load in a worker: {describe(error)}"))
        return
    answer(None)
    loaded = LoadedEstimator(estimator)
    reference: Reference
    while requests.peek(1):  # type: ignore[attr-defined]
        request = _receive(requests)
        if callable(request[0]):
            try:
                answer(loaded.call(*request))
            except CallError as error:
                answer(error)
            continue
        sent, images, options = request
        if sent:
            reference = sent
        if not estimator.prepare:  # a new copy each time, as PyTorch and C code write to read-only arrays
            loaded.close()
        with sharing() as scope:
            copy = Reference(reference.key, frozen(reference.pixels))
            answer(loaded.score_all(copy, list(map(frozen, images)), options, scope))


def _receive(requests: BinaryIO) -> Any:
    """The next request. The pipe carries either that, or the path of a file that holds it."""
    request = pickle.load(requests)
    if not isinstance(request, str):
        return request
    with Path(request).open("rb") as file:
        return pickle.load(file)


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes out of the estimator's way: it reads nothing, and prints to standard error."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return pipes


if __name__ == "__main__":
    main()
