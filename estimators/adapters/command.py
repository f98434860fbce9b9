"""Any program that prints a score."""

import re
import tempfile
from pathlib import Path
from typing import Any, Literal

from PIL import Image

from stiqe.plugin import Pixels, estimator
from stiqe.plugin.programs import Template, placeholders, programs_digest, run_program

# A number that is not part of a word, a path or a version.
NUMBER = r"(?<![\w./\\-])[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan)(?!\w|\.\d|[/\\])"


def _declare(*, run: Template, better: Literal["higher", "lower"], pattern: str = "") -> dict[str, Any]:
    if "image" not in placeholders(run):
        raise ValueError("the command needs {image}, and {reference} if it takes one.")
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"the pattern is not a regular expression: {error}.") from None
    kind = "full-reference" if "reference" in placeholders(run) else "no-reference"
    return {"kind": kind, "better": better, "version": programs_digest(run)}


@estimator("command", kind="full-reference", better="higher", color="rgb", declare=_declare)
def command(
    *images: Pixels,
    run: Template,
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
        statuses = status if isinstance(status, tuple) else (status,)
        out, err = run_program(run, paths, folder, statuses=statuses)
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
