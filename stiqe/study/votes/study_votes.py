"""Reading the votes of one or more studies. Images of the same name and pixels are one image."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from stiqe.errors import StiqeError
from stiqe.study.database import Study
from stiqe.study.design.pairs import CHECK, DISAGREEMENT, REFERENCE, Stimulus
from stiqe.study.votes.vote_data import IMAGE_COLUMNS, VoteData, linked_groups

_NAMES = ["photo", "size", "impairment", "level"]
_QUERIES = {
    "images": """
        SELECT images.*, IFNULL(pristine.file, '') AS reference FROM images
        LEFT JOIN images AS pristine
            ON (pristine.photo, pristine.size, pristine.impairment) = (images.photo, images.size, '')
        ORDER BY images.id""",
    "pairs": "SELECT * FROM pairs",
    "estimates": "SELECT * FROM estimates ORDER BY rowid",
    "tasks": "SELECT mode, status, reason FROM assignments",
    "votes": """
        SELECT viewer, mode, task, assignment, status, reason, position, phase, a AS first, b AS second,
               CASE choice WHEN 'a' THEN 'first' ELSE 'second' END AS choice, seconds, switches,
               screen_width, screen_height, window_width, window_height, pixel_ratio, color_depth,
               strftime('%Y-%m-%dT%H:%M:%SZ', received, 'unixepoch') AS received,
               presentation, magnification, visible, consent,
               strftime('%Y-%m-%dT%H:%M:%SZ', consented, 'unixepoch') AS consented
        FROM votes JOIN shown USING (assignment, position) JOIN assignments ON id = assignment
        ORDER BY assignment, position""",
}
_IMAGE_KEYS = {"pairs": ["first", "second"], "votes": ["first", "second"], "estimates": ["image"]}


def read_studies(paths: Sequence[Path], mode: str | None = None) -> VoteData:
    """The votes of accepted tasks count, in either mode unless one is given. Attention checks never do."""
    studies = _distinct([_read(path) for path in paths], paths)
    tables = {name: pd.concat([study[name] for study in studies], ignore_index=True) for name in _QUERIES}
    pairs, raw = tables["pairs"][tables["pairs"]["phase"] != CHECK], tables["votes"]
    images = _compared(tables["images"], pairs)
    number = pd.Series(images.index, index=images["image"])
    block = (
        raw["first"]
        .map(images.set_index("image")["block"])
        .mask(raw["phase"].isin([CHECK, DISAGREEMENT]), "")
    )
    raw.insert(raw.columns.tolist().index("first"), "block", block)
    counted = raw[
        (raw["status"] == "accepted") & (raw["phase"] != CHECK) & (raw["mode"] == (mode or raw["mode"]))
    ]
    first, second, won = (
        counted["first"].map(number),
        counted["second"].map(number),
        counted["choice"] == "first",
    )
    votes = pd.DataFrame({"winner": first.where(won, second), "loser": second.where(won, first)}, dtype=int)
    disagreements = pairs[pairs["phase"] == DISAGREEMENT].drop_duplicates(
        ["first", "second", "attacker", "defender"]
    )
    estimates = tables["estimates"].drop_duplicates(["image", "estimator"])
    scores = estimates.pivot(index="image", columns="estimator", values="score").reindex(images["image"])
    return VoteData(
        images[list(IMAGE_COLUMNS)],
        votes.assign(viewer=counted["viewer"], count=1),
        raw,
        disagreements.assign(
            first=disagreements["first"].map(number), second=disagreements["second"].map(number)
        ),
        scores.reset_index(drop=True).astype(float),
        dict(zip(estimates["estimator"], estimates["better"], strict=True)),
        tables["tasks"].groupby(["mode", "status", "reason"]).size().rename("tasks").reset_index(),
    )


def _read(path: Path) -> dict[str, pd.DataFrame]:
    """A study's tables at one moment, with images by name."""
    with Study(path) as study, study.transaction() as database:
        tables = {name: pd.read_sql(query, database) for name, query in _QUERIES.items()}
        tables["tokens"] = pd.read_sql("SELECT token FROM assignments", database)
    images = tables["images"]
    images["image"] = [str(Stimulus(*names)) for names in images[_NAMES].itertuples(index=False)]
    for column in ("file", "reference"):
        images[column] = [file and str(study.folder.resolve() / file) for file in images[column]]
    for name, columns in _IMAGE_KEYS.items():
        for column in columns:
            tables[name][column] = tables[name][column].map(images.set_index("id")["image"])
    tables["votes"] = tables["votes"].astype({"visible": float, "consent": "Int64"})
    tables["votes"].insert(0, "study", study.folder.resolve().name)
    return tables


def _distinct(studies: list[dict[str, pd.DataFrame]], paths: Sequence[Path]) -> list[dict[str, pd.DataFrame]]:
    """Copies of a study may each have gathered votes, but no vote may count twice."""
    holders: dict[str, int] = {}
    for index, study in enumerate(studies):
        for token in study["tokens"]["token"]:
            if holders.setdefault(token, index) != index:
                raise StiqeError(
                    f"{paths[holders[token]]} and {paths[index]} hold some of the same votes. Give only one of them."
                )
    return studies


def _compared(images: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """The images in these pairs. Those that a chain of pairs other than disagreements links are a block."""
    images = images[images["image"].isin([*pairs["first"], *pairs["second"]])].drop_duplicates(
        ["image", "digest"]
    )
    if (clashes := images["image"][images["image"].duplicated()]).size:
        raise StiqeError(
            f"The studies have different images named {clashes.iloc[0]}, as another photo or --seed makes."
            " Analyze them one by one."
        )
    images = images.reset_index(drop=True)
    linking = pairs[pairs["phase"] != DISAGREEMENT]
    ends = [pd.Index(images["image"]).get_indexer(pd.Index(linking[end])) for end in ("first", "second")]
    linked = np.union1d(*ends)
    seen: Counter[str] = Counter()
    names = np.full(len(images), "", dtype=object)
    for _, members in images.iloc[linked].groupby(linked_groups(len(images), *ends)[linked]):
        shared = [members[column].iloc[0] for column in _NAMES[:3] if members[column].nunique() == 1]
        name = "/".join(filter(None, shared)) or "all"
        seen[name] += 1
        names[members.index] = name if seen[name] == 1 else f"{name} #{seen[name]}"
    given = images["level"] == 0
    return images.assign(
        block=names,
        photo=images["photo"] + "/" + images["size"],
        impairment=images["impairment"].mask(given, ""),
        level=images["level"].mask(given),
        label=images["impairment"].replace("", REFERENCE).where(given, ""),
    )
