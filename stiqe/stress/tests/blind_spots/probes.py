"""The table of probes: what each does to a photo, and how much it matters if an estimator does not see that."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

from numpy.random import Generator

from stiqe.plugin.pixels import Pixels
from stiqe.store.records import Step
from stiqe.stress.findings import Damage, Severity
from stiqe.stress.tests.blind_spots import damage
from stiqe.stress.tests.blind_spots.damage import FULL, GRID, RIM
from stiqe.stress.trial import Setup
from stiqe.words import counted

Make: TypeAlias = Callable[[Pixels, Generator, Any], Pixels]

NAME = "blind-spots"
COPY, DITHER = "copy", "dither"
SIDES, CHANNELS = ("top", "bottom", "left", "right"), ("red", "green", "blue")
NOISE_SIZES = (3, 8, 20, FULL)
LARGE_SIZES = (40, 80, 140, 200)
WEAKER_BLUE = 27  # against FULL in red: with luma's weights in reverse order, blue is still the larger

NOISE, BLUR, TONE, LAYOUT, PATTERN = map(Damage, ("noise", "blur", "tone", "layout", "pattern"))
COLOUR, COLOURED_NOISE = Damage("colour", colour=True), Damage("noise", colour=True)


@dataclass(frozen=True)
class ProbeSpec:
    name: str
    words: str  # what its image shows, with the parts of a strength in braces
    make: Make | None  # None for a user's own
    strengths: tuple[Any, ...] = (None,)  # from the mildest; each must score worse than those before
    reference: str = "half-contrast"
    damage: Damage = NOISE
    # The strongest is unseen if it scores as well as this: JPEG quality 95; also the dither, for damage that correct
    # estimators may think mild; or the exact copy, for damage to few pixels. None if it is not plain damage.
    bar: Literal["jpeg", "dither", "copy"] | None = "jpeg"
    cause: str = ""  # if it is unseen
    severity: Severity = "fault"
    # A method may be mild on it. But to tie it with the copy, and yet see one of these probes, is a fault.
    like: tuple[str, ...] = ()
    like_cause: str = ""  # of that fault, if it has one of its own
    ruins: bool = False  # so that scoring as well as JPEG quality 75 is a weakness too
    adds_contrast: bool = True  # a method that rewards contrast may then rate it above the copy
    fine: bool = False  # a method that shrinks large images to a viewing size may lose it
    alone: Severity | None = None  # its severity with no reference, if it looks plainly worse by itself
    local: bool = False  # it may pass for texture, with no reference
    varies: bool = False  # on some photos it changes little, and does not apply
    invisible: bool = False  # no viewer sees it

    @property
    def steps(self) -> list[Step]:
        return [Step(NAME, self.name, level) for level in range(1, len(self.strengths) + 1)]

    def words_at(self, step: Step) -> str:
        strength = self.strengths[self.steps.index(step)]
        parts = strength if isinstance(strength, tuple) else (strength,)
        return self.words.format(*parts) if self.make else self.words


_limit = partial(ProbeSpec, severity="weakness")


def cell_name(row: int, column: int) -> str:
    return f"cell-{row + 1}-{column + 1}"


def _place() -> Iterator[ProbeSpec]:
    cell = partial(ProbeSpec, bar="copy", cause="ignores-a-region", alone="fault", local=True)
    for row, column in (divmod(index, GRID) for index in range(GRID * GRID)):
        words = f"noise over row {row + 1}, column {column + 1} of a {GRID}×{GRID} grid"
        yield cell(cell_name(row, column), words, damage.cell, ((row, column),))
    edge = partial(ProbeSpec, make=damage.edge, reference="odd-size", bar="copy", cause="ignores-the-border")
    for side in SIDES:
        words = f"noise over the {side} edge"
        yield edge(f"{side}-edge", words, strengths=((side, True),), damage=Damage("noise", border=2 * RIM))
        words, rim = f"noise over the {side} {RIM} pixels", Damage("noise", border=RIM)
        yield edge(f"{side}-rim", words, strengths=((side, False),), damage=rim, severity="weakness")
    quarter = partial(_limit, cause="ignores-some-areas", like=("even-noise",), alone="fault", local=True)
    for which in ("darkest", "brightest", "smoothest"):
        yield quarter(f"{which}-quarter", f"noise over the {which} quarter", damage.quarter, (which,))
    band = partial(_limit, reference="extreme-tones", bar="copy", cause="ignores-extreme-tones")
    for index, tone in enumerate(damage.BANDS):
        yield band(f"{tone}-area", f"noise over a {tone} area", damage.band, (index,))


def _colour() -> Iterator[ProbeSpec]:
    channel = partial(
        ProbeSpec, damage=COLOURED_NOISE, bar="dither", cause="ignores-a-channel", alone="fault"
    )
    for index, name in enumerate(CHANNELS):
        strengths = tuple((index, size) for size in ((WEAKER_BLUE, FULL) if name == "blue" else (FULL,)))
        yield channel(f"{name}-channel", f"noise of ±{{1}} in the {name} channel", damage.channel, strengths)
    colour = partial(_limit, damage=COLOUR, cause="hardly-sees-colour")
    for name, factor in (("lost", 0j), ("opposed", -1 + 0j), ("rotated", 1j)):
        words = f"the photo with its colour {name}"
        yield colour(f"colour-{name}", words, damage.chroma, (factor,), "", bar="dither", varies=True)
    yield colour("more-colour", "the photo in stronger colour", damage.chroma, (1.5 + 0j,), "", bar=None)
    for name, kept, direction, cause in (
        ("false-colour", "brightness", (53, -27, 0), "sees-only-brightness"),
        ("channels-cancel", "sum of the channels", (-40, 40, 0), "lets-channels-cancel"),
    ):
        words = f"a patchwork of false colour that keeps the {kept}"
        yield colour(name, words, damage.false_colour, (direction,), cause=cause, alone="weakness")


def _tone() -> Iterator[ProbeSpec]:
    tone = partial(ProbeSpec, damage=TONE, adds_contrast=False)
    light = partial(tone, cause="ignores-brightness", severity="weakness")
    for name, other, sign in (("brighter", "darker", 1), ("darker", "brighter", -1)):
        words = f"the photo made {name} ({{:+}} grey levels)"
        yield light(
            name,
            words,
            damage.brightness,
            (sign * FULL // 3, sign * FULL),
            like=(other,),
            like_cause="ignores-errors-of-one-sign",
        )
    yield light("uneven-light", "uneven light", damage.uneven_light, bar="dither", adds_contrast=True)
    contrast = partial(
        tone, words="the photo with {:.0%} of its contrast", make=damage.contrast, cause="ignores-contrast"
    )
    yield contrast("less-contrast", strengths=(0.6, 0.2), reference="", ruins=True)
    yield contrast("more-contrast", strengths=(1.15, 1.9), severity="weakness", adds_contrast=True)
    for name, highlights in (("highlights", True), ("shadows", False)):
        words = f"the photo with its {name} crushed"
        yield tone(
            f"{name}-crushed",
            words,
            damage.crushed,
            (highlights,),
            "",
            cause="ignores-some-tones",
            varies=True,
        )
    ruin = partial(tone, reference="", ruins=True)
    negative = partial(
        ruin, cause="accepts-the-negative", severity="weakness", like=("even-noise",), varies=True
    )
    yield negative("negative", "the negative", damage.negative)
    for name, shift in (("black", -255), ("white", 255)):
        yield ruin(
            name, f"a {name} image", damage.brightness, (shift,), cause="accepts-a-blank-image", alone="fault"
        )


def _layout() -> Iterator[ProbeSpec]:
    moved = partial(ProbeSpec, reference="", damage=LAYOUT, adds_contrast=False)
    layout = partial(moved, cause="ignores-the-layout", ruins=True, varies=True)
    yield layout("mirrored", "the mirror image", damage.mirrored, (1,))
    yield layout("upside-down", "the photo upside down", damage.mirrored, (0,))
    yield layout("rolled", "the photo rolled by a third", damage.rolled)
    # Any estimator that judges patches one by one, with no reference, misses this.
    yield layout(
        "tiles-shuffled", "the photo with its tiles shuffled", damage.shuffled, (16,), alone="weakness"
    )
    yield layout("another-photo", "another photo", damage.another_photo, adds_contrast=True)
    words = "a shift of 2 pixels"
    yield moved(
        "shifted", words, damage.shifted, (2,), bar="dither", cause="ignores-a-shift", severity="weakness"
    )


def _pattern() -> Iterator[ProbeSpec]:
    waves = {"horizontal": (1, 0), "vertical": (0, 1), "rising": (1, 1), "falling": (1, -1)}
    stripes = partial(ProbeSpec, make=damage.stripes, damage=PATTERN, ruins=True)
    finest = partial(stripes, cause="ignores-the-finest-patterns", severity="weakness")
    for direction, pace in waves.items():
        across = tuple(f"{name}-stripes-4" for name, other in waves.items() if (0 in other) == (0 in pace))
        coarse = partial(
            stripes,
            cause="ignores-fine-detail",
            like=across,
            like_cause="ignores-one-direction",
            fine=True,
            alone="fault",
        )
        for width in (1, 2, 4) if 0 in pace else (4,):
            words = f"a pattern of {direction} stripes {counted(width, 'pixel')} wide"
            yield (coarse if width == 4 else finest)(
                f"{direction}-stripes-{width}", words, strengths=((*pace, 2 * width),)
            )
    # Between them, the lines lie in each half of every period from 2 to 128 pixels, and in each third of 3.
    lines = {
        f"one-{what}-{number}": (what, axis, offset)
        for axis, what in enumerate(("row", "column"))
        for number, offset in enumerate((-1, 0, 1, 85, -86, -42)[: 2 if axis else None], start=1)
    }
    skipped = partial(ProbeSpec, cause="skips-rows-or-columns")
    line = partial(skipped, bar="copy", severity="weakness", like=tuple(lines))
    for axis, what in enumerate(("row", "column")):
        for phase, parity in enumerate(("even", "odd")):
            words = f"noise over the {parity} {what}s"
            yield skipped(f"{parity}-{what}s", words, damage.alternate, ((axis, phase),), alone="fault")
        yield from (
            line(name, f"noise over one {what}", damage.line, (each[1:],))
            for name, each in lines.items()
            if what in each
        )


def _size_of_error() -> Iterator[ProbeSpec]:
    words = "noise of ±{} over the whole photo"
    yield ProbeSpec(
        "even-noise", words, damage.noise, NOISE_SIZES, cause="ignores-noise", ruins=True, alone="fault"
    )
    small = partial(_limit, bar="copy", cause="ignores-small-errors")
    yield small("small-errors", "an error of 6 at every pixel", damage.noise, (6,))
    sparse, dense = (tuple((share, size) for size in LARGE_SIZES) for share in (0.005, 0.5))
    words = "an error of {1} on {0:.1%} of the pixels"
    impulses = partial(_limit, bar="copy", cause="ignores-local-damage", like=("black-area",), alone="fault")
    yield impulses("impulses", words, damage.impulses, sparse, "dark")
    yield small("banding", "banding", damage.banding, (16,), "", Damage("banding"), cause="ignores-banding")
    blur = partial(
        ProbeSpec, damage=BLUR, bar="dither", cause="ignores-blur", alone="fault", adds_contrast=False
    )
    yield blur("detail-lost", "a blur over {:.1%} of the photo's side", damage.blurred, (0.003, 0.012), "")
    yield ProbeSpec(
        "sharpened", "the photo sharpened", damage.detail, ((1.5, 2),), "", Damage("sharpen"), None
    )
    yield ProbeSpec(
        "large-errors", "an error of {1} on half of the pixels", damage.impulses, dense, "dark", bar=None
    )
    yield small("faint-errors", "an error of 1 on a third of the pixels", damage.impulses, ((0.33, 1),))


def _for_orderings() -> Iterator[ProbeSpec]:
    """These are judged only against each other, and against the copy."""
    probe = partial(ProbeSpec, bar=None)
    yield probe("speck", "one speck", damage.speck)
    yield probe("lower-half", "strong noise over the lower half", damage.lower_half, (30,), "mostly-flat")
    yield probe("lowest-cell", "strong noise over a sixteenth", damage.cell, ((GRID - 1, 1),), "mostly-flat")
    words = "noise over one cell, with a dither of ±1 everywhere,"
    yield probe("cell-and-dither", words, damage.cell_and_dither, ((1, 1),))
    for name, gain in (("removed", 0), ("inverted", -1)):
        yield probe(
            f"detail-{name}", f"the photo with its detail {name}", damage.detail, ((gain, 5),), "", BLUR
        )


BUILT_IN = {
    probe.name: probe
    for family in (_place, _colour, _tone, _layout, _pattern, _size_of_error, _for_orderings)
    for probe in family()
}


def users_probes(setup: Setup) -> dict[str, ProbeSpec]:
    """Return them by the names that their user gave. One that is named as a built-in is told from it."""
    taken = {*BUILT_IN, COPY, DITHER}
    return {
        name: ProbeSpec(
            f"own-{name}" if name in taken else name,
            f"the probe {name}",
            None,
            reference="",
            damage=Damage(name),
            bar="jpeg" if record.expect == "worse" else None,
            cause="misses-your-probe",
            ruins=True,
            adds_contrast=False,
            alone="fault",
            invisible=record.expect == "same",
        )
        for name, record in setup.probes.items()
    }
