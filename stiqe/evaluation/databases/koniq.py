"""The KonIQ-10k database (Hosu, Lin, Sziranyi and Saupe), from its authors' tables or pyiqa's."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from stiqe.evaluation.databases.database import Database, DatabaseOptions
from stiqe.inputs.tables import InputTable

VOTES = ("c1", "c2", "c3", "c4", "c5")  # the share or number of votes for each point of the scale
ATTRIBUTES = ("mos_zscore", "artifacts", "blur", "contrast", "colors", "other", "degraded.amount")


def recognises(table: InputTable) -> bool:
    named = "koniq" in table.path.name.lower() and bool(table.find("img_name", "qmos"))
    return named or all(column in table for column in (*VOTES, "c_total"))


def complete(database: Database, table: InputTable, root: Path, options: DatabaseOptions) -> Database:
    """The spread is always that of the five-point votes, while the score may run to 100."""
    database = replace(database, name="koniq10k").not_by_default(*ATTRIBUTES).found_below(root)
    images = database.images
    if images["human"].max() <= len(VOTES) or images["std"].isna().all() or "std" in options.columns:
        return database
    start = f"{table.path.name} has its {database.human} up to 100, and its std on a five-point scale"
    votes = np.column_stack([table.numbers(column)[images.index] for column in VOTES])
    means = votes @ np.arange(1, len(VOTES) + 1) / votes.sum(axis=1)
    if not np.ptp(means) > 0:
        notice = f"{start}. Without the columns c1 to c5 it cannot be converted, and is left out."
        return replace(database, images=images.assign(std=np.nan), notices=[notice])
    stretch = abs(np.polyfit(means, images["human"], 1)[0])
    notice = f"{start}. The std was multiplied by {stretch:.3g}, the slope of {database.human} against the mean vote."
    return replace(database, images=images.assign(std=images["std"] * stretch), notices=[notice])
