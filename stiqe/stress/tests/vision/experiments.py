"""The experiments that ask how faint a patch may be: detection on grey, and masking by a grating and by noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import count
from typing import NamedTuple

import numpy as np

from stiqe.analysis.scores import Floats
from stiqe.plugin import Pixels
from stiqe.store.records import Step
from stiqe.stress.tests.vision import people, stimuli
from stiqe.stress.trial import FULL_REFERENCE, Trial

NAME = "vision"
FREQUENCIES: Floats = np.geomspace(0.5, 32, 20)
OCTAVES: Floats = np.array([0.5, 1, 2, 4, 8, 16, 32])
MASKERS: Floats = np.geomspace(0.005, 0.5, 20)
FAINTNESS: Floats = np.geomspace(0.5, 2, 10)  # the paper's m: people's threshold over a stimulus's contrast
GRID_RATIOS = 4.0 ** np.arange(-4, 1)  # of the grid's contrasts to its strongest
# The grid's last three contrasts are well above one 8-bit step. In every experiment people see the middle one plainly
# in their best condition, and not at all in their worst.
STRONG, COMPARED = slice(-3, None), -2
# Multiples of the contrast that an estimator needs where people see best, under which it has a finding.
KEENER, LITTLE = 0.7, 2
# The strongest contrasts keep within what the display can show.
STRONGEST = {"achromatic": 0.5, "red-green": 0.125, "yellow-violet": 0.9}


class Block(NamedTuple):
    """Stimuli, with a row for each condition: a frequency, or a masker's contrast."""

    conditions: Floats
    contrasts: Floats
    steps: list[list[Step]]


class Blocks(NamedTuple):
    paper: Block  # from twice people's threshold to half of it
    threshold: Block
    grid: Block  # the same contrasts in each condition, from the faintest
    copy: Block  # the reference of each of the grid's conditions
    limits: Block  # in the easiest condition, the compared contrast over LITTLE and over KEENER


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    what: str  # the patch and its background, in words
    draw: Callable[[float, float], Pixels]  # from a condition and the patch's contrast
    measured: tuple[Floats, Floats]  # conditions, and people's thresholds in them
    direction: str = "achromatic"
    masked: bool = False

    @property
    def figure(self) -> str:
        return f"{NAME}_{self.name}".replace("-", "_")

    def threshold(self, conditions: Floats) -> Floats:
        """People's. Masking is interpolated on linear axes, as in the paper."""
        if self.masked:
            return np.interp(conditions, *self.measured)
        return np.exp(np.interp(np.log(conditions), *np.log(self.measured)))

    def label(self, condition: float, contrast: float) -> str:
        where = f"on a masker of {condition:.2g}" if self.masked else f"at {condition:.3g} cycles a degree"
        times = contrast / float(self.threshold(np.array(condition)))
        seen = (
            "People see it"
            if times > 1.05
            else "People do not see it"
            if times < 0.95
            else "People can just see it"
        )
        return f"A contrast of {contrast:.2g} {where}\n{seen}: it is {times:.2g} times their threshold."

    @property
    def easiest(self) -> int:
        """The grid's condition in which people see best; with a masker, the faintest masker."""
        return 0 if self.masked else int(self.threshold(OCTAVES).argmin())

    @cached_property
    def blocks(self) -> Blocks:
        levels = count(1)

        def block(conditions: Floats, contrasts: Floats) -> Block:
            contrasts = np.broadcast_to(contrasts, (len(conditions), contrasts.shape[-1]))
            steps = [[Step(NAME, self.name, next(levels)) for _ in row] for row in contrasts]
            return Block(conditions, contrasts, steps)

        conditions: Floats = MASKERS if self.masked else FREQUENCIES
        coarse: Floats = MASKERS if self.masked else OCTAVES
        thresholds = self.threshold(conditions)[:, None]
        return Blocks(
            block(conditions, thresholds / FAINTNESS),
            block(conditions, thresholds),
            block(coarse, STRONGEST[self.direction] * GRID_RATIOS),
            block(coarse if self.masked else coarse[:1], np.zeros(1)),
            block(
                coarse[[self.easiest]], STRONGEST[self.direction] * GRID_RATIOS[COMPARED] / [LITTLE, KEENER]
            ),
        )

    @cached_property
    def trials(self) -> list[Trial]:
        references = {masker: partial(self.draw, masker, 0) for masker in MASKERS if self.masked}
        return [
            Trial(
                step,
                change=partial(_drawn, self.draw, condition, contrast),
                stimulus=references.get(condition, _GREY),
                kinds=FULL_REFERENCE,
                needs_color=self.direction != "achromatic",
                label=self.label(condition, contrast) if contrast else "the reference",
                optional=block is self.blocks.limits,
            )
            for block in self.blocks
            for condition, contrasts, steps in zip(*block, strict=True)
            for contrast, step in zip(contrasts, steps, strict=True)
        ]


def _drawn(draw: Callable[[float, float], Pixels], condition: float, contrast: float, *_: object) -> Pixels:
    """Drawn whole, as contrasts add in linear light and the reference is already encoded."""
    return draw(condition, contrast)


def _detection(name: str, what: str, direction: str) -> Experiment:
    measured = FREQUENCIES, np.array(people.DETECTION[direction])
    return Experiment(name, what, partial(stimuli.gabor_on_grey, direction), measured, direction)


def _masking(masker: str, what: str, draw: Callable[[float, float], Pixels]) -> Experiment:
    conditions, thresholds = np.transpose(list(people.MASKING[masker].items()))
    return Experiment(f"masking-{masker}", what, draw, (conditions, thresholds), masked=True)


_GREY = partial(stimuli.gabor_on_grey, "achromatic", 0, 0)
EXPERIMENTS = (
    _detection("detection", "stripes on grey", "achromatic"),
    _detection("detection-red-green", "red-green stripes on grey", "red-green"),
    _detection("detection-yellow-violet", "yellow-violet stripes on grey", "yellow-violet"),
    _masking("coherent", "stripes on a grating", stimuli.gabor_on_grating),
    _masking("incoherent", "stripes on noise", stimuli.gabor_on_noise),
)
