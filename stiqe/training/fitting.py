"""Fitting a model, and judging the method on references that it has not seen."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stiqe.errors import StiqeError
from stiqe.evaluation.correlations import pearson, spearman
from stiqe.plugin.model import Arrays, Examples, FromScores
from stiqe.plugin.model.training import reference_folds
from stiqe.training.images import ImageFile, ImageSource
from stiqe.training.trainer import ImageDescription, Trainer

FEWEST_IMAGES = 10
MOST_BASIS_IMAGES = 600
COLUMNS = ["fold", "references", "images", "srocc", "plcc"]

Floats = NDArray[np.floating[Any]]

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class FoldPredictions:
    """Labels, and their predictions by a model that saw none of these references. Both run the same way."""

    references: int
    labels: Floats
    predictions: Floats


@dataclass(frozen=True)
class TrainingResult:
    arrays: Arrays
    images: int  # that it was fitted on
    references: int
    folds: Sequence[FoldPredictions] = ()

    def validation(self) -> pd.DataFrame:
        """A row for each fold, and one for all folds' predictions together."""
        parts = {str(number): [fold] for number, fold in enumerate(self.folds, 1)}
        rows = []
        for name, folds in (parts | {"all": list(self.folds)} if parts else {}).items():
            labels, predictions = np.concatenate([(fold.labels, fold.predictions) for fold in folds], axis=1)
            counts = sum(fold.references for fold in folds), len(labels)
            rows.append((name, *counts, spearman(labels, predictions), pearson(labels, predictions)))
        return pd.DataFrame(rows, columns=COLUMNS)


def fit_to_scores(
    trainer: Trainer,
    training: FromScores,
    sources: Sequence[ImageSource],
    *,
    images_each: int = 1,
    label: Callable[[Floats], Floats] = np.ravel,
    folds: int,
) -> TrainingResult:
    """``label`` makes one label of each image's row of scores."""
    basis: Arrays = {}
    if training.basis:
        step = ceil(len(sources) * images_each / MOST_BASIS_IMAGES)
        basis = trainer.fit_photos(trainer.describe_photos(sources[::step]))
    features, references, impairments, scores = map(
        np.array, zip(*trainer.features(sources, basis), strict=True)
    )
    examples = Examples(features, label(scores), references, impairments)
    if len(scores) < FEWEST_IMAGES or not np.ptp(examples.scores):
        raise StiqeError(
            f"{trainer.source.name} needs at least {FEWEST_IMAGES} images whose scores differ. "
            f"There are {len(scores)}, with {len(set(examples.scores))} different score(s)."
        )
    held_out = _folds(references, folds)
    whole, *parts = trainer.fit_scores([examples, *(examples[~rows] for rows in held_out)])
    predicted = [
        FoldPredictions(
            len(set(references[rows])),
            examples.scores[rows],
            np.array([training.predict(row, arrays) for row in features[rows]]),
        )
        for rows, arrays in zip(held_out, parts, strict=True)
    ]
    return TrainingResult({**basis, **whole}, len(scores), len(set(references)), predicted)


def fit_to_pristine(
    trainer: Trainer,
    pristine: Sequence[ImageSource],
    rated: Sequence[ImageFile] = (),
    *,
    sign: int = 1,
    folds: int = 0,
) -> TrainingResult:
    """``rated`` images only judge the model. ``sign`` is −1 if their scores run against the estimator's."""
    described = trainer.describe_photos(pristine)
    arrays, predicted = trainer.fit_photos(described), []
    for rows in _folds(np.array([image.reference for image in rated]), folds):
        held = [image for image, is_held in zip(rated, rows, strict=True) if is_held]
        names = {image.reference for image in held}
        try:
            fold_arrays = trainer.fit_photos([each for each in described if each.reference not in names])
        except StiqeError as error:
            logger.warning("There is no cross-validation, because a fold leaves too little. %s", error)
            return _fit(arrays, described, [])
        predictions, _, _, labels = zip(*trainer.scores(held, fold_arrays), strict=True)
        predicted.append(FoldPredictions(len(names), np.ravel(labels), sign * np.array(predictions)))
    return _fit(arrays, described, predicted)


def _fit(
    arrays: Arrays, described: Sequence[ImageDescription], folds: Sequence[FoldPredictions]
) -> TrainingResult:
    return TrainingResult(arrays, len(described), len({each.reference for each in described}), folds)


def _folds(references: NDArray[np.str_], count: int) -> list[NDArray[np.bool_]]:
    folds = reference_folds(references, count)
    if len(folds) == 1:
        logger.warning("There is no cross-validation, because it needs at least two references.")
        return []
    return folds
