"""The TID2008 and TID2013 databases (Ponomarenko et al.)."""

import math
import re
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.evaluation.databases.database import Database, DatabaseOptions, image_table
from stiqe.evaluation.databases.files import finite_number, found_below, numbered_lines

LABELS, SPREADS = "mos_with_names.txt", "mos_std.txt"
DISTORTIONS = (
    *("gaussian-noise", "color-noise", "correlated-noise", "masked-noise", "high-frequency-noise"),
    *("impulse-noise", "quantization-noise", "gaussian-blur", "denoising", "jpeg", "jpeg2000"),
    *("jpeg-transmission", "jpeg2000-transmission", "non-eccentricity-pattern", "local-blocks", "mean-shift"),
    *("contrast-change", "color-saturation", "multiplicative-noise", "comfort-noise", "noisy-compression"),
    *("color-dither", "chromatic-aberration", "sparse-sampling"),
)
DISTORTIONS_2008, LEVELS_2008 = 17, 4
VOTES = 1  # because its std is already that of the mean

NAME = r"(i\d\d)_(0[1-9]|1\d|2[0-4])_(\d)\.\w+"  # the reference, the distortion and the level
_LINE = re.compile(rf"(\S+)\s+({NAME})", re.IGNORECASE)


def read(labels: Path, root: Path, options: DatabaseOptions) -> Database:
    entries = [_entry(where, line) for where, line in numbered_lines(labels)]
    if not entries:
        raise StiqeError(f"{labels} is empty. Unpack the database again.")
    scores, names, references, codes, levels = zip(*entries, strict=True)
    image_files, reference_files, (spreads,) = found_below(
        root,
        [f"distorted_images/{name}" for name in names],
        [f"reference_images/{name}.BMP" for name in references],
        [SPREADS],
    )
    std = (
        [finite_number(where, line) for where, line in numbered_lines(spreads)]
        if spreads.is_file()
        else math.nan
    )
    if isinstance(std, list) and len(std) != len(names):
        raise StiqeError(f"{spreads} has {len(std)} values for {len(names)} images. Restore or remove it.")
    images = image_table(
        image=names,
        image_file=image_files,
        human=scores,
        std=std,
        votes=VOTES,
        reference=references,
        reference_file=reference_files,
        distortion=[DISTORTIONS[code - 1] for code in codes],
        code=list(map(str, codes)),
    )
    name = "tid2008" if max(codes) <= DISTORTIONS_2008 and max(levels) <= LEVELS_2008 else "tid2013"
    return Database(name, labels, "mos", options.directions.get("mos", "higher"), images)


def _entry(where: str, line: str) -> tuple[float, str, str, int, int]:
    if not (match := _LINE.fullmatch(line)):
        raise StiqeError(f"{where}: {line[:60]!r} is not a score and a name, such as '5.51429 I01_01_1.bmp'.")
    return finite_number(where, match[1]), match[2], match[3].upper(), int(match[4]), int(match[5])
