"""The checks, as data: how one image must score against another, and what it means if it does not.

Checks come in lists, of which only the first that fails is a finding.
"""

from collections.abc import Iterator
from functools import partial
from itertools import combinations
from typing import NamedTuple

from stiqe.store.records import Step
from stiqe.stress.findings import Damage, Severity
from stiqe.stress.tests.blind_spots.images import yardstick
from stiqe.stress.tests.blind_spots.probes import (
    BLUR,
    BUILT_IN,
    CHANNELS,
    COLOURED_NOISE,
    COPY,
    DITHER,
    NAME,
    NOISE,
    ProbeSpec,
)
from stiqe.stress.tests.blind_spots.responses import NO_BETTER, UNLIKE, WORSE, Order, unseen


class Check(NamedTuple):
    kind: str
    severity: Severity
    cause: str
    order: Order  # which must hold
    damage: Damage
    given: tuple[Order, ...] = ()  # it applies only if these hold
    probe: str = ""  # if not that of the order's image
    in_any_code: bool = False


def _step(probe: str, level: int = 1) -> Step:
    return Step(NAME, probe, level)


def _seen(step: Step) -> Order:
    """Blind spots have checks of their own, so an ordering applies only to damage that the estimator sees."""
    reference = BUILT_IN[step.impairment].reference if step.impairment in BUILT_IN else ""
    return Order(step, WORSE, (yardstick(reference, COPY),))


def _ordering(
    kind: str, severity: Severity, cause: str, milder: Step, harsher: Step, damage: Damage
) -> Check:
    order = Order(harsher, NO_BETTER, (milder,))
    return Check(kind, severity, cause, order, damage, (_seen(harsher),), milder.impairment)


JPEG, _FLAT_DITHER, _CELL = Damage("jpeg"), yardstick("mostly-flat", DITHER), _step("cell-2-2")
_WRAPS = "wraps-on-large-errors"
_invisible = partial(_ordering, "punishes-the-invisible")
_worst_part = partial(_ordering, "worst-part-decides", "weakness", "lets-the-worst-part-decide")
INVISIBLE = [
    _invisible("fault", "punishes-invisible-changes", yardstick("", DITHER), yardstick("", 10), JPEG),
    _invisible("fault", "unstable-on-flat-areas", _FLAT_DITHER, _step("lower-half"), NOISE),
    _invisible("weakness", "oversensitive-on-flat-areas", _FLAT_DITHER, _step("lowest-cell"), NOISE),
]
ORDERINGS = (
    [
        Check(
            "reversed",
            "fault",
            "is-reversed",
            Order(yardstick("", 10), NO_BETTER, (yardstick("", 95),)),
            Damage(),
            (Order(_step("even-noise"), WORSE, (_step("even-noise", 3),)),),
            in_any_code=True,
        )
    ],
    [  # A deviation may turn under heavy noise, but not under a plain change of brightness as well.
        Check(
            "stronger-scores-better",
            "fault",
            _WRAPS,
            Order(_step("even-noise", 4), NO_BETTER, (_step("even-noise", 2),)),
            NOISE,
            (_seen(_step("even-noise", 2)), Order(_step("darker"), WORSE, (_step("darker", 2),))),
        )
    ],
    INVISIBLE,
    [
        _ordering(
            "blue-over-red",
            "fault",
            "weighs-blue-over-red",
            _step("blue-channel"),
            _step("red-channel"),
            COLOURED_NOISE,
        )
    ],
    [_worst_part(milder, _step("even-noise", 3), NOISE) for milder in (_step("speck"), _CELL)],
    [
        _ordering(
            "more-damage-scores-better",
            "weakness",
            "rewards-faint-damage",
            _CELL,
            _step("cell-and-dither"),
            NOISE,
        )
    ],
    [
        Check(
            "ignores-the-sign",
            "weakness",
            "ignores-the-sign-of-detail",
            Order(_step("detail-inverted"), NO_BETTER, (_step("detail-removed"),)),
            BLUR,
            probe="detail-removed",
        )
    ],
    [
        Check(
            "worst-channel-decides",
            "weakness",
            "lets-one-channel-decide",
            Order(BUILT_IN[f"{name}-channel"].steps[-1], UNLIKE, (BUILT_IN["even-noise"].steps[-1],)),
            COLOURED_NOISE,
            tuple(unseen(BUILT_IN[f"{each}-channel"]) for each in CHANNELS),
        )
        for name in CHANNELS
    ],
)


