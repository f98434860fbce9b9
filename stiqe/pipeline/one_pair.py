"""Scoring one pair of files with built-in estimators, which needs no worker and no store."""

import math
from collections.abc import Mapping
from typing import Any

from stiqe.errors import StiqeError
from stiqe.images.notices import Notices
from stiqe.images.pairs import FilePair, needed_files, pair_readers
from stiqe.images.ranges import Range
from stiqe.plugin import Estimator
from stiqe.plugin.sharing import sharing
from stiqe.workers.loaded import LoadedEstimator, Reference
from stiqe.workers.process import one_thread


def score_one_pair(
    pair: FilePair, estimators: Mapping[str, Estimator], data_range: Range | None
) -> list[tuple[Any, ...]]:
    """The rows that ``stiqe.pipeline.pairs.score_pairs`` would give."""
    (pair,), attempts = needed_files([pair], estimators), {}
    for reader, names in pair_readers(estimators, data_range, Notices(estimators.values())):
        try:
            reference, image = Reference("", reader.reference(pair)), reader.image(pair)
        except StiqeError as error:
            return [(name, 0, math.nan, str(error)) for name in estimators]
        with one_thread(), sharing() as scope:
            for name in names:
                attempts[name] = LoadedEstimator(estimators[name]).score(reference, image, (), scope)
    return [(name, 0, attempts[name].score, attempts[name].message) for name in estimators]
