"""The JPEG AIC-4 data (Testolina et al.): distortions in JND, and estimators' scores in a second file."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from stiqe.evaluation.databases import table
from stiqe.evaluation.databases.database import Database, DatabaseOptions
from stiqe.inputs.tables import InputTable, key, read_table
from stiqe.plugin.declarations.estimator_declaration import Better

SCORES, LABELS = "jpeg*aic*metric_scores*.csv", "jpeg*aic*jnd_scores*.csv"
HUMAN = "distortion"
ESTIMATORS = (
    *(
        "PSNR-Y",
        "SSIM",
        "MS-SSIM",
        "IW-SSIM",
        "VMAF-neg",
        "SSIMULACRA2",
        "HDR-VDP-2 Q",
        "HDR-VDP-3 Q",
        "CVVDP",
    ),
)
_NAME = re.compile(r"(.+_\d+)_([^_]+)_\d+(\.\w+)")  # the source, the codec, the level and the suffix


def recognises(rows: InputTable) -> bool:
    return all(column in rows for column in ("img_distorted", HUMAN, "dlevel"))


def read(rows: InputTable, root: Path, options: DatabaseOptions) -> Database:
    database = _read(rows, options)
    images = database.images
    names = [_NAME.fullmatch(name) for name in images["image"]]
    if all(names) and "distortion" not in options.columns:
        images = images.assign(distortion=[name[2] for name in names if name])
    if all(names) and not images["reference"].any():
        sources = [f"{name[1]}_0ref_00{name[3]}" for name in names if name]
        images = images.assign(reference=sources, reference_file=np.array([root / name for name in sources]))
    beside = [file for file in sorted(rows.path.parent.iterdir()) if Path(file.name.lower()).match(LABELS)]
    if beside and images["error"].isna().all() and key(database.human) == HUMAN:
        labels = _read(read_table(beside[0], "img_distorted", HUMAN), DatabaseOptions()).images
        images = images.assign(
            error=images["image"].map(dict(labels[["image", "error"]].to_numpy().tolist()))
        )
    mapped = [f"{name} mapped" for name in ESTIMATORS]
    directions: dict[str, Better] = {key(name): "higher" for name in ESTIMATORS}
    directions |= {key(name): "lower" for name in mapped}
    database = replace(database, name="aic4", images=images, directions=directions)
    return database.not_by_default("img_num", "codec", "dlevel", *mapped).found_below(root)


def _read(rows: InputTable, options: DatabaseOptions) -> Database:
    columns = {"human": HUMAN, "distortion": "", **options.columns}
    return table.read(
        rows, replace(options, columns=columns, directions={HUMAN: "lower", **options.directions})
    )
