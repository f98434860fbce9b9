"""Scoring images as they are."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stiqe.api.arguments import Estimators
from stiqe.images.files import read_image
from stiqe.inputs.config import load_config
from stiqe.inputs.specs import Paths
from stiqe.inputs.tables import locate, read_table
from stiqe.pipeline import pairs as scoring
from stiqe.plugin import Estimator
from stiqe.registry import Registry
from stiqe.registry.chosen import ChosenPlugins
from stiqe.workers.process import one_thread


def score(estimator: str | Estimator, *images: str | Path | NDArray[Any], plugins: Paths = ()) -> float:
    """One estimator's score of ``(reference, image)``, or of ``(image)``: files, or uint8 grey or RGB arrays.

    It runs in this process, and raises what the estimator raises.
    """
    found = Registry(plugins).estimator(estimator)
    with one_thread():
        return found(
            *(read_image(image) if isinstance(image, str | Path) else np.asarray(image) for image in images)
        )


def score_pairs(
    pairs: str | Path | list[tuple[str | Path | None, str | Path]],
    *,
    estimators: Estimators | None = None,
    config: str | Path | None = None,
    plugins: Paths = (),
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """``estimator, reference, image, score, message`` for many files, in parallel. A failed score is NaN.

    ``pairs`` is a list of ``(reference, image)``, or a table with those columns, whose paths are relative to it.
    The reference may be None or empty for no-reference estimators.
    """
    folder, given = (
        (Path(pairs).parent, _read_pairs(Path(pairs))) if isinstance(pairs, str | Path) else (Path(), pairs)
    )
    flags = {
        "estimators": estimators,
        "plugins": plugins,
        "jobs": jobs,
        "timeout": timeout,
        "scheduler": scheduler,
    }
    chosen_plugins = ChosenPlugins(load_config(config, flags))
    found = [
        scoring.FilePair(locate(folder, str(ref)) if ref else None, locate(folder, str(image)))
        for ref, image in given
    ]
    scores = scoring.score_pairs(found, chosen_plugins).sort_values("pair", kind="stable")
    names = pd.DataFrame(
        [(str(ref or ""), str(image)) for ref, image in given], columns=["reference", "image"]
    )
    table = scores.join(names, on="pair").reset_index(drop=True)
    return table[["estimator", "reference", "image", "score", "message"]]


def _read_pairs(path: Path) -> list[Any]:
    table = read_table(path, "image")
    return list(zip(table.text("reference"), table.text("image", required=True), strict=True))
