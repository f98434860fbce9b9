"""Estimators' scores of databases' images: from the tables' own columns, or else from the pipeline."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stiqe.analysis.scores import Floats
from stiqe.errors import StiqeError, unknown
from stiqe.evaluation.databases import Database
from stiqe.images.notices import Notices, summarised
from stiqe.images.ranges import Range
from stiqe.inputs.config import Config
from stiqe.inputs.numbers import number
from stiqe.inputs.tables import key
from stiqe.pipeline.pairs import FilePair, score_pairs
from stiqe.plugin import Estimator
from stiqe.plugin.declarations.estimator_declaration import Better
from stiqe.registry import Registry
from stiqe.registry.chosen import ChosenPlugins

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class EstimatorScores:
    """One estimator's scores of all images, in the order of the databases. A failed score is NaN."""

    scores: Floats
    better: Better
    source: str
    notices: Sequence[str] = ()  # on the images that were read for it


def estimates(
    databases: Sequence[Database],
    config: Config,
    directions: Mapping[str, Better],
    store: Path | None,
    data_range: Range | None = None,
) -> dict[str, EstimatorScores]:
    """Of the estimators that the user named. Failing that, of the tables' columns, or else of the preset."""
    named = "estimators" in config.chosen
    first = databases[0]
    unasked = first.only_if_named - directions.keys()
    candidates = (
        config.estimators if named else [each for each in first.further_columns if key(each) not in unasked]
    )
    present = [name for name in candidates if isinstance(name, str) and _in_all(databases, name)]
    stated = {**first.directions, **directions}
    known = Registry(config.plugins).estimators() if {*map(key, present)} - {*stated} else {}
    ways = {name: stated.get(key(name)) or _direction(name, known) for name in present}
    found = {
        name: _from_column(databases, name, better)
        for name, better in ways.items()
        if named or better or _holds_scores(first, name)
    }
    others = tuple(spec for spec in config.estimators if spec not in found) if named or not found else ()
    chosen_plugins = ChosenPlugins(config.model_copy(update={"estimators": others})) if others else None
    names = [
        *found,
        *(chosen_plugins.estimators if chosen_plugins else ()),
        *(database.human for database in databases),
    ]
    for name in set(directions) - {key(each) for each in [*names, *first.further_columns]}:
        raise unknown("column or estimator", name, names)
    return found | (
        _computed(databases, chosen_plugins, directions, store, data_range) if chosen_plugins else {}
    )


def _in_all(databases: Sequence[Database], name: str) -> bool:
    return all(database.column_named(name) for database in databases)


def _holds_scores(database: Database, column: str) -> bool:
    """Mostly numbers, and not only whole ones, which count or label things."""
    cells = [number(cell) for cell in database.table.text(column)] if database.table else []
    values = [cell for cell in cells if cell is not None and not math.isnan(cell)]
    if len(values) <= cells.count(None):
        return False
    if whole := all(value.is_integer() and abs(value) < 1e9 for value in values):
        logger.warning(
            "%s holds only whole numbers, and is left out. If they are scores, name it with -e.", column
        )
    return not whole


def _direction(column: str, known: Mapping[str, Estimator]) -> Better | None:
    """By name alone, because a heading must not make STIQE import or run anything."""

    def plain(name: str) -> str:
        return re.sub(r"[\W_]", "", key(name))

    name, _, options = column.partition(":")
    found = next((each for each in known.values() if plain(each.name) == plain(name)), None)
    adapts = found and any(option.default is option.empty for option in found.known_options.values())
    return found.better if found and not adapts and "better" not in options else None


def _from_column(databases: Sequence[Database], name: str, better: Better | None) -> EstimatorScores:
    if better is None:
        raise StiqeError(
            f"{databases[0].path}: is a higher {name} better? Add --higher-better {name} or --lower-better {name}, "
            "or choose the columns with -e."
        )
    scores = [each.table.numbers(name)[each.images.index] for each in databases if each.table]
    return EstimatorScores(np.concatenate(scores), better, "the table")


def _computed(
    databases: Sequence[Database],
    chosen_plugins: ChosenPlugins,
    directions: Mapping[str, Better],
    store: Path | None,
    data_range: Range | None,
) -> dict[str, EstimatorScores]:
    references = any(estimator.kind != "no-reference" for estimator in chosen_plugins.estimators.values())
    pairs = []
    for database in databases:
        database.require_images(references=references)
        files = database.images[["reference_file", "image_file"]].to_numpy()
        pairs += [FilePair(reference if references else None, image) for reference, image in files]
    notices = Notices(chosen_plugins.estimators.values())
    table = score_pairs(pairs, chosen_plugins, store, data_range=data_range, notices=notices)
    found, on_images = {}, summarised(notices)
    for name, estimator in chosen_plugins.estimators.items():
        own = table[table["estimator"] == name].sort_values("pair")
        _report_failures(name, own[own["score"].isna()], pairs)
        source = f"computed{f', model: {estimator.model.origin}' if estimator.model else ''}"
        found[name] = EstimatorScores(
            own["score"].to_numpy(float), directions.get(key(name), estimator.better), source, on_images
        )
    return found


def _report_failures(name: str, failed: pd.DataFrame, pairs: Sequence[FilePair]) -> None:
    if len(failed):
        first: Any = failed.iloc[0]
        message = "%s failed on %d of %d images, first on %s: %s"
        logger.warning(message, name, len(failed), len(pairs), pairs[first["pair"]].image, first["message"])
