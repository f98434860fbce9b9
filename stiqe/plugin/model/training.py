"""The two ways in which ``stiqe train`` can fit a model.

Images arrive as they do for scoring: in the estimator's ``color``, and no smaller than its ``min_size``.
``describe`` runs in workers. A ``fit`` that has too little to go on raises StiqeError, with the remedy.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stiqe.plugin.model.file import Arrays
from stiqe.plugin.pixels import Pixels


@dataclass(frozen=True)
class FromPhotos:
    """Fitted on pristine photos alone."""

    describe: Callable[[Pixels], Any]  # all that the fit needs of one photo
    fit: Callable[[Sequence[Any]], Arrays]  # from the descriptions of all photos


@dataclass(frozen=True)
class Examples:
    """Labelled images, one a row."""

    features: NDArray[np.floating]
    scores: NDArray[np.floating]
    references: NDArray[np.str_]  # images of one reference stay on one side of any split
    impairments: NDArray[np.str_]  # empty for an undistorted image, and where it is not known

    def __getitem__(self, rows: NDArray[Any]) -> "Examples":
        return Examples(self.features[rows], self.scores[rows], self.references[rows], self.impairments[rows])

    def folds(self, count: int) -> list[NDArray[np.bool_]]:
        return reference_folds(self.references, count)


def reference_folds(references: NDArray[np.str_], count: int) -> list[NDArray[np.bool_]]:
    """The rows that each of at most ``count`` folds holds out, split by reference."""
    names, number = np.unique(references, return_inverse=True)
    return [number % count == fold for fold in range(min(count, len(names)))]


@dataclass(frozen=True)
class FromScores:
    """Fitted on images with scores: people's, or proxy labels from full-reference estimators."""

    describe: Callable[[Pixels, Arrays], NDArray[np.floating]]  # features, given the arrays of ``basis``
    fit: Callable[[Examples], Arrays]
    predict: Callable[[NDArray[np.floating], Arrays], float]  # from one image's features and those of ``fit``
    basis: FromPhotos | None = None  # learnt first from the same images, without their scores
