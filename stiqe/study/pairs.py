"""The pairs of a study, and those of the thesis's four phases (§4.1.2)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from stiqe.errors import StiqeError, unknown
from stiqe.inputs.specs import NATIVE
from stiqe.store.records import Subject

CHECK, DUEL = "check", "duel"

# Levels are given for a ladder of 50, and keep their places on a ladder of another length.
FULL_LADDER = 50
LEVELS = (1, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50)
IMPAIRMENT_LEVELS = (30, 40)
PHOTO_LEVEL = 40
SMALL_LEVELS, LARGE_LEVELS = (1, 10, 20), (30, 40, 50)


class Stimulus(NamedTuple):
    """An image of a study. The undistorted photo has no impairment, and level 0."""

    photo: str
    size: str
    impairment: str = ""
    level: int = 0

    @property
    def subject(self) -> Subject:
        return Subject(self.photo, self.size)

    def __str__(self) -> str:
        return f"{self.photo}/{self.size}/" + (
            f"{self.impairment}/{self.level}" if self.level else "reference"
        )


class Pair(NamedTuple):
    first: Stimulus
    second: Stimulus
    phase: str
    attacker: str = ""  # in a duel, the estimator that calls the first image far better
    defender: str = ""  # and the one that calls the two equal


@dataclass(frozen=True)
class Material:
    """What pairs are made of."""

    subjects: Sequence[Subject]
    ladders: Mapping[str, int]  # the number of levels of each

    def rungs(self, subject: Subject, ladder: str, levels: Sequence[int]) -> list[Stimulus]:
        top = self.ladders[ladder]
        places = (1 if level == 1 else max(1, round(level * top / FULL_LADDER)) for level in levels)
        return [Stimulus(*subject, ladder, place) for place in dict.fromkeys(places)]


Couples = Iterator[tuple[Stimulus, Stimulus]]


def _levels(material: Material, _: np.random.Generator) -> Couples:
    """Each of a ladder's 11 levels with the next, and every second one with the next but one."""
    for subject, ladder in product(material.subjects, material.ladders):
        rungs = material.rungs(subject, ladder, LEVELS)
        yield from pairwise(rungs)
        yield from pairwise(rungs[::2])


def _impairments(material: Material, _: np.random.Generator) -> Couples:
    """Ladders are spaced alike in VIF, so near levels are comparable."""
    for subject, ladders in product(material.subjects, combinations(material.ladders, 2)):
        one, other = (material.rungs(subject, ladder, IMPAIRMENT_LEVELS) for ladder in ladders)
        yield from product(one, other)


def _photos(material: Material, rng: np.random.Generator) -> Couples:
    """The photos stand in a random ring, and each meets the two on either side."""
    for size, ladder in product(dict.fromkeys(size for _, size in material.subjects), material.ladders):
        ring = [
            material.rungs(one, ladder, [PHOTO_LEVEL])[0] for one in material.subjects if one.size == size
        ]
        ring = [ring[index] for index in rng.permutation(len(ring))]
        for index, reach in product(range(len(ring)), (1, 2)):
            yield ring[index], ring[(index + reach) % len(ring)]


def _sizes(material: Material, _: np.random.Generator) -> Couples:
    """A lightly impaired small image against a heavily impaired one of the next size."""
    ordered = sorted(
        material.subjects, key=lambda one: (one.photo, one.size == NATIVE, len(one.size), one.size)
    )
    for (small, large), ladder in product(pairwise(ordered), material.ladders):
        if small.photo == large.photo:
            yield from product(
                material.rungs(small, ladder, SMALL_LEVELS), material.rungs(large, ladder, LARGE_LEVELS)
            )


PHASES: dict[str, tuple[Callable[[Material, np.random.Generator], Couples], str]] = {
    "levels": (_levels, "a ladder of two levels or more"),
    "impairments": (_impairments, "two impairments or more"),
    "photos": (_photos, "two photos or more of one size"),
    "sizes": (_sizes, "photos that are large enough for two --sizes, such as 512,1024"),
}


def phase_pairs(phases: Sequence[str], material: Material, rng: np.random.Generator) -> list[Pair]:
    pairs: list[Pair] = []
    for phase in dict.fromkeys(phases):
        if phase not in PHASES:
            raise unknown("phase", phase, PHASES)
        couples, needs = PHASES[phase]
        distinct = {frozenset(two): two for two in couples(material, rng) if two[0] != two[1]}
        if not distinct:
            raise StiqeError(f"The {phase} phase needs {needs}.")
        pairs += [Pair(*two, phase) for two in distinct.values()]
    return pairs
