"""Reducing an awkward pair on which an estimator fails to the simplest input that fails in the same way.

The simplest is an ordinary pair with one feature of the awkward pair, in as small a patch as will do.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from stiqe.plugin.pixels import Pixels, luma
from stiqe.store.records import Step
from stiqe.stress.search import Search, Searcher
from stiqe.stress.tests.robustness.cases import NAME, SIDE, cases, photo
from stiqe.workers.loaded import Fault

STEP = Step(NAME, "simplest")
SMALL = 32  # pixels on a side of an image in which one pixel can be seen
REFERENCE, IMAGE, BOTH = "the reference", "the image", "both images"
_TONES = {"flat-areas": (128, "flat grey"), "black": (0, "black"), "white": (255, "white")}
_RELATIONS = {"copies": "equal to the reference", "the-negative": "the negative of the reference"}


class Input(NamedTuple):
    feature: str
    height: int
    width: int
    patch: int = 0  # pixels on a side of the square that has the feature
    where: str = IMAGE

    @property
    def words(self) -> str:
        pair = f"an ordinary {'grey ' * (self.feature == 'grey-images')}pair of {self.width}×{self.height} pixels"
        if not self.patch:
            return pair
        part = {1: "one pixel", self.height: "all"}.get(
            self.patch, f"a patch of {self.patch}×{self.patch} pixels"
        )
        return f"{pair}, in which {part} of {self.where} is {_RELATIONS.get(self.feature) or _TONES[self.feature][1]}"

    def pair(self) -> tuple[Pixels, Pixels]:
        """Outside the patch no pixel is dark, bright or like its neighbours, and the two images differ everywhere."""
        rng, shape = np.random.default_rng(0), (self.height, self.width, 3)
        reference = photo(*shape[:2]) // 2 + rng.integers(60, 69, shape, np.uint8)
        image = reference - np.uint8(8) + np.uint8(16) * rng.integers(0, 2, (*shape[:2], 1), np.uint8)
        patch = (slice(start := (self.height - self.patch) // 2, start + self.patch),) * 2
        if self.feature in _TONES:
            for changed in {REFERENCE: [reference], IMAGE: [image], BOTH: [reference, image]}[self.where]:
                changed[patch] = _TONES[self.feature][0]
        else:
            image[patch] = reference[patch] if self.feature == "copies" else 255 - reference[patch]
        return (luma(reference), luma(image)) if self.feature == "grey-images" else (reference, image)


def _features(reference: Pixels, image: Pixels) -> list[str]:
    has = {
        "copies": np.array_equal(reference, image),
        "flat-areas": not (np.ptp(reference) and np.ptp(image)),
        "black": not (reference.all() and image.all()),
        "white": max(reference.max(), image.max()) == 255,
        "the-negative": np.array_equal(reference, 255 - image),
    }
    return [feature for feature, present in has.items() if present]


def _candidates(
    pair: tuple[Pixels, Pixels], min_size: int, fails: Callable[[Input], bool]
) -> Iterator[Input]:
    """Yield inputs that share something with the pair, from the simplest."""
    side, (height, width) = max(SIDE, min_size), pair[0].shape[:2]
    if fails(Input("", side, side)):  # then nothing about this pair is to blame
        return
    if pair[0].ndim == 2:
        yield Input("grey-images", height, width)
    if (height, width) != (side, side):
        yield Input("small-images" if min(height, width) < side else "some-shapes", height, width)
    whole = [
        Input(feature, side, side, side, where)
        for feature in _features(*pair)
        for where in ((IMAGE, REFERENCE, BOTH) if feature in _TONES else (IMAGE,))
    ]
    failing, small = list(filter(fails, whole)), max(SMALL, min_size)
    for patch in (2**power for power in range(side.bit_length() - 1)):
        for each in failing:
            if patch < small and fails(each._replace(patch=patch)) and not fails(Input("", small, small)):
                yield each._replace(height=small, width=small, patch=patch)
            yield each._replace(patch=patch)
    yield from failing


def reduce_failures(searcher: Searcher) -> dict[str, tuple[Any, ...]]:
    """Return the simplest Input for each case that raises or gives NaN. A crash or a timeout ends the search."""

    def failure(pair: tuple[Pixels, Pixels]) -> tuple[Fault | None, str]:
        attempt = searcher.score(*pair)
        return attempt.fault, attempt.message.partition(":")[0]

    found, failure_of = {}, cache(lambda each: failure(each.pair()))
    for name, pair in cases(searcher.record.min_size).items():
        if (own := failure(pair))[0] in (Fault.CRASH, Fault.TIMEOUT):
            break
        if own[0] in (Fault.NAN, Fault.EXCEPTION):

            def fails(each: Input, own: tuple[Fault | None, str] = own) -> bool:
                return failure_of(each) == own

            if simple := next(filter(fails, _candidates(pair, searcher.record.min_size, fails)), None):
                found[name] = tuple(simple)
    return found


SEARCH = Search(
    STEP,
    reduce_failures,
    remake=lambda _, __, found, case: Input(*found[case]).pair(),
    takes_photo=False,
    again=bool,
    applies=lambda record: not record.built_in,
    only_explains=True,
)
