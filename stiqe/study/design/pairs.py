"""The pairs of a study, and those of the thesis's four phases (§4.1.2)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from stiqe.errors import StiqeError, unknown
from stiqe.inputs.specs import NATIVE
from stiqe.store.records import Subject

CHECK, DISAGREEMENT, GIVEN = "check", "duel", "given"  # phases, as they are stored
REFERENCE = "reference"  # the name of an undistorted photo among its images

# Levels are given for a ladder of 50, and keep their places on a ladder of another length.
FULL_LADDER = 50
LEVELS = (1, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50)
IMPAIRMENT_LEVELS = (30, 40)
PHOTO_LEVEL = 40
SMALL_LEVELS, LARGE_LEVELS = (1, 10, 20), (30, 40, 50)


class Stimulus(NamedTuple):
    """An image of a study. Level 0 is the undistorted photo, or a given image with its label as the impairment."""

    photo: str
    size: str
    impairment: str = ""
    level: int = 0

    @property
    def subject(self) -> Subject:
        return Subject(self.photo, self.size)

    def __str__(self) -> str:
        image = f"{self.impairment}/{self.level}" if self.level else self.impairment or REFERENCE
        return f"{self.photo}/{self.size}/{image}"


class StimulusPair(NamedTuple):
    first: Stimulus
    second: Stimulus
    phase: str
    attacker: str = ""  # in a disagreement, the estimator that calls the first image far better
    defender: str = ""  # and the one that calls the two equal


@dataclass(frozen=True)
class PhotoLadders:
    """What pairs are made of."""

    subjects: Sequence[Subject]
    ladders: Mapping[str, int]  # the number of levels of each

    def at_levels(self, subject: Subject, ladder: str, levels: Sequence[int]) -> list[Stimulus]:
        top = self.ladders[ladder]
        places = (1 if level == 1 else max(1, round(level * top / FULL_LADDER)) for level in levels)
        return [Stimulus(*subject, ladder, place) for place in dict.fromkeys(places)]


ImagePairs = Iterator[tuple[Stimulus, Stimulus]]


def _levels(photo_ladders: PhotoLadders, _: np.random.Generator) -> ImagePairs:
    """Each of a ladder's 11 levels with the next, and every second one with the next but one."""
    for subject, ladder in product(photo_ladders.subjects, photo_ladders.ladders):
        images = photo_ladders.at_levels(subject, ladder, LEVELS)
        yield from pairwise(images)
        yield from pairwise(images[::2])


def _impairments(photo_ladders: PhotoLadders, _: np.random.Generator) -> ImagePairs:
    """Ladders are spaced alike in VIF, so near levels are comparable."""
    for subject, ladders in product(photo_ladders.subjects, combinations(photo_ladders.ladders, 2)):
        one, other = (photo_ladders.at_levels(subject, ladder, IMPAIRMENT_LEVELS) for ladder in ladders)
        yield from product(one, other)


def _photos(photo_ladders: PhotoLadders, rng: np.random.Generator) -> ImagePairs:
    """The photos stand in a random ring, and each meets the two on either side."""
    for size, ladder in product(
        dict.fromkeys(size for _, size in photo_ladders.subjects), photo_ladders.ladders
    ):
        ring = [
            photo_ladders.at_levels(one, ladder, [PHOTO_LEVEL])[0]
            for one in photo_ladders.subjects
            if one.size == size
        ]
        ring = [ring[index] for index in rng.permutation(len(ring))]
        for index, reach in product(range(len(ring)), (1, 2)):
            yield ring[index], ring[(index + reach) % len(ring)]


def _sizes(photo_ladders: PhotoLadders, _: np.random.Generator) -> ImagePairs:
    """A lightly impaired small image against a heavily impaired one of the next size."""
    ordered = sorted(
        photo_ladders.subjects, key=lambda one: (one.photo, one.size == NATIVE, len(one.size), one.size)
    )
    for (small, large), ladder in product(pairwise(ordered), photo_ladders.ladders):
        if small.photo == large.photo:
            yield from product(
                photo_ladders.at_levels(small, ladder, SMALL_LEVELS),
                photo_ladders.at_levels(large, ladder, LARGE_LEVELS),
            )


PHASES: dict[str, tuple[Callable[[PhotoLadders, np.random.Generator], ImagePairs], str]] = {
    "levels": (_levels, "a ladder of two levels or more"),
    "impairments": (_impairments, "two impairments or more"),
    "photos": (_photos, "two photos or more of one size"),
    "sizes": (_sizes, "photos that are large enough for two --sizes, such as 512,1024"),
}


def phase_pairs(
    phases: Sequence[str], photo_ladders: PhotoLadders, rng: np.random.Generator
) -> list[StimulusPair]:
    pairs: list[StimulusPair] = []
    for phase in dict.fromkeys(phases):
        if phase not in PHASES:
            raise unknown("phase", phase, PHASES)
        make_pairs, needs = PHASES[phase]
        distinct = {frozenset(two): two for two in make_pairs(photo_ladders, rng) if two[0] != two[1]}
        if not distinct:
            raise StiqeError(f"The {phase} phase needs {needs}.")
        pairs += [StimulusPair(*two, phase) for two in distinct.values()]
    return pairs
