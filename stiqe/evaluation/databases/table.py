"""Any table of images and human scores."""

import logging
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from stiqe.analysis.scores import Floats
from stiqe.errors import StiqeError
from stiqe.evaluation.correlations import Z_95
from stiqe.evaluation.databases.columns import HEADINGS, find_columns, further_columns
from stiqe.evaluation.databases.database import Database, DatabaseOptions, image_table
from stiqe.inputs.tables import Column, InputTable, MissingColumnError, key, locate, read_table
from stiqe.plugin.declarations.estimator_declaration import Better

logger = logging.getLogger(__name__)

_DIRECTIONS: dict[str, Better] = {"mos": "higher", "dmos": "lower", "qmos": "higher", "elo_score": "higher"}


def read_rows(path: Path, options: DatabaseOptions) -> InputTable:
    # AIC-4 calls its human score the distortion, and is known by its dlevel.
    wanted: dict[str, Column] = {
        "image": HEADINGS["image"],
        "human": (*HEADINGS["human"], "dlevel"),
        **options.columns,
    }
    try:
        return read_table(path, *wanted.values())
    except MissingColumnError as error:
        raise StiqeError(f"{error} Or name its columns: --columns image=NAME,human=NAME.") from None


def read(table: InputTable, options: DatabaseOptions) -> Database:
    columns = find_columns(table, options)
    human = columns["human"]
    if not human:
        raise StiqeError(
            f"{table.path} has no column mos or dmos. Name its human scores with --human COLUMN."
        )
    better = options.directions.get(key(human)) or _DIRECTIONS.get(key(human))
    if not better:
        raise StiqeError(
            f"{table.path}: is a higher {human} better? Add --higher-better {human} or --lower-better {human}."
        )
    references = table.text(columns["reference"])
    reference_files = {name: locate(table.path.parent, name) for name in set(references) if name}
    images = image_table(
        image=table.text(columns["image"], required=True),
        image_file=table.paths(columns["image"]),
        human=_finite(table, human),
        reference=references,
        reference_file=np.array([reference_files.get(name) for name in references], dtype=object),
        distortion=table.labels(columns["distortion"]),
        block=table.labels(columns["block"], required=any(table.text(columns["block"]))),
        **_spreads(table, columns),
    )
    unscored = np.flatnonzero(images["human"].isna())
    if len(unscored) == len(images):
        raise StiqeError(f"{table.path}: the column {human} is empty.")
    if len(unscored):
        logger.warning(
            "%s has no %s. Such rows are left out: %d.", table.where(unscored[0]), human, len(unscored)
        )
    further = further_columns(table, columns, options)
    return Database(table.path.stem, table.path, human, better, images.dropna(subset="human"), table, further)


def _spreads(table: InputTable, columns: Mapping[str, str]) -> dict[str, Floats]:
    def values(role: str, least: float = 0) -> Floats:
        return _finite(table, columns[role], least)

    std = values("std") if columns["std"] else values("variance") ** 0.5
    if columns["se"]:
        error = values("se")
    elif columns["ci_low"] and columns["ci_high"]:
        error = np.abs(values("ci_high", -np.inf) - values("ci_low", -np.inf)) / (2 * Z_95)
    elif columns["votes"] and not np.isnan(std).all():
        error = np.full(len(table), np.nan)  # std / √votes is exact, while a ci may be by Student's t
    else:
        error = values("ci") / Z_95
    if np.isnan(std).all() and np.isnan(error).all():
        return {}
    return {"std": std, "error": error, "votes": values("votes", 1)}


def _finite(table: InputTable, column: str, least: float = -np.inf) -> Floats:
    values = table.numbers(column)
    for row in np.flatnonzero(np.isinf(values) | (values < least)).tolist():
        raise StiqeError(
            f"{table.where(row)}: {column} cannot be {values[row]:g}. Correct it or leave it empty."
        )
    return values
