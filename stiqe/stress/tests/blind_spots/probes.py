"""The built-in probes, and how each is judged."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import cv2
from numpy.random import Generator

from stiqe.errors import StiqeError
from stiqe.plugin.pixels import Pixels
from stiqe.store.records import Step
from stiqe.stress.findings import Severity
from stiqe.stress.references import half_contrast, plain
from stiqe.stress.tests.blind_spots import damage
from stiqe.stress.tests.blind_spots.damage import FULL, GRID, RIM, Damage
from stiqe.stress.trial import EVERY_KIND, FULL_REFERENCE, PROBE, Setup, Trial, View
from stiqe.stress.yardsticks import JPEG, Jpeg

NAME = "blind-spots"
COPY, DITHER = "copy", "dither"
NOISE_SIZES = (3, 8, 20, FULL)
LARGE_SIZES = (40, 80, 140, 200)
WEAKER_BLUE = 27  # against FULL in red: with luma's weights in reverse order, blue is still the larger
GROSS = 12  # the root mean square error, in 255, under which a probe that depends on the photo does not apply to it

# Each reference, with the words for it and the JPEG qualities that it needs.
REFERENCES: dict[str, tuple[View, str, tuple[int, ...]]] = {
    "": (plain, "", (95, 75, 10)),
    "half-contrast": (half_contrast, "at half contrast", (95, 75)),
    "odd-size": (damage.odd_sized, "at half contrast and an odd size", ()),
    "dark": (damage.dark, "darkened", ()),
    "mostly-flat": (damage.mostly_flat, "made mostly flat", ()),
    "extreme-tones": (damage.extreme_tones, "in extreme tones", ()),
}


@dataclass(frozen=True)
class ProbeSpec:
    name: str
    family: str
    words: str  # what its image shows
    damage: Damage | None  # None for a user's own
    strengths: tuple[Any, ...] = (None,)  # from the mildest; each must score worse than those before
    reference: str = "half-contrast"
    # The strongest is unseen if it scores as well as this: JPEG quality 95; also the dither, for damage that sound
    # estimators may think mild; or the exact copy, for damage to few pixels. None if it is not plain damage.
    bar: Literal["jpeg", "dither", "copy"] | None = "jpeg"
    severity: Severity = "fault"  # if it is unseen
    ruins: bool = False  # so that scoring as well as JPEG quality 75 is a weakness too
    alone: bool = False  # it is plainly worse with no reference to look at
    varies: bool = False  # on some photos it changes little, and does not apply

    @property
    def steps(self) -> list[Step]:
        return [Step(NAME, self.name, level) for level in range(1, len(self.strengths) + 1)]


def _place() -> Iterator[ProbeSpec]:
    for row in range(GRID):
        for column in range(GRID):
            words = f"noise over row {row + 1}, column {column + 1} of a {GRID}×{GRID} grid"
            yield ProbeSpec(
                cell_name(row, column), "cell", words, damage.cell, ((row, column),), bar="copy", alone=True
            )
    for side in ("top", "bottom", "left", "right"):
        words = f"noise over the {side} edge"
        yield ProbeSpec(f"{side}-edge", "edge", words, damage.edge, ((side, True),), "odd-size", "copy")
        words = f"noise over the {side} {RIM} pixels"
        yield ProbeSpec(
            f"{side}-rim", "rim", words, damage.edge, ((side, False),), "odd-size", "copy", "weakness"
        )
    for which in ("darkest", "brightest", "smoothest"):
        words = f"noise over the {which} quarter"
        yield ProbeSpec(
            f"{which}-quarter", "quarter", words, damage.quarter, (which,), severity="weakness", alone=True
        )
    for index, tone in enumerate(damage.BANDS):
        words = f"noise over a {tone} area"
        yield ProbeSpec(
            f"{tone}-area", "band", words, damage.band, (index,), "extreme-tones", "copy", "weakness"
        )


def cell_name(row: int, column: int) -> str:
    return f"cell-{row + 1}-{column + 1}"


def _colour() -> Iterator[ProbeSpec]:
    for index, name in enumerate(("red", "green", "blue")):
        sizes = (WEAKER_BLUE, FULL) if name == "blue" else (FULL,)
        strengths = tuple((index, size) for size in sizes)
        yield ProbeSpec(
            f"{name}-channel",
            "channel",
            f"noise in the {name} channel",
            damage.channel,
            strengths,
            bar="dither",
            alone=True,
        )
    for name, factor in (("lost", 0j), ("opposed", -1 + 0j), ("rotated", 1j)):
        words = f"the image with its colour {name}"
        yield ProbeSpec(
            f"colour-{name}", "colour", words, damage.chroma, (factor,), "", "dither", "weakness", varies=True
        )
    yield ProbeSpec("more-colour", "colour", "stronger colour", damage.chroma, (1.5 + 0j,), "", None)
    for name, words, direction in (
        ("false-colour", "a patchwork of false colour that keeps the brightness", (53, -27, 0)),
        ("channels-cancel", "a patchwork of false colour that keeps the channels' sum", (-40, 40, 0)),
    ):
        yield ProbeSpec(
            name, "colour", words, damage.false_colour, (direction,), severity="weakness", alone=True
        )


def _tone() -> Iterator[ProbeSpec]:
    for name, sign in (("brighter", 1), ("darker", -1)):
        strengths = (sign * FULL // 3, sign * FULL)
        yield ProbeSpec(
            name, "brightness", f"a {name} image", damage.brightness, strengths, severity="weakness"
        )
    yield ProbeSpec(
        "uneven-light", "brightness", "uneven light", damage.uneven_light, bar="dither", severity="weakness"
    )
    yield ProbeSpec("less-contrast", "contrast", "less contrast", damage.contrast, (0.6, 0.2), "", ruins=True)
    yield ProbeSpec(
        "more-contrast", "contrast", "more contrast", damage.contrast, (1.15, 1.9), severity="weakness"
    )
    for name, highlights in (("highlights", True), ("shadows", False)):
        yield ProbeSpec(
            f"{name}-crushed",
            "crushed",
            f"an image with its {name} crushed",
            damage.crushed,
            (highlights,),
            "",
            varies=True,
        )
    yield ProbeSpec(
        "negative",
        "negative",
        "the negative",
        damage.negative,
        reference="",
        severity="weakness",
        ruins=True,
        varies=True,
    )
    for name, shift in (("black", -255), ("white", 255)):
        yield ProbeSpec(
            name, "blank", f"a {name} image", damage.brightness, (shift,), "", ruins=True, alone=True
        )


def _layout() -> Iterator[ProbeSpec]:
    for name, words, function, strength in (
        ("mirrored", "the mirror image", damage.mirrored, 1),
        ("upside-down", "the image upside down", damage.mirrored, 0),
        ("rolled", "the image rolled by a third", damage.rolled, None),
        ("tiles-shuffled", "the image with its tiles shuffled", damage.shuffled, 16),
        ("another-photo", "another photo", damage.another_photo, None),
    ):
        yield ProbeSpec(
            name,
            "layout",
            words,
            function,
            (strength,),
            "",
            ruins=True,
            alone=name == "tiles-shuffled",
            varies=True,
        )
    yield ProbeSpec("shifted", "shift", "a shift of 2 pixels", damage.shifted, (2,), "", "dither", "weakness")


def _pattern() -> Iterator[ProbeSpec]:
    waves = {"horizontal": (1, 0), "vertical": (0, 1), "rising": (1, 1), "falling": (1, -1)}
    for direction, pace in waves.items():
        for width in (1, 2, 4) if 0 in pace else (4,):
            words = f"a pattern of {direction} stripes {width} pixel{'s' * (width > 1)} wide"
            yield ProbeSpec(
                f"{direction}-stripes-{width}",
                "stripes",
                words,
                damage.stripes,
                ((*pace, 2 * width),),
                severity="fault" if width == 4 else "weakness",
                ruins=True,
                alone=width == 4,
            )
    for axis, what in enumerate(("row", "column")):
        for phase, parity in enumerate(("even", "odd")):
            yield ProbeSpec(
                f"{parity}-{what}s",
                "alternate",
                f"noise over the {parity} {what}s",
                damage.alternate,
                ((axis, phase),),
                alone=True,
            )
        # Between them, these lie in each half of every period from 2 to 128 pixels, and in each third of 3.
        for number, offset in enumerate((-1, 0, 1, 85, -86, -42)[: 2 if axis else None], start=1):
            yield ProbeSpec(
                f"one-{what}-{number}",
                "line",
                f"noise over one {what}",
                damage.line,
                ((axis, offset),),
                bar="copy",
            )


def _size_of_error() -> Iterator[ProbeSpec]:
    yield ProbeSpec(
        "even-noise", "noise", "noise over the whole image", damage.noise, NOISE_SIZES, ruins=True, alone=True
    )
    yield ProbeSpec(
        "small-errors",
        "small",
        "an error of 6 at every pixel",
        damage.noise,
        (6,),
        bar="copy",
        severity="weakness",
    )
    yield ProbeSpec(
        "impulses",
        "impulses",
        "a scatter of large errors",
        damage.impulses,
        tuple((0.005, size) for size in LARGE_SIZES),
        "dark",
        "copy",
        alone=True,
    )
    yield ProbeSpec("banding", "banding", "banding", damage.banding, (16,), "", "copy", "weakness")
    yield ProbeSpec(
        "detail-lost", "blur", "lost detail", damage.blurred, (0.003, 0.012), "", "dither", alone=True
    )
    yield ProbeSpec("sharpened", "sharpened", "sharpening", damage.detail, ((1.5, 2),), "", None)
    strengths = tuple((0.5, size) for size in LARGE_SIZES)
    yield ProbeSpec(
        "large-errors",
        "large",
        "a large error on half of the pixels",
        damage.impulses,
        strengths,
        "dark",
        None,
    )
    words = "an error of 1 on a third of the pixels"
    yield ProbeSpec(
        "faint-errors", "small", words, damage.impulses, ((0.33, 1),), bar="copy", severity="weakness"
    )


def _for_orderings() -> Iterator[ProbeSpec]:
    """These are judged only against each other, and against the copy."""
    for name, words, function, strength, reference in (
        ("speck", "one speck", damage.speck, None, "half-contrast"),
        ("lower-half", "strong noise over the lower half", damage.lower_half, 30, "mostly-flat"),
        (
            "lowest-cell",
            "strong noise over a sixteenth of the image",
            damage.cell,
            (GRID - 1, 1),
            "mostly-flat",
        ),
        (
            "cell-and-dither",
            "noise over one cell, with a dither of ±1 everywhere",
            damage.cell_and_dither,
            (1, 1),
            "half-contrast",
        ),
        ("detail-removed", "the image with its detail removed", damage.detail, (0, 5), ""),
        ("detail-inverted", "the image with its detail inverted", damage.detail, (-1, 5), ""),
    ):
        yield ProbeSpec(name, "ordering", words, function, (strength,), reference, None)


BUILT_IN = {
    probe.name: probe
    for family in (_place, _colour, _tone, _layout, _pattern, _size_of_error, _for_orderings)
    for probe in family()
}


def yardstick(reference: str, name: str | int) -> Step:
    """The step of COPY, DITHER or a JPEG quality on one of the REFERENCES."""
    start = f"{reference}-" * bool(reference)
    return Step(NAME, start + name) if isinstance(name, str) else Step(NAME, start + JPEG, name)


def users_probes(setup: Setup) -> dict[str, ProbeSpec]:
    """By the names that their user gave. One that is named as a built-in is told from it."""
    taken = {*BUILT_IN, COPY, DITHER}
    return {
        name: ProbeSpec(
            f"own-{name}" if name in taken else name,
            record.expect,
            f"the probe {name}",
            None,
            reference="",
            bar="jpeg" if record.expect == "worse" else None,
            ruins=True,
            alone=True,
        )
        for name, record in setup.probes.items()
    }


@dataclass(frozen=True)
class _Change:
    damage: Damage
    strength: Any = None
    must_be_gross: bool = False

    def __call__(self, reference: Pixels, rng: Generator) -> Pixels:
        image = self.damage(reference, rng, self.strength)
        if self.must_be_gross and cv2.norm(reference, image, cv2.NORM_L2SQR) < GROSS**2 * reference.size:
            raise StiqeError("They change too little of these photos.")
        return image


def trials(setup: Setup) -> list[Trial]:
    def trial(step: Step, reference: str, words: str, **fields: Any) -> Trial:
        view, state, _ = REFERENCES[reference]
        return Trial(
            step,
            photo_view=view,
            reference_view=view,
            label=", ".join(filter(None, (state, words))),
            **fields,
        )

    found = []
    for name, (*_, qualities) in REFERENCES.items():
        marks: dict[str | int, Any] = {COPY: _Change(damage.copy)}
        if name not in ("odd-size", "dark", "extreme-tones"):  # whose probes are held against the copy alone
            marks[DITHER] = _Change(damage.noise, 1)
        labels = {COPY: "the exact copy", DITHER: "a dither of ±1"} | {
            each: f"JPEG quality {each}" for each in qualities
        }
        for mark, change in (marks | {each: Jpeg(each) for each in qualities}).items():
            kinds = EVERY_KIND if mark == COPY or (not name and mark != DITHER) else FULL_REFERENCE
            found.append(trial(yardstick(name, mark), name, labels[mark], change=change, kinds=kinds))
    for probe in BUILT_IN.values():
        assert probe.damage
        for level, (step, strength) in enumerate(zip(probe.steps, probe.strengths, strict=True), start=1):
            count = len(probe.strengths)
            words = probe.words + f", strength {level} of {count}" * (count > 1)
            kinds = EVERY_KIND if probe.alone and level == count else FULL_REFERENCE
            found.append(
                trial(
                    step,
                    probe.reference,
                    words,
                    change=_Change(probe.damage, strength, probe.varies),
                    kinds=kinds,
                )
            )
    return found + [
        trial(probe.steps[0], "", probe.words, ladder=PROBE + name)
        for name, probe in users_probes(setup).items()
    ]
