"""The LIVE database, release 2 (Sheikh, Wang, Cormack and Bovik)."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stiqe.errors import StiqeError
from stiqe.evaluation.databases.database import Database, DatabaseOptions, image_table
from stiqe.evaluation.databases.files import files_below

logger = logging.getLogger(__name__)

ORIGINAL, REALIGNED, REFERENCES = "dmos.mat", "dmos_realigned.mat", "refnames_all.mat"
FOLDERS = {"jp2k": 227, "jpeg": 233, "wn": 174, "gblur": 174, "fastfading": 174}  # in the order of the scores
ENTRIES = sum(FOLDERS.values())


def read(labels: Path, options: DatabaseOptions) -> Database:
    root = labels.parent
    present = {path.relative_to(root).as_posix().lower(): path for path in files_below(root)}

    def file(name: str) -> Path:
        return present.get(name.lower(), root / name)

    names = [
        f"{folder}/img{number}.bmp" for folder, count in FOLDERS.items() for number in range(1, count + 1)
    ]
    references = [str(np.ravel(cell)[0]).strip() for cell in _variable("refnames_all", file(REFERENCES))]
    realigned = labels.name.lower() == REALIGNED
    if realigned:
        logger.info("Using LIVE's realigned scores. For the original ones, name %s.", file(ORIGINAL))
    images = image_table(
        image=names,
        image_file=list(map(file, names)),
        human=_variable("dmos_new" if realigned else "dmos", labels).astype(float),
        std=_variable("dmos_std", labels).astype(float) if realigned else np.nan,
        reference=references,
        reference_file=[file(f"refimgs/{name}") for name in references],
        distortion=np.repeat(list(FOLDERS), list(FOLDERS.values())),
    )
    if not options.keep_references:
        images = images[_variable("orgs", file(ORIGINAL) if file(ORIGINAL).exists() else labels) == 0]
    return Database("live", labels, "dmos", options.directions.get("dmos", "lower"), images)


def _variable(name: str, path: Path) -> NDArray[Any]:
    from scipy.io import loadmat

    if not path.is_file():
        raise StiqeError(f"{path} is missing. Unpack LIVE release 2 whole.")
    try:
        values = np.ravel(loadmat(path).get(name, []))
    except Exception as error:  # a damaged file can raise anything
        raise StiqeError(f"{path} is damaged or not a MATLAB file. Unpack LIVE release 2 again.") from error
    if len(values) != ENTRIES:
        raise StiqeError(
            f"{path} is not from LIVE release 2: it has {len(values)} values of {name}, not {ENTRIES}."
        )
    return values
