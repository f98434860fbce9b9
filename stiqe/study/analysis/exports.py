"""The CSV files that an analysis leaves for other programs."""

import os
from collections.abc import Iterable
from itertools import product
from pathlib import Path

import pandas as pd

from stiqe.errors import StiqeError
from stiqe.reports.folder import FIGURES
from stiqe.study.analysis.figures import compared_pairs
from stiqe.study.analysis.result import StudyResult

VOTES, PAIRS, SCALES, SCORES, LABELS = FILES = (
    "votes.csv",
    "pairs.csv",
    "scales.csv",
    "scores.csv",
    "labels.csv",
)


def require_no_overwrite(sources: Iterable[Path], folder: Path) -> None:
    """A user's own votes.csv must not be replaced by ours."""
    if folder.is_file():
        raise StiqeError(f"{folder} is a file. A report needs a folder: choose another -o.")
    for source, target in product(sources, (folder / name for name in FILES)):
        if source.is_file() and target.is_file() and source.samefile(target):
            raise StiqeError(f"The report would overwrite {source}. Choose another folder with -o.")


def export_tables(result: StudyResult, folder: Path) -> dict[str, pd.DataFrame]:
    """Return the tables by file name. They name images by their paths from the report's folder."""
    data = result.data
    fractional = "count" in data.raw and data.raw["count"].dtype.kind == "f"
    raw = data.raw.rename(columns={"count": "weight"}) if fractional else data.raw
    tables = {
        FIGURES: result.figures,
        VOTES: raw.assign(counted=data.raw.index.isin(data.votes.index).astype(int)),
        PAIRS: _named_pairs(result),
        SCALES: result.scales.scores,
        SCORES: _for_evaluate(result.scored(), folder),
    }
    if len(result.label_data.images):
        tables[LABELS] = result.ranked_labels()
    return tables


def _named_pairs(result: StudyResult) -> pd.DataFrame:
    pairs, images = compared_pairs(result.data), result.data.images
    names = {end: pairs[end].map(images["image"]) for end in ("first", "second")}
    return pd.DataFrame({"block": pairs["first"].map(images["block"]), **names, **pairs[["wins", "losses"]]})


def _for_evaluate(scored: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """Scores of different blocks share no scale; ``stiqe evaluate`` keeps them apart by the block column."""
    files = zip(scored["file"], scored["image"], strict=True)
    return pd.DataFrame(
        {
            "image": [_relative(file, folder) or name for file, name in files],
            "reference": [_relative(file, folder) for file in scored["reference"]],
            "mos": scored["score"],
            "std": scored["std"],
            "distortion": scored["label"].where(scored["label"] != "", scored["impairment"]),
            "block": scored["block"],
            "se": scored["std"],  # the same, under a name that leaves no doubt
        }
    )


def _relative(file: str, folder: Path) -> str:
    try:
        return file and Path(os.path.relpath(file, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file
