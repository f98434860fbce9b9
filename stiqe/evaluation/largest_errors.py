"""The images on which an estimator departs most from people."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stiqe.analysis.figures import ALL, number_text
from stiqe.errors import StiqeError
from stiqe.evaluation.result import EvaluationResult
from stiqe.images.files import read_image
from stiqe.plugin.pixels import Pixels
from stiqe.reports import Gallery, Panel

LISTED, SHOWN = 5, 2  # in each direction
COLUMNS = ["verdict", "image", "distortion", "human", "mapped", "score"]


def largest_errors(result: EvaluationResult, estimator: str) -> pd.DataFrame:
    """The most overrated images, then the most underrated: by mapped score, or without a mapping by rank."""
    estimates, statistics = result.estimates[estimator], result.statistics[estimator, ALL]
    images = result.images.assign(score=estimates.scores, mapped=statistics.mapped)
    excess = pd.Series(result.residuals(estimator))
    if not statistics.figures["plcc"] > 0:
        turned = (
            images["score"] * (1 if estimates.better == "higher" else -1),
            images["human"] * images["sign"],
        )
        own, human = (
            values[images["score"].notna()].groupby(images["block"]).rank(pct=True) for values in turned
        )
        excess = own - human
    worst = {
        "overrated": excess[excess > 0].nlargest(LISTED),
        "underrated": excess[excess < 0].nsmallest(LISTED),
    }
    return pd.concat([images.loc[rows.index].assign(verdict=verdict) for verdict, rows in worst.items()])


def galleries(estimator: str, worst: pd.DataFrame) -> Iterator[Gallery]:
    """Each image after its reference, where the files are at hand."""
    for verdict, rows in worst.groupby("verdict", sort=False):
        panels = [panel for _, row in rows.head(SHOWN).iterrows() for panel in _panels(estimator, row)]
        if panels:
            yield Gallery(f"Most {verdict} by {estimator}", panels)


def _panels(estimator: str, row: "pd.Series[Any]") -> list[Panel]:
    if (image := _pixels(row["image_file"])) is None:
        return []
    mapped = "" if np.isnan(row["mapped"]) else f", which maps to {number_text(row['mapped'])}"
    scores = f"{row['scale']} {number_text(row['human'])}\n{estimator} {number_text(row['score'])}{mapped}"
    reference = _pixels(row["reference_file"])
    before = [] if reference is None else [Panel(reference, f"Reference\n{row['reference']}")]
    return [*before, Panel(image, f"{row['image']}\n{scores}")]


def _pixels(path: Path | None) -> Pixels | None:
    try:
        return read_image(path) if path and path.is_file() else None
    except StiqeError:  # a table of scores needs no images, so a bad one is only not shown
        return None
