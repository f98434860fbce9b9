"""Scoring one pair of files with built-in estimators, which needs no worker and no store."""

import math
from collections.abc import Mapping
from typing import Any

from stiqe.errors import StiqeError
from stiqe.images.notices import Notices
from stiqe.images.pairs import FilePair, PairReader, needed_files
from stiqe.images.ranges import Range
from stiqe.plugin import Estimator
from stiqe.plugin.sharing import sharing
from stiqe.workers.loaded import LoadedEstimator, Reference
from stiqe.workers.process import one_thread


def score_one_pair(
    pair: FilePair, estimators: Mapping[str, Estimator], data_range: Range | None
) -> list[tuple[Any, ...]]:
    """The rows that ``stiqe.pipeline.pairs.score_pairs`` would give."""
    (pair,), reader = needed_files([pair], estimators), PairReader(data_range, Notices())
    try:
        reference, image = Reference("", reader.reference(pair)), reader.image(pair)
    except StiqeError as error:
        return [(name, 0, math.nan, str(error)) for name in estimators]
    with one_thread(), sharing() as scope:
        attempts = {
            name: LoadedEstimator(each).score(reference, image, (), scope)
            for name, each in estimators.items()
        }
    return [(name, 0, attempt.score, attempt.message) for name, attempt in attempts.items()]
