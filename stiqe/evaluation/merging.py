"""Databases as one table of images (thesis §2.1.2), perhaps on one human scale (§2.1.4)."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from stiqe.analysis.figures import ALL
from stiqe.analysis.scores import Floats
from stiqe.errors import StiqeError
from stiqe.evaluation.databases import Database
from stiqe.evaluation.mappings import fit
from stiqe.reports.document import unused

ALIGNING_MAPPING = "logistic4-3"  # it is monotonic and bounded, also beyond the first database's scores


def merged(databases: Sequence[Database], observers: int | None = None) -> pd.DataFrame:
    """The databases' images, with ``database``, ``scale`` and ``sign`` added, and ``error`` filled in.

    Each database has a scale of its own, and so is a block. ``sign`` is 1 where a higher human score is better.
    """
    taken = {ALL}
    parts = []
    for database in databases:
        name, images = unused(database.name, taken, 60), database.images
        prefix = f"{name}/" if len(databases) > 1 else ""
        distortion = images["distortion"].replace(ALL, f"{ALL} (distortion)")
        votes = pd.Series(observers or images["votes"], images.index, float)
        parts.append(
            images.assign(
                database=name,
                scale=f"{prefix}{database.human}",
                sign=1.0 if database.better == "higher" else -1.0,
                distortion=distortion.where(distortion == "", prefix + distortion),
                block=(prefix + images["block"]).str.removesuffix("/"),
                std=images["std"].fillna(images["error"] * np.sqrt(votes)),
                error=images["error"].fillna(images["std"] / np.sqrt(votes.fillna(1))),
            )
        )
    return pd.concat(parts, ignore_index=True)


def notices(databases: Sequence[Database], observers: int | None) -> Iterator[str]:
    """What had to be assumed in reading them."""
    for database in databases:
        yield from database.notices
        images = database.images
        assumed = (images["std"].notna() & images["votes"].isna() & images["error"].isna()).sum()
        if assumed and not observers:
            some = f" of {assumed} images" * int(assumed < len(images))
            yield (
                f"{database.name} gives no number of votes, so the std{some} is taken as the standard error of the "
                f"{database.human}. If it is the spread of single votes, add --observers N or a votes column. "
                "If it is the standard error, --observers 1 says so."
            )


def aligned(images: pd.DataFrame, anchor: Floats) -> pd.DataFrame:
    """All human scores on the first database's scale, as one block.

    One estimator's scores are mapped to that scale. Each other database is then shifted and stretched so that the
    same mapping fits it best.
    """
    names = images["database"].unique()
    if len(names) == 1 or images["block"].nunique() > len(names):
        raise StiqeError("--align needs two or more databases, none of them with a block column.")
    images, first = images.copy(), (images["database"] == names[0]).to_numpy()
    mapping = fit(ALIGNING_MAPPING, anchor[first], images["human"].to_numpy()[first])
    expected = mapping(anchor) if mapping else np.full(len(anchor), np.nan)
    for name in names[1:]:
        own = (images["database"] == name).to_numpy()
        known = own & ~np.isnan(expected)
        varied = len(np.unique(expected[known])) > 1
        stretch, shift = np.polyfit(expected[known], images["human"][known], 1) if varied else (0, 0)
        if stretch * images["sign"].iloc[0] * images["sign"][own].iloc[0] <= 0:
            raise StiqeError(f"--align: that estimator does not follow people on both {names[0]} and {name}.")
        images.loc[own, "human"] = (images["human"][own] - shift) / stretch
        images.loc[own, ["std", "error"]] /= abs(stretch)
    return images.assign(block="", scale=images["scale"].iloc[0], sign=images["sign"].iloc[0])


def groups(images: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The images of each row of figures: all of them, each of several databases, and each distortion."""
    databases = dict(iter(images.groupby("database", sort=False))) if images["database"].nunique() > 1 else {}
    distortions = dict(iter(images[images["distortion"] != ""].groupby("distortion", sort=False)))
    return {str(name): group for name, group in ({ALL: images} | databases | distortions).items()}
