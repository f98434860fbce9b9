"""Which column of a table holds what."""

import re
from collections.abc import Mapping

import numpy as np

from stiqe.errors import StiqeError
from stiqe.evaluation.databases.database import DatabaseOptions
from stiqe.inputs.numbers import number
from stiqe.inputs.tables import InputTable, key

# The headings that are taken for each role, the preferred one first.
HEADINGS = {
    "image": (
        *(
            "image",
            "dist_img",
            "distorted",
            "dist",
            "image_name",
            "filename",
            "file",
            "dist_name",
            "img_name",
        ),
        *("img_distorted", "img_path", "image_path", "file_name", "img_name/patch_name"),
    ),
    "reference": ("reference", "ref_img", "ref", "ref_name", "hq_name", "img_source"),
    "human": ("mos", "dmos", "score", "quality", "rating", "jod", "elo_score", "qmos"),
    "distortion": ("distortion", "impairment", "dst_type", "dist_type", "distortion_type"),
    "block": ("block",),
    "std": ("std", "mos_std", "dmos_std", "std_dev", "stdev", "sd", "stddev", "standard_deviation"),
    "variance": ("var", "variance"),
    "votes": (
        *(
            "votes",
            "observers",
            "n",
            "count",
            "c_total",
            "n_obs",
            "subjects",
            "raters",
            "viewers",
            "participants",
        ),
        "ratings",
    ),
    "se": ("se", "sem", "stderr", "std_err", "std_error", "standard_error"),
    "ci": ("ci", "ci95", "ci_95", "95%_ci", "confidence_interval"),
    "ci_low": ("ci_low", "ci_min", "ci_lower", "ci_lo"),
    "ci_high": ("ci_high", "ci_max", "ci_upper", "ci_hi"),
}
_OF_THE_HUMAN_SCORE = ("std", "variance", "votes", "se", "ci", "ci_low", "ci_high")
_DESCRIPTIVE = re.compile(
    r"level|dst_lev|dst_idx|id|index|width|height|size|database|set|(.*_)?split(_.*)?|c\d+"
)


def find_columns(table: InputTable, options: DatabaseOptions) -> dict[str, str]:
    """The column for each role, or an empty string. One that the user calls an estimator's has no other role."""
    named = options.columns
    if "human" not in named and "mos" in table and "dmos" in table:
        raise StiqeError(f"{table.path} has both mos and dmos. Choose with --human mos or --human dmos.")
    human = named.get("human") or table.find(*HEADINGS["human"])
    taken = {*map(key, named.values()), *options.directions, key(human)}
    found = {
        role: table.find(*(name for name in _spellings(role, human) if key(name) not in taken))
        for role in HEADINGS
    }
    if _numbers_the_rows(table, found["votes"]):
        found["votes"] = ""
    return found | {"human": human} | dict(named)


def further_columns(table: InputTable, columns: Mapping[str, str], options: DatabaseOptions) -> list[str]:
    """Those that may hold estimators' scores."""
    usual = {key(name) for role in HEADINGS.keys() - {"human"} for name in _spellings(role, columns["human"])}
    used = {"mos", "dmos", *map(key, columns.values())}
    return [
        heading
        for heading in table.headings
        if key(heading) not in used
        and (
            key(heading) in options.directions
            or not (key(heading) in usual or _DESCRIPTIVE.fullmatch(key(heading)))
        )
    ]


def _spellings(role: str, human: str) -> list[str]:
    """Such as ``se``, ``mos_se`` and ``se_mos``, or ``votes``, ``n_votes`` and ``vote_count``."""
    names = list(HEADINGS[role])
    if role in _OF_THE_HUMAN_SCORE:
        names += [each for name in HEADINGS[role] for each in (f"{human}_{name}", f"{name}_{human}")]
    if role == "votes":
        plurals = [name for name in HEADINGS[role] if name.endswith("s")]
        names += [f"{start}{name}" for name in plurals for start in ("n_", "n", "num_", "number_of_")]
        names += [f"{name[:-1]}_count" for name in plurals]
    return names


def _numbers_the_rows(table: InputTable, column: str) -> bool:
    values = np.array([number(cell) for cell in table.text(column)], float)
    return len(values) > 2 and values[0] <= 1 and bool((np.diff(values) == 1).all())
