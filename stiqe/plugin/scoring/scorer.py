"""Applying an estimator to the images of one reference."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stiqe.errors import ImageSizeError, StiqeError
from stiqe.plugin.declarations.estimator_declaration import EstimatorDeclaration
from stiqe.plugin.pixels import Pixels, dimensions, frozen, in_depth, is_deep, primaries, rgb
from stiqe.plugin.scoring.batches import in_batches
from stiqe.plugin.scoring.calls import bound
from stiqe.plugin.scoring.conventions import amplified, cropped, shrunk
from stiqe.plugin.scoring.resampling import FACTORS, Resampling, reduction


class _Prepared(NamedTuple):
    planes: list[Any]  # what stands for the reference in each call of the estimator
    gain: float


class Scorer:
    """Scores images against a reference, which is prepared once, when the first of them comes."""

    def __init__(self, estimator: EstimatorDeclaration, reference: Pixels) -> None:
        self._estimator = estimator
        self._conventions = estimator.conventions
        self._reference = reference
        self._code = bound(estimator)
        self._batch = estimator.batch or int(estimator.inputs == "torch")  # tensors always come as a batch
        # By whether the pair is deep, and the shape of the images that it was resampled for, if it was.
        self._prepared: dict[tuple[bool, tuple[int, ...] | None], _Prepared] = {}

    def __call__(self, image: Pixels) -> float:
        if self._batch:
            return self.many([image])[0]
        return self._combined([self._code.score(*inputs) for inputs in self._calls(image)])

    def many(self, images: Sequence[Pixels]) -> list[float]:
        """The images' scores, in batches if the estimator takes them."""
        if not self._batch:
            return list(map(self, images))
        calls = list(map(self._calls, images))
        results = iter(in_batches(self._code.score, list(chain.from_iterable(calls)), self._batch))
        return [self._combined([next(results) for _ in each]) for each in calls]

    def quality_map(self, image: Pixels) -> NDArray[Any]:
        estimator = self._estimator
        if estimator.quality_map is None:
            raise StiqeError(f"{estimator.name} has no quality map. Use one that has, such as ct-iqa.")
        maps = [self._code.quality_map(estimator.quality_map, *inputs) for inputs in self._calls(image)]
        return np.asarray(maps[0]) if len(maps) == 1 else np.mean(maps, axis=0)

    def _combined(self, results: list[Any]) -> float:
        """One score, from what the estimator returned for each of ``_calls``."""
        first, *others = map(_number, results)
        return self._conventions.scaled(sum(others, first) / len(results))

    def _calls(self, image: Pixels) -> list[tuple[Any, ...]]:
        """The images to call the estimator with: once, or once for each of red, green and blue."""
        estimator = self._estimator
        blind = estimator.kind == "no-reference"
        deep = estimator.takes_deep and (is_deep(image) or (not blind and is_deep(self._reference)))
        image = in_depth(image, deep=deep)
        if blind:
            self._check_size(image)
            image = self._viewed(image)
            return [(plane,) for plane in self._planes(image, self._conventions.gain(image), deep)]
        self._check_size(self._reference)
        factor = self._reduction(image)
        if resampling := self._resampling(factor):
            shape = image.shape[:2]
            prepared = self._prepare(
                deep, shape, lambda full: frozen(resampling.reference(full, shape, factor))
            )
            image, factor = resampling.image(image, self._reference.shape, factor), 1
        else:
            prepared = self._prepare(deep, None, lambda full: full)
        planes = self._planes(self._viewed(image, factor), prepared.gain, deep)
        return list(zip(prepared.planes, planes, strict=True))

    def _viewed(self, image: Pixels, reduction: int = 1) -> Pixels:
        """The chosen channels, cropped and shrunk. A reduced image loses the same part as its reference."""
        conventions = self._conventions
        if reduction > 1 and (conventions.crop % reduction or conventions.shrink):
            raise ImageSizeError(
                f"An image of 1/{reduction} size needs a crop that is a multiple of {reduction}, and no shrink."
            )
        factor = conventions.shrinking(image.shape)
        image = conventions.colours(image, self._estimator.color)
        if conventions.crop:
            image = cropped(image, conventions.crop // reduction)
        return shrunk(image, factor) if factor > 1 else image

    def _planes(self, viewed: Pixels, gain: float, deep: bool) -> Sequence[Pixels]:
        """In the depth and the channels that the estimator declares."""
        estimator = self._estimator
        floats = estimator.depth == "float" or deep or (estimator.takes_deep and self._conventions.unrounded)
        image = in_depth(viewed if gain == 1 else amplified(viewed, gain), deep=floats)
        if estimator.color == "rgb":
            return [rgb(image)]
        return [image] if image.ndim == 2 or estimator.joint_channels else primaries(image)

    def _prepare(
        self, deep: bool, shape: tuple[int, ...] | None, make: Callable[[Pixels], Pixels]
    ) -> _Prepared:
        if (deep, shape) not in self._prepared:
            pixels = make(in_depth(self._reference, deep=deep))
            self._check_size(pixels)
            viewed = self._viewed(pixels)
            gain = self._conventions.gain(viewed)
            planes = list(map(self._code.reference, self._planes(viewed, gain, deep)))
            self._prepared[deep, shape] = _Prepared(planes, gain)
        return self._prepared[deep, shape]

    def _resampling(self, factor: int) -> Resampling | None:
        resampling = self._estimator.resampling
        if resampling is None or factor not in FACTORS:
            return None
        return None if resampling.only_if_needed and factor in self._estimator.reductions else resampling

    def _check_size(self, image: Pixels) -> None:
        needed = self._estimator.min_size
        rows, columns = left = self._conventions.shape(image.shape)
        if min(left) < needed:
            why = "cropped and shrunk" if self._conventions.shrink else "cropped"
            then = "" if left == image.shape[:2] else f", and {columns}×{rows} once it is {why}"
            raise ImageSizeError(
                f"{self._estimator.name} needs at least {needed}×{needed} pixels;"
                f" this image is {dimensions(image)}{then}."
            )

    def _reduction(self, image: Pixels) -> int:
        if image.shape[:2] == self._reference.shape[:2]:
            return 1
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
