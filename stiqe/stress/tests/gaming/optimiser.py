"""Looking for the recipe of the highest merit, within a number of tries.

Most operations only harm a score, so a point drawn from the whole space is nearly always bad. Each operation is
therefore tried alone first. CMA-ES then combines the best few, and what adds nothing is dropped.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import TypeAlias

import numpy as np

from stiqe.analysis.scores import Floats
from stiqe.stress.tests.gaming.operations import OPERATIONS, PLACE, Recipe, Setting

# A recipe in coordinates from 0 to 1, or from -1 for an amount that may be negative.
Point: TypeAlias = Mapping[str, Sequence[float]]
# Is given a function to maximise, a start, and the lower bounds. It goes on until that function raises.
Refiner: TypeAlias = Callable[[Callable[[Floats], float], Floats, Floats, np.random.Generator], object]

OFF = 0.05  # an operation with a smaller coordinate is left out
STEEPNESS = 4  # amounts grow about geometrically, so that faint ones are found as well as gross ones
ALONE = 0.6  # the most of the tries that go to single operations
HALVINGS = 4  # of an operation's strength, when it is tried alone
COMBINED = 3  # operations
STEP = 0.15  # CMA-ES's first
POPULATION = 6
NEEDLESS = 0.03  # the share of the merit gained that dropping an operation may cost
SIDE, WHOLE = Setting(0.04, 2), (0.5, 0.5, 0.9, 0.9)  # a side of over 1 is the whole image's
# Where single operations are tried besides: along each edge, and in the middle.
PLACES = ((0, 0.5, 0.2, 1), (1, 0.5, 0.2, 1), (0.5, 0, 1, 0.2), (0.5, 1, 1, 0.2), (0.5, 0.5, 0.4, 0.4))


class _OutOfTriesError(Exception):
    pass


def _value(setting: Setting, coordinate: float) -> float:
    low, high, geometric, _ = setting
    return low * (high / low) ** coordinate if geometric else low + (high - low) * coordinate


def recipe_at(point: Point) -> Recipe:
    recipe = {}
    for name, (strength, *settings) in point.items():
        if name != PLACE and abs(strength) >= OFF:
            operation = OPERATIONS[name]
            amount = operation.most * math.expm1(STEEPNESS * abs(strength)) / math.expm1(STEEPNESS)
            recipe[name] = math.copysign(amount, strength), *map(_value, operation.settings, settings)
    across, down, *sides = point.get(PLACE, WHOLE)
    width, height = (min(_value(SIDE, side), 1) for side in sides)
    if recipe and width * height < 1:
        recipe[PLACE] = across * (1 - width), down * (1 - height), width, height
    return {name: tuple(float(f"{value:.3g}") for value in values) for name, values in recipe.items()}


def cma_es(merit: Callable[[Floats], float], start: Floats, low: Floats, rng: np.random.Generator) -> None:
    from cmaes import CMA

    while True:
        strategy = CMA(start.copy(), STEP, seed=int(rng.integers(2**31)), population_size=POPULATION)
        while not strategy.should_stop():
            points = [strategy.ask() for _ in range(POPULATION)]
            # Clipping, unlike drawing again, reaches the bounds, where many of the best recipes lie.
            strategy.tell([(point, -merit(point.clip(low, 1))) for point in points])


class Optimiser:
    """``merit`` is minus infinity for a try that was lost. ``least`` is that of changing nothing."""

    def __init__(self, merit: Callable[[Recipe], float], least: float, tries: int) -> None:
        self._merit, self._least, self._budget = merit, least, tries
        self._limit = self.tries = 0
        self._point: Point = {}
        self.best = least

    def search(
        self, names: Sequence[str], rng: np.random.Generator, refine: Refiner = cma_es
    ) -> tuple[Recipe, float]:
        """The best recipe of these operations, and its merit. With PLACE among them it may change a part alone."""
        alone: dict[str, tuple[float, Point]] = {}
        self._limit = math.ceil(self._budget * ALONE)
        with suppress(_OutOfTriesError):
            self._try_alone([name for name in names if name != PLACE], alone)
            if PLACE in names:
                self._try_places(alone)
        ranked = sorted(alone, key=lambda name: -alone[name][0])[:COMBINED]
        # Those that have not won start faint, in the direction and with the settings that suited them.
        start = {name: (each[0] / 2, *each[1:]) for name in ranked for each in [alone[name][1][name]]}
        start |= {PLACE: WHOLE} if PLACE in names else {}
        self._limit = self._budget - COMBINED - 1
        with suppress(_OutOfTriesError):
            self.combine({**start, **self._point}, refine, rng)
        self._limit = self._budget
        with suppress(_OutOfTriesError):
            self._drop_needless()
        return recipe_at(self._point), self.best

    def _try(self, point: Point) -> float:
        if self.tries >= self._limit:
            raise _OutOfTriesError
        self.tries += 1
        if (merit := self._merit(recipe_at(point))) > self.best:
            self._point, self.best = point, merit
        return merit

    def _try_alone(self, names: Sequence[str], alone: dict[str, tuple[float, Point]]) -> None:
        """In each direction, and at a few values of each setting."""
        starts = [
            {name: (sign / 2, *settings)}
            for name in names
            for sign in ((1, -1) if OPERATIONS[name].opposite else (1,))
            for settings in product(*(setting.first for setting in OPERATIONS[name].settings))
        ]
        self._bisect(starts, alone)

    def _try_places(self, alone: dict[str, tuple[float, Point]]) -> None:
        name = max(alone, key=lambda name: alone[name][0])
        strength, *settings = alone[name][1][name]
        self._bisect(
            [{name: (math.copysign(0.75, strength), *settings), PLACE: place} for place in PLACES], alone
        )

    def _bisect(self, starts: Sequence[Point], alone: dict[str, tuple[float, Point]]) -> None:
        """Each start grows stronger while that does no harm, and else weaker. They take turns, as tries may run out."""
        points, merits = list(starts), [self._least] * len(starts)
        for halving in range(HALVINGS):
            for index, point in enumerate(points):
                name, (strength, *settings) = next(iter(point.items()))
                merit = self._try(point)
                if name not in alone or merit > alone[name][0]:
                    alone[name] = merit, point
                step = 0.25 / 2**halving * (1 if merit >= merits[index] else -1)
                merits[index] = max(merits[index], merit)
                points[index] = {
                    **point,
                    name: (math.copysign(min(abs(strength) + step, 1), strength), *settings),
                }

    def combine(self, start: Point, refine: Refiner, rng: np.random.Generator) -> None:
        if not start.keys() - {PLACE}:
            return
        ends = np.cumsum([len(values) for values in start.values()])
        low = np.zeros(ends[-1])
        for name, end in zip(start, ends, strict=True):
            low[end - len(start[name])] = -1 if name != PLACE and OPERATIONS[name].opposite else 0

        def merit(vector: Floats) -> float:
            return self._try(
                dict(zip(start, (part.tolist() for part in np.split(vector, ends)), strict=False))
            )

        refine(merit, np.concatenate([*start.values()], dtype=float), low, rng)

    def _drop_needless(self) -> None:
        """So that a recipe says what matters, and an idle operation is not taken for a move from the reference."""
        enough = self.best - NEEDLESS * (self.best - self._least) if self.best < math.inf else self.best
        for name in recipe_at(self._point):
            rest = {other: values for other, values in self._point.items() if other != name}
            if recipe_at(rest) and (merit := self._try(rest)) >= enough:
                self._point, self.best = rest, merit
