"""Any program that prints a score."""

import hashlib
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Literal

from PIL import Image

from stiqe.plugin import Pixels, estimator

BATCH_SUFFIXES = (".bat", ".cmd")
# A number that is not part of a word, a path or a version.
NUMBER = r"(?<![\w./\\-])[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan)(?!\w|\.\d|[/\\])"


def _words(run: str | tuple[str, ...]) -> list[str]:
    if not isinstance(run, str):
        return list(map(str, run))
    lexer = shlex.shlex(run.replace("\\", "\\\\") if os.name == "nt" else run, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.whitespace += "\N{NO-BREAK SPACE}"  # as in a command that was pasted from a web page
    words = list(lexer)
    # Quotes around the whole template keep its commas out of the list of estimators.
    return _words(words[0]) if len(words) == 1 and "{image}" in words[0] and words[0] != run else words


def _program(name: str) -> str | None:
    """Its whole path: Windows itself tries only .exe, and ``which`` adds no suffix to a name with a folder."""
    suffixes = [*filter(None, os.environ.get("PATHEXT", "").lower().split(";")), ""]
    return next(filter(None, (shutil.which(name + suffix) for suffix in suffixes)), None)


def _command_line(words: list[str], *, windows: bool) -> str | list[str]:
    """Windows hands a batch file to cmd.exe, which acts on & and the like unless they are in quotes."""
    program = _program(words[0]) or words[0]
    if not (windows and program.lower().endswith(BATCH_SUFFIXES)):
        return [program, *words[1:]]
    for word in words:
        if re.search(r'["\n]|%.+%', word):
            raise ValueError(f"cmd.exe would alter {word!r} on its way to {words[0]}. Put it in that file.")
    return " ".join(
        word if re.fullmatch(r"[\w.:/\\+-]+", word) else f'"{word}"' for word in [program, *words[1:]]
    )


def _declare(
    *, run: str | tuple[str, ...], better: Literal["higher", "lower"], pattern: str = ""
) -> dict[str, Any]:
    words = _words(run)
    if not any("{image}" in word for word in words):
        raise ValueError("the command needs {image}, and {reference} if it takes one.")
    program = _program(words[0])
    if program is None:
        raise ValueError(f"the program {words[0]!r} is not on the PATH, or cannot be run.")
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"the pattern is not a regular expression: {error}.") from None
    files = hashlib.sha256()
    for path in filter(os.path.isfile, [program, *words[1:]]):
        files.update(Path(path).read_bytes())
    kind = "full-reference" if any("{reference}" in word for word in words) else "no-reference"
    return {"kind": kind, "better": better, "version": files.hexdigest()[:12]}


@estimator("command", kind="full-reference", better="higher", color="rgb", declare=_declare)
def command(
    *images: Pixels,
    run: str | tuple[str, ...],
    pattern: str = "",
    format: Literal["png", "bmp", "ppm", "tiff"] = "png",
    status: tuple[int, ...] = (0,),
) -> float:
    """Adapter: any program, run without a shell on {reference} and {image}, that prints a score."""
    with tempfile.TemporaryDirectory() as folder:
        paths = {
            name: str(Path(folder, f"{name}.{format}")) for name in ("reference", "image")[-len(images) :]
        }
        for path, image in zip(paths.values(), images, strict=True):
            Image.fromarray(image).save(path, compress_level=1)
        words = [
            re.sub(r"\{(reference|image)\}", lambda match: paths[match[1]], word) for word in _words(run)
        ]
        line = _command_line(words, windows=os.name == "nt")
        done = subprocess.run(line, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    out, err = (
        re.sub(r"\r+\n?", "\n", text.decode(errors="replace")).replace(folder, "").strip()
        for text in (done.stdout, done.stderr)
    )
    if done.returncode not in (status if isinstance(status, tuple) else (status,)):
        raise RuntimeError(f"{words[0]} exited with status {done.returncode}: {(err or out)[-200:]}")
    return _read_score(out + "\n" + err, pattern) if pattern else _only_number(out or err)


def _read_score(output: str, pattern: str) -> float:
    matches = list(re.finditer(pattern, output, re.MULTILINE))
    if not matches:
        raise RuntimeError(f"The pattern is not in the output: {output.strip()[-200:]!r}")
    return float(matches[-1][1 if matches[-1].groups() else 0])


def _only_number(output: str) -> float:
    """Picking one of several numbers would be a guess, and a wrong one would pass unseen."""
    line = output.rpartition("\n")[2]
    numbers = re.findall(NUMBER, line, re.IGNORECASE)
    if len(numbers) != 1:
        raise RuntimeError(
            f"The output's last line has {len(numbers)} numbers: {line[-200:]!r}. Add :pattern=REGEX."
        )
    return float(numbers[0])
