"""Running an estimator's own ``describe`` and ``fit`` over the images, in workers."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stiqe.errors import StiqeError
from stiqe.plugin import Estimator, Model, ModelSource, Pixels, luma
from stiqe.plugin.model import Arrays, Examples, FromPhotos, FromScores
from stiqe.plugin.pixels import dimensions, rgb
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.progress import progress
from stiqe.registry.packing import PackedPlugin
from stiqe.training.images import ImageSource
from stiqe.workers.pool import Mapper
from stiqe.workers.process import one_thread

logger = logging.getLogger(__name__)


class ImageDescription(NamedTuple):
    """What is kept of one image."""

    description: Any
    reference: str
    impairment: str
    scores: tuple[float, ...]


@dataclass(frozen=True)
class Trainer:
    estimator: Estimator
    source: ModelSource
    packed: PackedPlugin  # of the estimator
    map: Mapper

    def describe_photos(self, sources: Sequence[ImageSource]) -> list[ImageDescription]:
        """For a model of pristine photos, or for the basis of one that is fitted to scores."""
        return self._describe("Describing images", sources, _photo_description, scored=False)

    def fit_photos(self, described: Sequence[ImageDescription]) -> Arrays:
        with one_thread():
            return _from_photos(self.source).fit([each.description for each in described])

    def features(self, sources: Sequence[ImageSource], basis: Arrays) -> list[ImageDescription]:
        return self._describe("Computing features", sources, partial(_features, basis), scored=True)

    def scores(self, sources: Sequence[ImageSource], arrays: Arrays) -> list[ImageDescription]:
        """The estimator's own scores, with these arrays as its model."""
        return self._describe("Scoring held-out images", sources, partial(_score, arrays), scored=True)

    def fit_scores(self, sets: Sequence[Examples]) -> list[Arrays]:
        return self._each("Fitting", partial(_fit, self.packed), sets)

    def _describe(
        self,
        label: str,
        sources: Sequence[ImageSource],
        how: Callable[[Estimator, Pixels], Any],
        *,
        scored: bool,
    ) -> list[ImageDescription]:
        results = self._each(label, partial(_described, self.packed, how, scored), sources)
        failures = [result for result in results if isinstance(result, str)]
        if len(failures) == len(results):
            raise StiqeError(f"None of the {len(results)} images can be used. {failures[0]}")
        for failure in failures:
            logger.warning("Skipped: %s", failure)
        return [each for result in results if not isinstance(result, str) for each in result]

    def _each(self, label: str, function: Callable[[Any], Any], tasks: Sequence[Any]) -> list[Any]:
        """In the order of the tasks, so that the model does not depend on the number of workers."""
        results = {}
        with progress(label, len(tasks), patient=True) as advance:
            for index, result in self.map(partial(_numbered, function), enumerate(tasks)):
                results[index] = result
                advance(1)
        return [results[index] for index in range(len(tasks))]


def _numbered(function: Callable[[Any], Any], task: tuple[int, Any]) -> tuple[int, Any]:
    return task[0], function(task[1])


def _described(
    packed: PackedPlugin, how: Callable[[Estimator, Pixels], Any], scored: bool, source: ImageSource
) -> list[ImageDescription] | str:
    """Its images, or the reason why it cannot be used."""
    estimator, found = packed.open(), []
    try:
        for pixels, impairment, scores in source.images(scored=scored):
            if min(pixels.shape[:2]) < (side := estimator.min_size):
                raise StiqeError(
                    f"it is {dimensions(pixels)}, and {estimator.name} needs at least {side}×{side}."
                )
            if np.isnan(scores).any() and scored:
                raise StiqeError("a label is NaN.")
            image = rgb(pixels) if estimator.color == "rgb" else luma(pixels)
            found.append(ImageDescription(how(estimator, image), source.reference, impairment, scores))
    except StiqeError as error:
        return str(error) if source.name in str(error) else f"{source.name}: {error}"
    return found


def _from_photos(source: ModelSource | None) -> FromPhotos:
    training = source.training if source else None
    training = training.basis if isinstance(training, FromScores) else training
    assert training
    return training


def _from_scores(source: ModelSource | None) -> FromScores:
    assert source and isinstance(source.training, FromScores)
    return source.training


def _photo_description(estimator: Estimator, image: Pixels) -> Any:
    return _from_photos(estimator.models).describe(image)


def _features(basis: Arrays, estimator: Estimator, image: Pixels) -> Any:
    return _from_scores(estimator.models).describe(image, basis)


def _score(arrays: Arrays, estimator: Estimator, image: Pixels) -> float:
    return Scorer(replace(estimator, model=Model(estimator.name, "", arrays)), image)(image)


def _fit(packed: PackedPlugin, examples: Examples) -> Arrays:
    return _from_scores(packed.open().models).fit(examples)
