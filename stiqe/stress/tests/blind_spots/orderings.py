"""Pairs of images of which one is plainly further from the reference, and what it means if an estimator does not."""

from collections.abc import Iterator
from typing import NamedTuple

from stiqe.store.records import Step
from stiqe.stress.findings import Finding, Severity
from stiqe.stress.tests.blind_spots.probes import BUILT_IN, COPY, DITHER, NAME, yardstick
from stiqe.stress.tests.blind_spots.responses import CHANNELS, Responses

INVISIBLE = "punishes-the-invisible"


class Ordering(NamedTuple):
    reference: str
    milder: Step
    harsher: Step
    evidence: str
    kind: str
    severity: Severity
    cause: str


def _step(probe: str, level: int = 1) -> Step:
    return Step(NAME, probe, level)


_WORST_PART = (
    "Lets the worst part of the image decide: look for a maximum, a percentile or a deviation "
    "where a mean is meant."
)
ORDERINGS = (
    Ordering(
        "",
        yardstick("", DITHER),
        yardstick("", 10),
        "A dither of ±1 scores worse than JPEG quality 10",
        INVISIBLE,
        "fault",
        "Rates an invisible change as plain damage: look for a subtraction that wraps, or a count of changed pixels.",
    ),
    Ordering(
        "mostly-flat",
        yardstick("mostly-flat", DITHER),
        _step("lower-half"),
        "A dither of ±1 scores worse than strong noise over half of the image",
        INVISIBLE,
        "fault",
        (
            "Rates an invisible change to a flat area as plain damage: look for stabilising constants "
            "that are missing, or made for a data range of 1."
        ),
    ),
    Ordering(
        "mostly-flat",
        yardstick("mostly-flat", DITHER),
        _step("lowest-cell"),
        "A dither of ±1 scores worse than strong noise over a sixteenth of the image",
        INVISIBLE,
        "weakness",
        (
            "Minds an invisible change to a flat area: look for stabilising constants that are too "
            "small, lost precision, or a geometric mean."
        ),
    ),
    Ordering(
        "half-contrast",
        _step("blue-channel"),
        _step("red-channel"),
        "Noise in the blue channel scores worse than twice as much in the red one",
        "blue-over-red",
        "fault",
        "Counts blue for more than red, which is the mark of BGR order: STIQE's images are RGB.",
    ),
    Ordering(
        "half-contrast",
        _step("speck"),
        _step("even-noise", 3),
        "One speck scores worse than strong noise over the whole image",
        "worst-part-decides",
        "weakness",
        _WORST_PART,
    ),
    Ordering(
        "half-contrast",
        _step("cell-2-2"),
        _step("even-noise", 3),
        "Noise over a sixteenth of the image scores worse than a third as much over all of it",
        "worst-part-decides",
        "weakness",
        _WORST_PART,
    ),
    Ordering(
        "half-contrast",
        _step("cell-2-2"),
        _step("cell-and-dither"),
        "Noise over one cell scores worse than the same with a dither added everywhere",
        "more-damage-scores-better",
        "weakness",
        (
            "Improves when faint damage is added: look for a mean over only the changed pixels, or a "
            "deviation in place of a mean."
        ),
    ),
    Ordering(
        "",
        _step("detail-removed"),
        _step("detail-inverted"),
        "Removed detail scores worse than inverted detail",
        "ignores-the-sign",
        "weakness",
        "Ignores the sign of detail: look for an absolute value, or magnitudes in place of a covariance.",
    ),
)


def misordered(responses: Responses) -> Iterator[Finding]:
    """Only damage that it sees counts: its blind spots are other findings. Each kind is found once."""
    kinds = set()
    for reference, milder, harsher, evidence, kind, severity, cause in ORDERINGS:
        seen = responses.better(yardstick(reference, COPY), harsher) or kind == "ignores-the-sign"
        if kind not in kinds and seen and (showing := responses.better(harsher, milder)):
            kinds.add(kind)
            case = responses.case(showing, milder, harsher)
            yield Finding(kind, severity, cause, f"{evidence}, {showing}.", milder.impairment, case)


def worst_channel(responses: Responses) -> Iterator[Finding]:
    everywhere, alone = BUILT_IN["even-noise"].steps[-1], [BUILT_IN[f"{name}-channel"] for name in CHANNELS]
    if not any(probe.name in responses.unseen for probe in alone):
        for probe in alone:
            if showing := responses.equal(probe.steps[-1], everywhere):
                cause = "Lets one channel decide: look for the worst channel where a mean is meant."
                evidence = f"{probe.words.capitalize()} scores as it does in all three, {showing}."
                case = responses.case(showing, probe.steps[-1], everywhere)
                yield Finding("worst-channel-decides", "weakness", cause, evidence, probe.name, case)
                return
