"""Running a user's own program from a template, without a shell."""

import hashlib
import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

Template: TypeAlias = (
    str | tuple[str, ...]
)  # a command line, or its words, with names in braces for the paths

BATCH_SUFFIXES = (".bat", ".cmd")
LONGEST_MESSAGE = 200  # characters from the end of a program's output


def template_words(template: Template) -> list[str]:
    """Split a template into words, as a shell would split it."""
    if not isinstance(template, str):
        return list(map(str, template))
    lexer = shlex.shlex(template.replace("\\", "\\\\") if os.name == "nt" else template, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.whitespace += "\N{NO-BREAK SPACE}"  # as in a command that was pasted from a web page
    words = list(lexer)
    # Quotes around the whole template keep its commas out of the list of estimators or impairments.
    is_quoted = len(words) == 1 and re.search(r"\{\w+\}", words[0]) and words[0] != template
    return template_words(words[0]) if is_quoted else words


def placeholders(template: Template) -> set[str]:
    """The names that stand in braces in a template."""
    return {name for word in template_words(template) for name in re.findall(r"\{(\w+)\}", word)}


def programs_digest(*templates: Template) -> str:
    """A digest of the programs and of the other files that the templates name. A missing program is a ValueError."""
    files = hashlib.sha256()
    for name, *arguments in map(template_words, templates):
        program = _find_program(name)
        if program is None:
            raise ValueError(f"the program {name!r} is not on the PATH, or cannot be run.")
        for path in filter(os.path.isfile, [program, *arguments]):
            files.update(Path(path).read_bytes())
    return files.hexdigest()[:12]


def run_program(
    template: Template,
    values: Mapping[str, object],
    folder: str,
    *,
    statuses: Collection[int] = (0,),
    timeout: float | None = None,
) -> tuple[str, str]:
    """Run a template with its placeholders filled, and return what it wrote to stdout and to stderr.

    The name of the temporary ``folder`` is taken out of both, so that messages are the same in every run. A program
    that exits with another status or outlasts the timeout is a RuntimeError, which quotes its output.
    """
    words = [
        re.sub(r"\{(\w+)\}", lambda match: str(values.get(match[1], match[0])), word)
        for word in template_words(template)
    ]
    # The output goes to files, as a child of the program could keep a pipe open after the program has ended.
    streams = Path(folder, "stdout"), Path(folder, "stderr")
    with streams[0].open("wb") as stdout, streams[1].open("wb") as stderr:
        line = command_line(words, windows=os.name == "nt")
        process = subprocess.Popen(line, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
    try:
        status = _wait(process, timeout)
    finally:
        if process.poll() is None:
            kill_family(process.pid)
            process.wait()
    out, err = (
        re.sub(r"\r+\n?", "\n", stream.read_bytes().decode(errors="replace")).replace(folder, "").strip()
        for stream in streams
    )
    if status not in statuses:
        ending = (
            f"was stopped after {timeout:g} seconds" if status is None else f"exited with status {status}"
        )
        raise RuntimeError(with_output(f"{words[0]} {ending}", out, err))
    return out, err


def with_output(what_happened: str, out: str, err: str) -> str:
    """A message that ends with the program's own last words, if it had any."""
    return f"{what_happened}: {(err or out)[-LONGEST_MESSAGE:]}" if err or out else f"{what_happened}."


def command_line(words: Sequence[str], *, windows: bool) -> str | list[str]:
    """Windows hands a batch file to cmd.exe, which acts on & and the like unless they are in quotes."""
    program = _find_program(words[0]) or words[0]
    if not (windows and program.lower().endswith(BATCH_SUFFIXES)):
        return [program, *words[1:]]
    for word in words:
        if re.search(r'["\n]|%.+%', word):
            raise ValueError(f"cmd.exe would alter {word!r} on its way to {words[0]}. Put it in that file.")
    return " ".join(
        word if re.fullmatch(r"[\w.:/\\+-]+", word) else f'"{word}"' for word in [program, *words[1:]]
    )


def kill_family(pid: int) -> None:
    """Kill a process and all that it has started."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        head = psutil.Process(pid)
        for process in [*head.children(recursive=True), head]:
            with suppress(psutil.Error):
                process.kill()


def _wait(process: subprocess.Popen[bytes], timeout: float | None) -> int | None:
    """The exit status, or None if the process is still running after the timeout."""
    with suppress(subprocess.TimeoutExpired):
        return process.wait(timeout)
    return None


def _find_program(name: str) -> str | None:
    """Its whole path: Windows itself tries only .exe, and ``which`` adds no suffix to a name with a folder."""
    suffixes = [*filter(None, os.environ.get("PATHEXT", "").lower().split(";")), ""]
    return next(filter(None, (shutil.which(name + suffix) for suffix in suffixes)), None)
