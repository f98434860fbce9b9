"""libvmaf, inside one ffmpeg that keeps running.

ffmpeg's filter gives its scores only when it is closed, and ffmpeg rebuilds its filters when the size of the frames
changes. So the frames of one request are followed by a frame of another height, which the new filters discard.
"""

import atexit
import json
import os
import shutil
import struct
import subprocess
import tempfile
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from stiqe.plugin import Pixels

MARK = 271828  # printed by new filters, and so after the old ones have written their log
LOG = "scores.json"
START_SECONDS = 60
TRIAL_SIDE = 64

# A frame is the reference above the image, as grey. Made into three planes, it is spared a change of range.
FILTERS = (
    "select='if(n,1,0*print({mark}))',mergeplanes=format={format},split[top][bottom];"
    "[top]crop=iw:floor(ih/2):0:0[reference];[bottom]crop=iw:floor(ih/2):0:floor(ih/2)[image];"
    "[image][reference]libvmaf=model=version={model}:log_fmt=json:log_path={log}"
)
# IVF states each frame's length, so ffmpeg reads one without waiting for the next.
INPUT = "-probesize 32 -analyzeduration 0 -fpsprobesize 0 -threads 1 -f ivf -c:v pgm -i pipe:0"
STREAM_HEADER = struct.pack("<4sHH4sHHIIII", b"DKIF", 0, 32, b"PGM ", TRIAL_SIDE, TRIAL_SIDE, 25, 1, 0, 0)


class Ffmpeg:
    """Scores planes of uint8, or of uint16 if ``deep``, with one of libvmaf's models."""

    def __init__(self, program: str, model: str, deep: bool) -> None:
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        filters = FILTERS.format(mark=MARK, model=model, log=LOG, format="yuv444p16le" if deep else "yuv444p")
        arguments = (
            f"-hide_banner -nostats -nostdin {INPUT} -filter_threads 1 -vf {filters} -noautoscale -f null -"
        )
        self._process: Any = subprocess.Popen(
            [program, *arguments.split()],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            cwd=self._folder.name,
            env=os.environ | {"AV_LOG_FORCE_NOCOLOR": "1"},
        )
        assert self._process.stdin
        self._process.stdin.write(STREAM_HEADER)
        self._frames = 0
        self._shape: tuple[int, ...] = ()
        self._spare_rows = 0

    def log(self, reference: Pixels, images: Sequence[Pixels]) -> dict[str, Any]:
        """libvmaf's log, with a frame for each image. The reference stands still, so there is no motion."""
        if reference.shape != self._shape:
            self._rebuild(reference)
        for image in images:
            self._send(reference, image)
        self._rebuild(reference)
        return dict(json.loads(Path(self._folder.name, LOG).read_text(encoding="utf-8")))

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError):
            self._process.stdin.close()
        self._process.stderr.close()
        self._process.wait()
        self._folder.cleanup()

    def _send(self, reference: Pixels, image: Pixels) -> None:
        rows, columns = reference.shape
        header = b"P5\n%d %d\n%d\n" % (columns, 2 * rows + self._spare_rows, np.iinfo(reference.dtype).max)
        order = reference.dtype.newbyteorder(">")
        planes = [np.ascontiguousarray(each, order) for each in (reference, image, image[: self._spare_rows])]
        length = len(header) + sum(plane.nbytes for plane in planes)
        with suppress(OSError):  # if ffmpeg has ended, its messages say why
            self._process.stdin.writelines([struct.pack("<IQ", length, self._frames), header, *planes])
            self._process.stdin.flush()
        self._frames += 1

    def _rebuild(self, reference: Pixels) -> None:
        self._shape, self._spare_rows = reference.shape, 1 - self._spare_rows
        self._send(reference, reference)
        messages: deque[str] = deque(maxlen=3)
        for line in self._process.stderr:
            if b"%d.0" % MARK in line:
                return
            messages.append(line.decode(errors="replace").strip())
        raise RuntimeError(f"ffmpeg ended with status {self._process.wait()}: {' '.join(messages)}")


def _programs() -> Iterator[str]:
    with suppress(ImportError, RuntimeError):
        from imageio_ffmpeg import get_ffmpeg_exe

        yield str(Path(shutil.which(get_ffmpeg_exe()) or get_ffmpeg_exe()).absolute())
    if on_path := shutil.which("ffmpeg"):
        yield str(Path(on_path).absolute())


@cache
def find_ffmpeg() -> tuple[str, str]:
    """The first ffmpeg that scores a trial frame, and its version with libvmaf's."""
    reasons = []
    for program in dict.fromkeys(_programs()):
        try:
            return program, _version(program)
        except (OSError, RuntimeError, subprocess.SubprocessError) as error:
            reasons.append(f" {program} does not run it ({error}).")
    raise ValueError(
        "it needs ffmpeg 5 or later, built with libvmaf. Install one: pip install imageio-ffmpeg"
        f" (STIQE's vmaf extra).{''.join(reasons)}"
    )


def _version(program: str) -> str:
    trial = np.zeros((TRIAL_SIDE, TRIAL_SIDE), np.uint8)
    with closing(Ffmpeg(program, "vmaf_v0.6.1", deep=False)) as ffmpeg:
        watchdog = threading.Timer(START_SECONDS, ffmpeg.kill)
        watchdog.start()
        try:
            library = ffmpeg.log(trial, [trial])["version"]
        finally:
            watchdog.cancel()
    banner = subprocess.run([program, "-version"], capture_output=True, check=True, timeout=START_SECONDS)
    return f"libvmaf {library} in ffmpeg {banner.stdout.split()[2].decode()}"


_running: dict[tuple[int, str, bool], Ffmpeg] = {}  # by process, as a fork must not share its parent's
_lock = threading.Lock()


def scores(model: str, reference: Pixels, images: Sequence[Pixels]) -> list[float]:
    deep = reference.dtype != np.uint8
    key = os.getpid(), model, deep
    with _lock:
        if key not in _running:
            _running[key] = Ffmpeg(find_ffmpeg()[0], model, deep)
        try:
            frames = _running[key].log(reference, images)["frames"]
        except BaseException:  # an answer that is still to come would be taken for the next one's
            _running.pop(key).close()
            raise
    return [float(frame["metrics"]["vmaf"]) for frame in frames]


@atexit.register
def _close() -> None:
    for key in [key for key in _running if key[0] == os.getpid()]:
        _running.pop(key).close()
