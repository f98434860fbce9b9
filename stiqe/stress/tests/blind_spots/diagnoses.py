"""Which failed checks go together, so that a slip gets one cause. The first diagnosis that fits takes its findings."""

from stiqe.stress.findings import Diagnosis

_ASYMMETRY = (
    "depends-on-orientation depends-on-direction depends-on-shape depends-on-size weighs-regions-unevenly"
)
# What looks at only a part of the image also misses damage that happens to lie elsewhere.
_ELSEWHERE = (
    f"{_ASYMMETRY} ignores-a-region ignores-the-border ignores-some-areas ignores-extreme-tones ignores-local-damage "
    "skips-rows-or-columns/one-* lets-the-worst-part-decide/cell-* rewards-faint-damage"
)
_NOISE = f"{_ELSEWHERE} ignores-noise ignores-a-channel skips-rows-or-columns ignores-small-errors"
_DETAIL = "ignores-fine-detail ignores-the-finest-patterns ignores-one-direction ignores-blur ignores-a-shift"
_COLOUR = "hardly-sees-colour sees-only-brightness lets-channels-cancel"
_ONE_SIGN = (
    "ignores-some-tones accepts-a-blank-image ignores-local-damage ignores-extreme-tones ignores-small-errors "
    "depends-on-the-sign-of-errors"
)
_DISORDER = (
    "levels-off improves-on-ruined-images prefers-a-harsher-level ignores-a-ladder confuses-good-and-bad-images "
    "disagrees-with-its-peers ignores-the-sign-of-detail weighs-blue-over-red"
)
_WRAPPED = (
    f"{_DISORDER} wraps-on-large-errors caps-the-error rewards-* depends-on-the-sign-of-errors ignores-banding "
    "lets-the-worst-part-decide rates-damage-above-the-copy moves-with-a-shift unstable-on-flat-areas"
)
_ABOVE_THE_COPY = (
    "rates-damage-above-the-copy rewards-* prefers-a-level-to-the-photo confuses-good-and-bad-images"
)
# If a copy does not get the best score, any change to the image may move it either way.
_UNEQUAL_COPIES = f"{_ABOVE_THE_COPY} {_DISORDER} depends-* treats-grey-images-apart"
_EVERY_CELL = " ".join(
    f"ignores-a-region/cell-{at}" for at in ("1-1", "1-4", "2-2", "2-3", "3-2", "3-3", "4-1", "4-4")
)


def _explains(cause: str, findings: str) -> Diagnosis:
    return Diagnosis(cause, cause, findings)


DIAGNOSES = (
    Diagnosis(
        "is-constant",
        "ignores-noise ignores-blur accepts-a-blank-image/black accepts-a-blank-image/white",
        f"ignores-* accepts-* skips-* misses-* {_COLOUR}",
    ),
    _explains("is-reversed", f"{_ABOVE_THE_COPY} {_DISORDER}"),
    Diagnosis(
        "misjudges-the-copy",
        "rates-damage-above-the-copy/black rates-damage-above-the-copy/white",
        _ABOVE_THE_COPY,
    ),
    _explains("keeps-state", f"{_UNEQUAL_COPIES} scores-copies-unequally is-not-repeatable"),
    _explains("scores-copies-unequally", _UNEQUAL_COPIES),
    _explains("punishes-invisible-changes", _WRAPPED),
    _explains("wraps-on-large-errors", _WRAPPED),
    *(
        Diagnosis(
            "lets-errors-cancel",
            f"rates-damage-above-the-copy/{probe}",
            f"{_ABOVE_THE_COPY} {_WRAPPED} ignores-* accepts-* skips-* depends-* {_COLOUR}",
        )
        for probe in ("brighter", "darker")
    ),
    _explains("ignores-errors-of-one-sign", _ONE_SIGN),
    Diagnosis("ignores-the-layout", "ignores-the-layout ignores-noise", f"{_NOISE} {_DETAIL} {_COLOUR}"),
    _explains(
        "ignores-the-layout",
        f"{_DETAIL} {_ASYMMETRY} accepts-the-negative ignores-the-sign-of-detail skips-*/one-*",
    ),
    _explains("ignores-noise", _NOISE),
    Diagnosis("ignores-local-damage", _EVERY_CELL, f"{_ELSEWHERE} ignores-some-tones"),
    Diagnosis(
        "skips-rows-or-columns",
        "skips-rows-or-columns/*s",
        f"skips-* {_DETAIL} {_ASYMMETRY} ignores-local-damage",
    ),
    _explains("ignores-a-region", _ELSEWHERE),
    _explains(
        "ignores-local-damage", "skips-rows-or-columns/one-* ignores-the-border/*-rim rewards-faint-damage"
    ),
    _explains("skips-rows-or-columns", f"{_DETAIL} {_ASYMMETRY}"),
    _explains("ignores-the-border", _ASYMMETRY),
    _explains("ignores-one-direction", f"{_DETAIL} depends-on-direction ignores-brightness"),
    _explains("ignores-fine-detail", f"{_DETAIL} depends-on-size depends-on-shape"),
    _explains("ignores-a-channel", f"{_COLOUR} weighs-blue-over-red"),
    _explains("weighs-blue-over-red", _COLOUR),
    _explains("sees-only-brightness", _COLOUR),
    _explains("lets-channels-cancel", _COLOUR),
    _explains("ignores-contrast", "ignores-brightness depends-on-extremes"),
    _explains("ignores-some-tones", "ignores-some-areas ignores-extreme-tones"),
    _explains("caps-the-error", "levels-off"),
    _explains("rates-damage-above-the-copy", _UNEQUAL_COPIES),
    _explains("rewards-contrast", "prefers-a-level-to-the-photo"),
)
