"""Dividing a run's work into parts of about equal cost, which need no coordination.

The division follows from the tests, the ladders and the photos' pixels alone. It is the same on every machine, and
for any choice of estimators.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from stiqe.errors import StiqeError
from stiqe.inputs.specs import NATIVE
from stiqe.pipeline.job import Unit
from stiqe.plugin import Pixels
from stiqe.store.records import NO_PHOTO, Subject
from stiqe.store.results import Results
from stiqe.stress.search import Search
from stiqe.stress.trial import Trial

SearchOf: TypeAlias = tuple[Search, Subject, Callable[[], Pixels]]  # with a function that reads the photo

DRAWN_PIXELS = (
    512**2
)  # what an image that comes from no photo is counted as, unless the photos are all smaller
UNDECLARED_SCORES = 20  # what a search is counted as if it does not say how many scores it asks for
PEERS_PER_IMAGE = 4  # this many peers' scores cost about as much as making an image and scoring it


class Shard(NamedTuple):
    number: int  # from 1
    parts: int

    @classmethod
    def parse(cls, text: str | None) -> "Shard":
        match = re.fullmatch(r"\s*(\d+)\s*/\s*(\d+)\s*", text or "1/1")
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise StiqeError(
                f"--shard {text} is not valid. Write 2/8 for the second of eight, counting from 1."
            )
        return cls(int(match[1]), int(match[2]))

    def select(
        self, results: Results, units: Sequence[Unit], searches: Sequence[SearchOf]
    ) -> tuple[list[Unit], list[SearchOf]]:
        """This shard's units in their order, and its searches in an order that leaves no worker idle for long.

        Those that take no photo come first, as their length is least certain, and then the others from the longest.
        """
        pixels = _pixels(results, [*(unit.subjects[0] for unit in units), *(each[1] for each in searches)])
        of_units = [list(_unit_pieces(unit, pixels[unit.subjects[0]])) for unit in units]
        of_searches = [_search_piece(search, pixels[subject]) for search, subject, _ in searches]
        owners = _deal([piece for pieces in of_units for piece in pieces] + of_searches, self.parts)
        is_mine = (owner == self.number - 1 for owner in owners)
        my_units = []
        for unit, pieces in zip(units, of_units, strict=True):
            if trials := [trial for piece in pieces if next(is_mine) for trial in piece.trials]:
                my_units.append(unit._replace(trials=trials))
        my_searches = [pair for pair in zip(of_searches, searches, strict=True) if next(is_mine)]
        my_searches.sort(key=lambda pair: (pair[1][0].takes_photo, -pair[0].cost))
        return my_units, [search for _, search in my_searches]


class Piece(NamedTuple):
    """Work that one shard does whole."""

    kind: Hashable  # pieces of one kind differ only in their photo, or in which image is drawn
    cost: int  # the pixels that an estimator scores
    trials: Sequence[Trial] = ()
    is_usual: bool = True  # whether every full-reference estimator does it


def _unit_pieces(unit: Unit, pixels: int) -> Iterator[Piece]:
    """A photo's images stay together, as they share an encoding or a view. Drawn images share only a reference."""
    if unit.trials[0].stimulus:
        for trial in unit.trials:
            yield Piece((trial.stimulus, trial.kinds, trial.needs_color), pixels, [trial])
        return
    images = sum(PEERS_PER_IMAGE + len(trial.peers) for trial in unit.trials) // PEERS_PER_IMAGE
    yield Piece(unit.trials[0].step, images * pixels, unit.trials)


def _search_piece(search: Search, pixels: int) -> Piece:
    is_usual = "full-reference" in search.kinds and search.applies is Search.applies
    return Piece(search.step, (search.scores or UNDECLARED_SCORES) * pixels, is_usual=is_usual)


def _pixels(results: Results, subjects: Iterable[Subject]) -> dict[Subject, int]:
    pixels = {}
    for subject in set(subjects) - {NO_PHOTO}:
        photo = results.photos[subject.photo]
        pixels[subject] = photo.width * photo.height if subject.size == NATIVE else int(subject.size) ** 2
    return pixels | {NO_PHOTO: min(DRAWN_PIXELS, max(pixels.values(), default=DRAWN_PIXELS))}


def _deal(pieces: Sequence[Piece], parts: int) -> list[int]:
    """The shard of each piece, counting from 0.

    What one kind of work costs beside another depends on the estimators, so each kind is shared evenly by itself.
    A piece goes to the shard that has the least of its kind, and among those to the one that has the least in all.
    The largest go first. Those that only some estimators do go last, so that a run without them is even too.
    """
    owners, totals = [0] * len(pieces), [0] * parts
    of_kind: dict[Hashable, list[int]] = defaultdict(lambda: [0] * parts)
    for index, piece in sorted(enumerate(pieces), key=lambda each: (not each[1].is_usual, -each[1].cost)):
        loads = of_kind[piece.kind]
        *_, owners[index] = min(zip(loads, totals, range(parts), strict=True))
        loads[owners[index]] += piece.cost
        totals[owners[index]] += piece.cost
    return owners
