"""Ranking estimators, and testing whether they differ."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import fdtr

from stiqe.analysis.scores import Floats

ALPHA = 0.05


def significance(residuals: Mapping[str, Floats]) -> pd.DataFrame:
    """1 where the row's estimator is significantly better than the column's, −1 where worse, and else 0.

    A one-sided F-test on the residuals of the images that both have (Sheikh, Sabir and Bovik, 2006).
    """
    names = list(residuals)
    matrix = np.full((len(names), len(names)), np.nan)
    for (row, first), (column, second) in combinations(enumerate(residuals.values()), 2):
        both = ~np.isnan(first + second)
        if (freedom := np.count_nonzero(both) - 1) > 0:
            with np.errstate(divide="ignore", invalid="ignore"):
                p = fdtr(freedom, freedom, np.square(first[both]).sum() / np.square(second[both]).sum())
            matrix[row, column] = int(p < ALPHA) - int(p > 1 - ALPHA)
            matrix[column, row] = 0 - matrix[row, column]
    return pd.DataFrame(matrix, names, names)


def overall_ranks(correlations: pd.DataFrame) -> "pd.Series[float]":
    """The ITC thesis's equation 5.13, from a row for each estimator and a column for each distortion.

    An estimator with no correlation on a distortion ranks last there.
    """
    return correlations.dropna(axis=1, how="all").rank(ascending=False, na_option="bottom").mean(axis=1)
