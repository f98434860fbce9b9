"""The KADID-10k database (Lin, Hosu and Saupe)."""

import re
from dataclasses import replace
from pathlib import Path

from stiqe.evaluation.databases.database import Database, DatabaseOptions
from stiqe.evaluation.databases.files import found_below
from stiqe.inputs.tables import InputTable

VOTES = 30
DISTORTIONS = (
    *("gaussian-blur", "lens-blur", "motion-blur", "color-diffusion", "color-shift", "color-quantization"),
    *("color-saturation-1", "color-saturation-2", "jpeg2000", "jpeg", "white-noise", "color-noise"),
    *("impulse-noise", "multiplicative-noise", "denoise", "brighten", "darken", "mean-shift", "jitter"),
    *("non-eccentricity-patch", "pixelate", "quantization", "color-block", "high-sharpen", "contrast-change"),
)
_NAME = re.compile(r"i\d\d_(0[1-9]|1\d|2[0-5])_\d\d\.png", re.IGNORECASE)


def recognises(table: InputTable) -> bool:
    return "dmos" in table and all(map(_NAME.fullmatch, table.text(table.find("dist_img", "dist_name"))))


def complete(database: Database, table: InputTable, root: Path, options: DatabaseOptions) -> Database:
    """Despite their headings, ``dmos`` is higher for a better image, and ``var`` is a standard deviation."""
    rows = database.images
    codes = [int(name.split("_")[1]) for name in rows["image"]]
    references = [f"{name[:3]}.png" for name in rows["image"]]
    image_files, reference_files = found_below(
        root, *([f"images/{name}" for name in names] for names in (rows["image"], references))
    )
    images = rows.assign(
        image_file=image_files,
        reference=references,
        reference_file=reference_files,
        distortion=[DISTORTIONS[code - 1] for code in codes],
        code=list(map(str, codes)),
        std=table.numbers("var")[rows.index] if "var" in table else rows["std"],
        votes=rows["votes"].fillna(VOTES),
    )
    better = options.directions.get("dmos", "higher") if database.human == "dmos" else database.better
    return replace(database, name="kadid10k", better=better, images=images)
