"""Any table of images and human scores."""

import logging

import numpy as np

from stiqe.analysis.scores import Floats
from stiqe.errors import StiqeError
from stiqe.evaluation.databases.database import Database, DatabaseOptions, image_table
from stiqe.inputs.tables import InputTable, key, locate
from stiqe.plugin.declaration import Better

logger = logging.getLogger(__name__)

# The headings that are taken for each column, the preferred one first.
IMAGE = ("image", "dist_img", "distorted", "dist", "image_name", "filename", "file")
REFERENCE = ("reference", "ref_img", "ref", "ref_name")
DISTORTION = ("distortion", "impairment", "dst_type", "dist_type", "distortion_type")
HUMAN = ("mos", "dmos", "score", "quality", "rating", "jod")
STD = ("std", "mos_std", "dmos_std", "std_dev", "stdev", "sd")
VARIANCE = ("var", "variance")
VOTES = ("votes", "observers")
DESCRIPTIVE = ("block", "level", "dst_lev", "dst_idx", "id", "index", "width", "height", "size", "database")

_DIRECTIONS: dict[str, Better] = {"mos": "higher", "dmos": "lower"}


def read(table: InputTable, options: DatabaseOptions) -> Database:
    human = _human_column(table, options)
    better = options.directions.get(key(human)) or _DIRECTIONS.get(key(human))
    if not better:
        raise StiqeError(
            f"{table.path}: is a higher {human} better? Add --higher-better {human} or --lower-better {human}."
        )
    image, references = table.find(*IMAGE), table.text(table.find(*REFERENCE))
    reference_files = {name: locate(table.path.parent, name) for name in set(references) if name}
    images = image_table(
        image=table.text(image, required=True),
        image_file=table.paths(image),
        human=_finite(table, human),
        reference=references,
        reference_file=np.array([reference_files.get(name) for name in references], dtype=object),
        distortion=table.labels(table.find(*DISTORTION)),
        block=table.labels("block", required=any(table.text("block"))),
        std=_finite(table, table.find(*STD), 0)
        if table.find(*STD)
        else _finite(table, table.find(*VARIANCE), 0) ** 0.5,
        votes=_finite(table, table.find(*VOTES), 1),
    )
    unscored = np.flatnonzero(images["human"].isna())
    if len(unscored) == len(images):
        raise StiqeError(f"{table.path}: the column {human} is empty.")
    if len(unscored):
        logger.warning(
            "%s has no %s. Such rows are left out: %d.", table.where(unscored[0]), human, len(unscored)
        )
    known = {*IMAGE, *REFERENCE, *DISTORTION, *HUMAN[:2], *STD, *VARIANCE, *VOTES, *DESCRIPTIVE, key(human)}
    further = [heading for heading in table.headings if key(heading) not in known]
    return Database(table.path.stem, table.path, human, better, images.dropna(subset="human"), table, further)


def _human_column(table: InputTable, options: DatabaseOptions) -> str:
    if not options.human and "mos" in table and "dmos" in table:
        raise StiqeError(f"{table.path} has both mos and dmos. Choose with --human mos or --human dmos.")
    return options.human or table.find(*HUMAN)


def _finite(table: InputTable, column: str, least: float = -np.inf) -> Floats:
    values = table.numbers(column)
    for row in np.flatnonzero(np.isinf(values) | (values < least)).tolist():
        raise StiqeError(
            f"{table.where(row)}: {column} cannot be {values[row]:g}. Correct it or leave it empty."
        )
    return values
