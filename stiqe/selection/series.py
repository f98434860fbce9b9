"""Comparing versions of one picture, two at a time."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache

import cv2

from stiqe.errors import StiqeError
from stiqe.plugin import Estimator, Pixels, luma
from stiqe.plugin.pixels import in_depth, is_deep
from stiqe.plugin.scoring.scorer import Scorer

PREPARED_BASES = 2  # the two ends of a window


class Series:
    """Images of one size, by index. Each pair is compared once, and taken to be antisymmetric."""

    def __init__(self, estimator: Estimator, images: Sequence[Pixels]) -> None:
        if estimator.kind == "full-reference":
            raise StiqeError(
                f"{estimator.spec} needs a reference. Choose a comparison or no-reference estimator, such as ct-iqa."
            )
        self._estimator = estimator
        deep = any(map(is_deep, images))
        self._images = seen = [in_depth(image, deep=deep) for image in images]
        self._lumas = list(map(luma, seen))
        self._scorer = lru_cache(PREPARED_BASES)(lambda base: Scorer(estimator, seen[base]))
        self._alone = cache(lambda index: Scorer(estimator, seen[index])(seen[index]))
        self._gains: dict[tuple[int, int], float] = {}

    def gain(self, index: int, base: int) -> float:
        """By how much an image is better than another."""
        if index == base:
            return 0.0
        if (index, base) not in self._gains:
            gain = self._compare(index, base) * (1 if self._estimator.better == "higher" else -1)
            if math.isnan(gain):
                raise StiqeError(
                    f"{self._estimator.spec} cannot compare candidates {base + 1} and {index + 1}."
                )
            self._gains[index, base], self._gains[base, index] = gain, -gain
        return self._gains[index, base]

    def distance(self, first: int, second: int) -> float:
        """The mean squared difference of their luma."""
        return cv2.norm(self._lumas[first], self._lumas[second], cv2.NORM_L2SQR) / self._lumas[first].size

    def _compare(self, index: int, base: int) -> float:
        if self._estimator.kind == "comparison":
            return self._scorer(base)(self._images[index])
        return 0.0 if self._alone(index) == self._alone(base) else self._alone(index) - self._alone(base)