def with_reference(probe: ProbeSpec, *, large: bool, trusts_yardsticks: bool) -> Iterator[list[Check]]:
    """``large`` says that the photos are several times the size that methods shrink them to."""
    copy, last, check = yardstick(probe.reference, COPY), probe.steps[-1], partial(Check, damage=probe.damage)
    gain: tuple[Severity, str] = (
        ("weakness", "rewards-contrast") if probe.adds_contrast else ("fault", "rates-damage-above-the-copy")
    )
    checks = [
        check("beats-the-copy", *gain, Order(step, NO_BETTER, (copy,))) for step in reversed(probe.steps)
    ]
    if probe.bar:
        tie, severity = Order(last, UNLIKE, (copy,)), "weakness" if large and probe.fine else probe.severity
        lopsided = partial(check, "blind", "fault", probe.like_cause or probe.cause, tie)
        checks += [lopsided(given=(unseen(BUILT_IN[name]),)) for name in probe.like]
        checks.append(check("blind", severity, probe.cause, tie))
        if trusts_yardsticks:
            # Shrinking hides no change of brightness. A method that misses that too may be mild on any regular
            # error, as a distance between spectra is.
            mild = partial(check, "blind", cause=probe.cause, order=unseen(probe))
            checks += [mild(severity, given=(unseen(BUILT_IN["darker"]),) * probe.fine), mild("weakness")]
            ruined = Order(last, WORSE, (yardstick(probe.reference, 75),))
            checks += [check("barely-sees", "weakness", probe.cause, ruined)] * probe.ruins
    yield checks
    yield list(_rising(probe))


def _rising(probe: ProbeSpec) -> Iterator[Check]:
    """A correct method may level off or turn. It neither ties exactly, nor falls back past the mildest of many.

    On an image that is ruined, and so has no bar, nearly every score is at its floor, and may do any of these.
    """
    marks = (yardstick(probe.reference, 95 if probe.bar in ("jpeg", "dither") else COPY),)
    pairs = sorted(combinations(range(len(probe.steps)), 2), key=lambda pair: (pair[0], -pair[1]))
    for milder, stronger in pairs:
        order = partial(Order, probe.steps[stronger], marks=(probe.steps[milder],))
        check = partial(Check, damage=probe.damage, given=(Order(probe.steps[milder], WORSE, marks),))
        if not milder and len(pairs) > 1:
            wraps: tuple[Severity, str] = (
                ("fault", _WRAPS) if probe.bar else ("weakness", "improves-on-ruined-images")
            )
            yield check("stronger-scores-better", *wraps, order(NO_BETTER))
        if probe.bar:
            yield check("stops-worsening", "fault", "caps-the-error", order(UNLIKE))
            yield check("stops-worsening", "weakness", "levels-off", order(NO_BETTER))


def without_reference(probe: ProbeSpec) -> Iterator[list[Check]]:
    """Yardsticks may then score in any order, so only the clean photo is a mark."""
    if probe.bar and probe.alone:
        order = partial(Order, probe.steps[-1], marks=(yardstick(probe.reference, COPY),))
        # An estimator of one kind of damage estimates a level for the whole image.
        damage = Damage("local damage") if probe.local or probe.bar == "copy" else probe.damage
        prefers = Check("prefers-damage", "weakness", "prefers-some-damage", order(NO_BETTER), damage)
        yield [
            Check("blind", probe.alone, probe.cause, order(UNLIKE), damage),
            *[prefers] * (not probe.local),
        ]


def invisible(probe: ProbeSpec) -> list[Check]:
    """Of a user's probe that no viewer sees."""
    marks: dict[int, Severity] = {10: "fault", 75: "weakness"}
    return [
        _invisible(severity, "punishes-your-probe", probe.steps[0], yardstick("", quality), probe.damage)
        for quality, severity in marks.items()
    ]
