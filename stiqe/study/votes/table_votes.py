"""Reading anyone's tables of votes, which have a row for each vote, or for several alike."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from stiqe.errors import StiqeError
from stiqe.inputs.numbers import number
from stiqe.inputs.specs import name_list
from stiqe.inputs.tables import Column, InputTable, MissingColumnError, key, locate, read_table
from stiqe.study.votes.choices import FIRST, NEITHER, SECOND, WHETHER_FIRST, read_choices
from stiqe.study.votes.vote_counts import (
    count_columns,
    named_counts,
    read_counts,
    total_columns,
    unused_numbers,
)
from stiqe.study.votes.vote_data import IMAGE_COLUMNS, VoteData, linked_blocks

logger = logging.getLogger(__name__)

# The headings that are taken for each column, the preferred one first.
WINNER, LOSER = "winner", "loser"
FIRSTS = ("first", "left", "a", "image_a", "condition_a", "image1", "image_1", "condition_1", WINNER)
SECONDS = ("second", "right", "b", "image_b", "condition_b", "image2", "image_2", "condition_2", LOSER)
CHOICES = ("choice", "selected", "selection", "chosen", "preferred", "answer", *WHETHER_FIRST, WINNER)
VIEWERS = ("viewer", "observer", "subject", "participant", "worker", "worker_id", "workerid", "rater")
BLOCKS = ("block", "scene", "content", "reference")
COUNTED = "counted"  # 0 in STIQE's own votes.csv, for a vote that was left out


@dataclass(frozen=True)
class VoteColumns:
    """What the user says about a table. An image or a block may be named by several columns, with commas."""

    first: str | None = None
    second: str | None = None
    choice: str | None = None
    first_wins: str | None = None
    viewer: str | None = None
    block: str | None = None
    count: str | None = None
    pool: bool = False


def read_tables(paths: Sequence[Path], columns: VoteColumns) -> VoteData:
    """An image is known by its block and name. Without a column of blocks, those that votes link are a block."""
    if columns.pool and columns.block:
        raise StiqeError("Give --block or --pool, not both.")
    tables, named, unused = zip(*(_read(path, columns) for path in paths), strict=True)
    raw, described = pd.concat(tables, ignore_index=True), pd.concat(named, ignore_index=True)
    if (raw["count"] % 1 == 0).all():
        raw["count"] = raw["count"].astype(int)
    cast = raw[raw["count"] > 0]
    usable = cast[(cast["choice"] != NEITHER) & (cast["first"] != cast["second"])]
    if usable.empty:
        raise StiqeError(f"{paths[0]} has no vote for one of two different images.")
    if left_out := cast["count"].drop(usable.index).sum():
        logger.warning(
            "Ties, rows without a choice, and images against themselves are left out: %g.", left_out
        )

    ends = [pd.MultiIndex.from_frame(usable[["block", end]]) for end in ("first", "second")]
    images = described.drop_duplicates(["block", "image"]).set_index(["block", "image"])
    images = images[images.index.isin(ends[0].append(ends[1]))].sort_values(
        ["block", "impairment", "level", "image"]
    )
    first, second = map(images.index.get_indexer, ends)
    won = usable["choice"] == FIRST
    roles = {"winner": np.where(won, first, second), "loser": np.where(won, second, first)}
    images = images.reset_index()
    if not images["block"].any():
        images["block"] = linked_blocks(len(images), first, second)
        raw.loc[usable.index, "block"] = images["block"].to_numpy()[first]
    warnings = [
        f"{path.name} has numbers that are not used, under {', '.join(own)}."
        " If a column counts or weighs the votes, name it with --count."
        for path, own in zip(paths, unused, strict=True)
        if own
    ]
    spellings = images["image"].drop_duplicates()
    if len(
        alike := spellings[spellings.map(key).duplicated(keep=False)].sort_values(
            key=lambda names: names.map(key)
        )
    ):
        warnings.append(
            f"{alike.iloc[0]!r} and {alike.iloc[1]!r} count as two images. If they are one, spell it one way."
        )
    votes = usable[["viewer", "count"]].assign(**roles)
    return VoteData(images[list(IMAGE_COLUMNS)], votes, raw, warnings=warnings)


def _read(path: Path, columns: VoteColumns) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The votes, the images that they name, and the columns of numbers that go unused."""
    firsts, seconds, blocks = map(name_list, (columns.first, columns.second, columns.block))
    if len(firsts or [""]) != len(seconds or [""]):
        raise StiqeError("--first and --second must name equally many columns.")
    named = [*firsts, *seconds, *blocks, *filter(None, [columns.choice, columns.viewer])]
    named += named_counts(columns.count)
    table = _opened(
        path, [*named, *([] if firsts else [FIRSTS]), *([] if seconds else [SECONDS])], bool(firsts)
    )
    firsts, seconds = firsts or [table.find(*FIRSTS)], seconds or [table.find(*SECONDS)]
    blocks = [] if columns.pool else blocks or list(filter(None, [table.find(*BLOCKS)]))
    block = _joined(table, blocks) if blocks and any(table.text(blocks[0])) else [""] * len(table)
    first, second = (_images(table, own).assign(block=block) for own in (firsts, seconds))
    viewer = columns.viewer or table.find(*VIEWERS)
    totals = [] if columns.choice else total_columns(table)
    counts = count_columns(table, columns.count, totals)
    votes = pd.DataFrame(
        {
            "table": path.name,
            "row": table.row_numbers,
            "viewer": table.text(viewer),
            "block": block,
            "first": first["image"],
            "second": second["image"],
            "choice": FIRST,
        }
    )
    choice = (
        ""
        if totals
        else columns.choice or table.find(*(name for name in CHOICES if name not in map(key, firsts)))
    )
    if totals:
        votes = pd.concat(
            votes.assign(choice=side, count=read_counts(table, [total, *counts]))
            for side, total in zip((FIRST, SECOND), totals, strict=True)
        ).sort_values("row", kind="stable")
    elif choice or key(firsts[0]).startswith(WINNER):
        names = list(zip(first["image"], second["image"], strict=True))
        choices = read_choices(table, choice, names, columns.first_wins) if choice else FIRST
        votes = votes.assign(choice=choices, count=read_counts(table, counts))
    else:
        raise StiqeError(f"{path}: which column says which image won? Name it with --choice.")
    taken = {
        "first": firsts,
        "second": seconds,
        "choice": [choice],
        "viewer": [viewer],
        "block": blocks,
        "count": counts,
    }
    flags = " ".join(f"--{flag} {','.join(own)}" for flag, own in taken.items() if any(own))
    logger.info("%s: %s%s", path, flags, f", with their votes in {' and '.join(totals)}" if totals else "")
    used = [COUNTED, *totals, *(column for own in taken.values() for column in own)]
    return votes, pd.concat([first, second]), unused_numbers(table, used)


