"""A user's estimator in a process of its own, so that a hang, a crash or a stray write costs only its scores."""

import math
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Any

from stiqe.plugin import Pixels
from stiqe.plugin.pixels import in_depth, luma
from stiqe.plugin.programs import kill_family
from stiqe.plugin.sharing import Scope
from stiqe.registry.loaded_code import own_library_versions
from stiqe.registry.packing import PackedPlugin
from stiqe.store.code import Code, combined
from stiqe.workers.loaded import Attempt, CallError, Fault, Options, Reference
from stiqe.workers.startup import ONE_THREAD

START_SECONDS = 120  # for importing the plugin and loading its network, when the timeout is shorter
WATCH_SECONDS = 0.1  # between two looks at whether a request has outlasted its timeout


class Sandbox:
    """Works as a LoadedEstimator does. The process starts when it is needed, and again after it is lost."""

    def __init__(
        self, packed: PackedPlugin, timeout: float, *, verbose: bool, before_start: Callable[[], None]
    ) -> None:
        self._packed, self._timeout, self._verbose = packed, timeout, verbose
        self._before_start = before_start
        self._process: _Process | None = None
        self._sent = ""  # the key of the reference that the process has
        self.code = own_library_versions()  # with all that its processes have loaded so far

    def take(self, reference: Reference) -> None:
        """The process lets go of its reference when it is sent another."""

    def start(self, timeout: float) -> Attempt | None:
        """Start the process, which imports the plugin and loads its network. Returns the failure, if any."""
        self.close()
        self._before_start()
        self._process, self._sent = _Process(self._verbose, self._note_code), ""
        try:
            failure: Attempt | None = self._process.ask(self._packed, timeout)
        except CallError as lost:
            failure = lost.attempt
        if failure:
            self.close(patience=0)
        return failure

    def score(self, reference: Reference, image: Pixels, options: Options, scope: Scope) -> Attempt:
        return self.score_all(reference, [image], options, scope)[0]

    def score_all(
        self, reference: Reference, images: Sequence[Pixels], options: Options, scope: Scope
    ) -> list[Attempt]:
        # Images are rounded and turned to luma here, where the estimator's process would do so first: less is sent.
        rounds = not self._packed.takes_deep
        one_depth = rounds or all(image.dtype == reference.pixels.dtype for image in images)
        as_luma = self._packed.takes_luma and one_depth and not options

        def reduced(image: Pixels) -> Pixels:
            image = in_depth(image, deep=False) if rounds else image
            return luma(image) if as_luma else image

        key = f"{reference.key} as luma" if as_luma else reference.key
        is_sent = self._process is not None and key == self._sent
        sent = None if is_sent else Reference(key, reduced(reference.pixels))
        try:
            attempts = self._ask((sent, list(map(reduced, images)), options))
        except CallError as lost:
            return [lost.attempt] * len(images)
        self._sent = key
        return list(attempts)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        answer = self._ask((function, *arguments))
        if isinstance(answer, CallError):
            raise answer
        return answer

    def _ask(self, request: tuple[Any, ...]) -> Any:
        """Start the process if need be, and send it a request. Raises CallError if the process is lost."""
        if self._process is None and (failure := self.start(max(self._timeout, START_SECONDS))):
            raise CallError(failure)
        assert self._process
        try:
            return self._process.ask(request, self._timeout)
        except CallError:
            self.close(patience=0)
            raise

    def _note_code(self, code: Code) -> None:
        self.code = combined(self.code, code)

    def close(self, patience: float = 1) -> None:
        if self._process:
            self._process.end(patience)
            self._process = None


class _Process:
    def __init__(self, verbose: bool, note_code: Callable[[Code], None]) -> None:
        self._note_code = note_code
        self._folder = tempfile.mkdtemp(prefix="stiqe-")
        self._log = Path(self._folder, "output.txt")
        self._request = Path(self._folder, "request.p")
        temporary = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self._folder)
        with self._log.open("ab") as log:
            self._child = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "stiqe.workers.sandboxed",
                    str(os.getpid()),
                    *["--debug"] * verbose,
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if verbose else log,
                env=os.environ | ONE_THREAD | temporary,
                start_new_session=True,
            )
        self._guard = None
        if os.name == "posix":
            # Its input ends when this process does, however that happens; the child may be too stuck to notice.
            script = 'read -r _; kill -s KILL -- "-$0"; rm -rf -- "$1"'
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", script, str(self._child.pid), self._folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        self._deadline, self._late, self._ended = math.inf, False, threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def ask(self, request: Any, timeout: float) -> Any:
        assert self._child.stdin and self._child.stdout
        os.truncate(self._log, 0)
        self._deadline = deadline = monotonic() + timeout
        try:
            pickle.dump(self._through_file(request), self._child.stdin, pickle.HIGHEST_PROTOCOL)
            self._child.stdin.flush()
            answer, code = pickle.load(self._child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            if not self._late:
                raise CallError(Attempt.failed(Fault.CRASH, self._last_words())) from None
        finally:
            self._deadline = math.inf
        if self._late or monotonic() > deadline:
            raise CallError(Attempt.failed(Fault.TIMEOUT, f"Timed out after {timeout:g} s (--timeout)."))
        if code:
            self._note_code(code)
        return answer

    def _through_file(self, request: Any) -> Any:
        """Write the request to a file and return its path, or return the request itself if the disk is full.

        Images pass through the system's file cache about three times as fast as through a pipe. The file is written
        over in place, so that its pages are used again.
        """
        try:
            with self._request.open("r+b" if self._request.exists() else "wb") as file:
                pickle.dump(request, file, pickle.HIGHEST_PROTOCOL)
        except OSError:
            return request
        return str(self._request)

    def _watch(self) -> None:
        while not self._ended.wait(WATCH_SECONDS):
            if monotonic() > self._deadline:
                self._late = True
                self._kill()
                return

    def end(self, patience: float) -> None:
        """Let it leave by itself for ``patience`` seconds, then kill whatever is left."""
        assert self._child.stdin and self._child.stdout
        self._ended.set()
        self._watcher.join()
        with suppress(OSError):
            self._child.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(patience)
        self._kill()
        if self._guard:
            self._guard.communicate()
        self._child.wait()
        self._child.stdout.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _kill(self) -> None:
        if self._child.poll() is None:
            kill_family(self._child.pid)
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL)

    def _last_words(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(5)
        code = self._child.returncode
        cause = signal.strsignal(-code) if code and code < 0 else f"exit status {code}"
        printed = self._log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
        return f"Its process crashed ({cause})." + (f" It last printed: {printed[-1]}" if printed else "")
