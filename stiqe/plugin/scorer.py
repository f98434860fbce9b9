"""Applying an estimator to the images of one reference."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stiqe.errors import ImageSizeError, StiqeError
from stiqe.plugin.declaration import EstimatorDeclaration
from stiqe.plugin.pixels import Pixels, dimensions, frozen, in_depth, is_deep, luma, rgb
from stiqe.plugin.resampling import FACTORS, Resampling, reduction


class Scorer:
    """Scores images against a reference, which is prepared once, when the first of them comes."""

    def __init__(self, estimator: EstimatorDeclaration, reference: Pixels) -> None:
        self._estimator = estimator
        self._reference = reference
        self._arguments = estimator.arguments(estimator.function)
        # By whether the pair is deep, and the shape of the images that it was resampled for, if it was.
        self._prepared: dict[tuple[bool, tuple[int, ...] | None], Any] = {}

    def __call__(self, image: Pixels) -> float:
        return _number(self._estimator.function(*self._inputs(image), **self._arguments))

    def quality_map(self, image: Pixels) -> NDArray[Any]:
        estimator = self._estimator
        if estimator.quality_map is None:
            raise StiqeError(f"{estimator.name} has no quality map. Use one that has, such as ct-iqa.")
        return np.asarray(
            estimator.quality_map(*self._inputs(image), **estimator.arguments(estimator.quality_map))
        )

    def _inputs(self, image: Pixels) -> tuple[Any, ...]:
        if self._estimator.kind == "no-reference":
            self._check_size(image)
            return (self._convert(in_depth(image, deep=self._estimator.takes_deep and is_deep(image))),)
        deep = self._estimator.takes_deep and (is_deep(self._reference) or is_deep(image))
        image = in_depth(image, deep=deep)
        self._check_size(self._reference)
        factor = self._reduction(image)
        resampling = self._resampling(factor)
        if resampling is None:
            return self._prepare(deep, None, lambda reference: reference), self._convert(image)
        shape = image.shape[:2]
        return (
            self._prepare(
                deep, shape, lambda reference: frozen(resampling.reference(reference, shape, factor))
            ),
            self._convert(resampling.image(image, self._reference.shape, factor)),
        )

    def _convert(self, image: Pixels) -> Pixels:
        converted = rgb(image) if self._estimator.color == "rgb" else luma(image)
        return in_depth(converted, deep=True) if self._estimator.depth == "float" else converted

    def _prepare(self, deep: bool, shape: tuple[int, ...] | None, make: Callable[[Pixels], Pixels]) -> Any:
        key = deep, shape
        if key not in self._prepared:
            pixels, prepare = make(in_depth(self._reference, deep=deep)), self._estimator.prepare
            self._check_size(pixels)
            reference = self._convert(pixels)
            self._prepared[key] = (
                prepare(reference, **self._estimator.arguments(prepare)) if prepare else reference
            )
        return self._prepared[key]

    def _resampling(self, factor: int) -> Resampling | None:
        resampling = self._estimator.resampling
        if resampling is None or factor not in FACTORS:
            return None
        return None if resampling.only_if_needed and factor in self._estimator.reductions else resampling

    def _check_size(self, image: Pixels) -> None:
        needed = self._estimator.min_size
        if min(image.shape[:2]) < needed:
            raise ImageSizeError(
                f"{self._estimator.name} needs at least {needed}×{needed} pixels; this image is {dimensions(image)}."
            )

    def _reduction(self, image: Pixels) -> int:
        estimator, shapes = self._estimator, (self._reference.shape, image.shape)
        factors = sorted({*estimator.reductions, *(FACTORS if estimator.resampling else ())})
        if factor := reduction(*shapes, (1, *factors)):
            return factor
        shares = f", or {' or '.join(f'1/{factor}' for factor in factors)} of it" if factors else ""
        can_resample = estimator.kind == "full-reference" and reduction(*shapes, FACTORS)
        remedy = " Add :resample=down or :resample=up." if can_resample else ""
        raise ImageSizeError(
            f"{estimator.name} needs an image of its reference's size, {dimensions(self._reference)}{shares};"
            f" this one is {dimensions(image)}.{remedy}"
        )


def _number(score: Any) -> float:
    """Raises TypeError, as a StiqeError would count as a limit that the estimator declares."""
    if isinstance(score, np.ndarray) and score.size == 1:
        score = score.item()
    try:
        if isinstance(score, str | bytes | complex):
            raise TypeError
        return float(score)
    except (TypeError, ValueError):
        raise TypeError(f"The estimator returned {type(score).__name__}, not one real number.") from None
