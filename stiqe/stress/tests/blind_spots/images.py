"""The images that the test scores: each probe, and the yardsticks that it is set against."""

from dataclasses import dataclass
from typing import Any

import cv2
from numpy.random import Generator

from stiqe.errors import StiqeError
from stiqe.plugin.pixels import Pixels
from stiqe.store.records import Step
from stiqe.stress.references import half_contrast, plain
from stiqe.stress.tests.blind_spots import damage
from stiqe.stress.tests.blind_spots.probes import BUILT_IN, COPY, DITHER, NAME, Make, users_probes
from stiqe.stress.trial import EVERY_KIND, FULL_REFERENCE, PROBE, Setup, Trial, View
from stiqe.stress.yardsticks import JPEG, Jpeg

GROSS = 12  # the root mean square error, in 255, under which a probe that depends on the photo does not apply to it

# Each reference, with the words for it and the JPEG qualities that it needs.
REFERENCES: dict[str, tuple[View, str, tuple[int, ...]]] = {
    "": (plain, "", (95, 75, 10)),
    "half-contrast": (half_contrast, "at half contrast", (95, 75)),
    "odd-size": (damage.odd_sized, "at half contrast and of an odd size", ()),
    "dark": (damage.dark, "darkened", ()),
    "mostly-flat": (damage.mostly_flat, "made mostly flat", ()),
    "extreme-tones": (damage.extreme_tones, "in extreme tones", ()),
}


def yardstick(reference: str, name: str | int) -> Step:
    """The step of COPY, DITHER or a JPEG quality on one of the REFERENCES."""
    start = f"{reference}-" * bool(reference)
    return Step(NAME, start + name) if isinstance(name, str) else Step(NAME, start + JPEG, name)


def mark_words(mark: str | int) -> str:
    return {COPY: "the exact copy", DITHER: "a dither of ±1"}.get(str(mark), f"JPEG quality {mark}")


@dataclass(frozen=True)
class _Change:
    make: Make
    strength: Any = None
    must_be_gross: bool = False

    def __call__(self, reference: Pixels, rng: Generator) -> Pixels:
        image = self.make(reference, rng, self.strength)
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
            label="\n".join(filter(None, (words.rstrip(","), state))),
            **fields,
        )

    found = []
    for name, (*_, qualities) in REFERENCES.items():
        marks: dict[str | int, Any] = {COPY: _Change(damage.copy)}
        if name not in ("odd-size", "dark", "extreme-tones"):  # whose probes are held against the copy alone
            marks[DITHER] = _Change(damage.noise, 1)
        for mark, change in (marks | {each: Jpeg(each) for each in qualities}).items():
            kinds = EVERY_KIND if mark == COPY or (not name and mark != DITHER) else FULL_REFERENCE
            found.append(trial(yardstick(name, mark), name, mark_words(mark), change=change, kinds=kinds))
    for probe in BUILT_IN.values():
        assert probe.make
        for step, strength in zip(probe.steps, probe.strengths, strict=True):
            kinds = EVERY_KIND if probe.alone and step == probe.steps[-1] else FULL_REFERENCE
            change = _Change(probe.make, strength, probe.varies)
            found.append(trial(step, probe.reference, probe.words_at(step), change=change, kinds=kinds))
    return found + [
        trial(probe.steps[0], "", probe.words, ladder=PROBE + name)
        for name, probe in users_probes(setup).items()
    ]
