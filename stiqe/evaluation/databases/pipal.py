"""The PIPAL database (Gu et al.), from its authors' label files: one for each reference."""

import re
from collections.abc import Sequence
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.evaluation.databases.database import Database, DatabaseOptions, image_table
from stiqe.evaluation.databases.files import finite_number, numbered_lines

LABELS = "a[0-9][0-9][0-9][0-9].txt"
NAME = re.compile(r"(A\d{4})_(\d\d)_\d\d(\.\w+)", re.IGNORECASE)  # the reference, the class and the suffix


def read(labels: Sequence[Path], root: Path, options: DatabaseOptions) -> Database:
    entries = [_entry(where, line) for path in labels for where, line in numbered_lines(path)]
    if not entries:
        raise StiqeError(f"{labels[0]} is empty. Unpack the database again.")
    names, scores = zip(*entries, strict=True)
    references = [name[1] + name[3] for name in names]
    images = image_table(
        image=[name[0] for name in names],
        image_file=[root / name[0] for name in names],
        human=scores,
        reference=references,
        reference_file=[root / name for name in references],
        distortion=list(map(distortion, names)),
    )
    better = options.directions.get("elo_score", "higher")
    return Database("pipal", labels[0].parent, "elo_score", better, images).found_below(root)


def distortion(name: re.Match[str]) -> str:
    return f"class-{name[2]}"


def _entry(where: str, line: str) -> tuple[re.Match[str], float]:
    name, _, score = line.partition(",")
    if not (match := NAME.fullmatch(name.strip())):
        raise StiqeError(
            f"{where}: {line[:60]!r} is not a name and a score, such as 'A0001_00_00.bmp,1520.06'."
        )
    return match, finite_number(where, score.strip())
