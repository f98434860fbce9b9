"""A study of pairs that are given as they are, such as a user's own processed images."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stiqe.errors import StiqeError
from stiqe.images.files import centre_crop, read_image
from stiqe.inputs.specs import NATIVE
from stiqe.plugin import Pixels
from stiqe.plugin.pixels import quantize
from stiqe.study.design.folder import (
    DesignOptions,
    DesignSummary,
    Digests,
    Files,
    StimulusScore,
    generator,
    require_new,
    save_image,
    write_study,
)
from stiqe.study.design.pairs import CHECK, GIVEN, REFERENCE, Stimulus, StimulusPair
from stiqe.study.design.tasks import MAX_CHECK_PAIRS

logger = logging.getLogger(__name__)

ImageSource = Path | Callable[[], Pixels]  # a file, or a function that makes the image when it is needed
CHECK_NOISE = 60  # the standard deviation of the noise on the worse image of an attention check


@dataclass(frozen=True)
class GivenImage:
    label: (
        str  # such as a method's name. One photo has one image of a label; labels are ranked over all photos
    )
    source: ImageSource
    scores: Mapping[str, float] = field(default_factory=dict)  # by estimator, if they are known


class GivenPair(NamedTuple):
    """Viewers see the two images. The reference is for estimators, and is shown only as an image of a pair."""

    photo: str  # the name of what both images show
    reference: ImageSource | None
    first: GivenImage  # the label REFERENCE stands for the reference itself
    second: GivenImage


def design_given(
    pairs: Sequence[GivenPair],
    options: DesignOptions,
    *,
    seed: int = 0,
    crop: tuple[int, int] | None = None,
    better: Mapping[str, str] | None = None,
) -> DesignSummary:
    """Write a study of exactly these pairs.

    ``crop`` is the width and height to keep of each image's centre. ``better`` says "higher" or "lower" for each
    estimator of the images' ``scores``, which the analysis then judges unasked.
    """
    require_new(options.folder)
    if crop and not all(crop):
        raise StiqeError("--crop leaves nothing of the images. Give a larger size.")
    rng = generator(seed)
    sources: dict[Stimulus, ImageSource] = {}
    scores: dict[Stimulus, dict[str, float]] = {}
    compared: dict[frozenset[Stimulus], StimulusPair] = {}
    for pair in pairs:
        if pair.reference is not None:
            sources.setdefault(_stimulus(pair.photo, REFERENCE), pair.reference)
        first, second = (_stimulus(pair.photo, image.label) for image in (pair.first, pair.second))
        if first == second:
            raise StiqeError(f"Both images of a pair of {pair.photo} are {pair.first.label!r}. Rename one.")
        for stimulus, image in ((first, pair.first), (second, pair.second)):
            sources.setdefault(stimulus, image.source)
            scores.setdefault(stimulus, {}).update(image.scores)
        compared.setdefault(frozenset((first, second)), StimulusPair(first, second, GIVEN))
    if not compared:
        raise StiqeError("There is no pair to study: no photo has two images.")
    if repeats := len(pairs) - len(compared):
        logger.warning("Pairs that repeat an earlier one are shown once: %d.", repeats)
    checks = _checks(list(sources), rng)
    make = partial(_make_images, sources, {check.second: check.first for check in checks}, crop, rng)
    estimates = [
        StimulusScore(image, name, (better or {})[name], float(score))
        for image, own in scores.items()
        for name, score in own.items()
    ]
    return write_study(options, list(compared.values()), checks, rng, make, estimates)


def _make_images(
    sources: Mapping[Stimulus, ImageSource],
    noisy: Mapping[Stimulus, Stimulus],
    crop: tuple[int, int] | None,
    rng: np.random.Generator,
    files: Files,
) -> Digests:
    """``noisy`` has the image from which each check's worse one is made."""
    shapes: dict[str, set[tuple[int, ...]]] = {}
    for image, file in files.items():
        if source := sources.get(noisy.get(image, image)):
            pixels = read_image(source) if isinstance(source, Path) else source()
            shapes.setdefault(image.photo, set()).add(pixels.shape[:2])
            pixels = centre_crop(pixels, height=crop[1], width=crop[0]) if crop else pixels
            noise = rng.normal(0, CHECK_NOISE, pixels.shape) if image in noisy else 0.0
            yield {image: save_image(file, quantize(pixels + noise))}
    if uneven := [photo for photo, own in shapes.items() if len(own) > 1]:
        logger.warning(
            "Photos whose images differ in size: %d, such as %s. They are shown unscaled.",
            len(uneven),
            uneven[0],
        )


def _stimulus(photo: str, label: str) -> Stimulus:
    return Stimulus(photo, NATIVE, "" if label == REFERENCE else label)


def _checks(images: Sequence[Stimulus], rng: np.random.Generator) -> list[StimulusPair]:
    """A photo's reference, or else its first image, against that image under heavy noise."""
    clean = list({image.photo: image for image in reversed(images)}.values())
    chosen = [clean[index] for index in rng.permutation(len(clean))[:MAX_CHECK_PAIRS]]
    return [StimulusPair(image, Stimulus(image.photo, image.size, CHECK, 1), CHECK) for image in chosen]