def _opened(path: Path, wanted: Sequence[Column], named: bool) -> InputTable:
    try:
        table = read_table(path, *wanted)
    except MissingColumnError as error:
        hint = "" if named else "\nOr name the images' columns with --first and --second."
        raise StiqeError(f"{error}{hint}") from None
    return table.select(table.numbers(COUNTED) != 0)


def _joined(table: InputTable, columns: Sequence[str]) -> list[str]:
    """One column's labels, or those of several with slashes between."""
    parts = [table.labels(column, required=not place) for place, column in enumerate(columns)]
    return ["/".join(filter(None, cells)) for cells in zip(*parts, strict=True)]


def _images(table: InputTable, columns: Sequence[str]) -> pd.DataFrame:
    """Of several columns, the first is the impairment, and the last is the level if it holds numbers."""
    parts = [table.text(column, required=not place) for place, column in enumerate(columns)]
    names = pd.Series(["/".join(filter(None, cells)) for cells in zip(*parts, strict=True)])
    references = pd.Series(table.text("reference"))
    files = {name: _file(table, name) for name in {*names, *references}}
    laddered = len(columns) > 1 and None not in map(number, set(parts[-1]))
    return pd.DataFrame(
        {
            "image": names,
            "photo": "",
            "label": "",
            "impairment": parts[0] if laddered else "",
            "level": table.numbers(columns[-1]) if laddered else np.nan,
            "file": names.map(files),
            "reference": references.map(files),
        }
    )


def _file(table: InputTable, name: str) -> str:
    try:
        path = locate(table.path.parent, name)
        return str(path.resolve()) if path.is_file() else ""
    except OSError:  # a name that no file could have
        return ""
