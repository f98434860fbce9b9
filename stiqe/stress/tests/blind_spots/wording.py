"""The sentences of each cause that the test can find."""

from collections.abc import Sequence

import numpy as np

from stiqe.stress.findings import Wording
from stiqe.stress.tests.blind_spots.damage import GRID, RIM
from stiqe.stress.tests.blind_spots.probes import CHANNELS, SIDES, cell_name
from stiqe.words import listed


def _rectangle(cells: np.ndarray) -> str:
    """Name the part of the grid that these cells fill, if it is a rectangle."""
    rows, columns = np.nonzero(cells)
    if not rows.size or len(rows) != (np.ptp(rows) + 1) * (np.ptp(columns) + 1):
        return ""
    parts = [
        first if at.min() == 0 else last if at.max() == GRID - 1 else "centre"
        for at, first, last in ((rows, "top", "bottom"), (columns, "left", "right"))
        if np.ptp(at) < GRID - 1
    ]
    return " ".join(dict.fromkeys(parts))


def _region(probes: Sequence[str]) -> str:
    blind = np.array([cell_name(*at) in probes for at in np.ndindex(GRID, GRID)]).reshape(GRID, GRID)
    if (seen := _rectangle(~blind)) and blind.sum() >= blind.size / 2:
        return f"It sees only the {seen} of the image."
    part = f"the {words}" if (words := _rectangle(blind)) else f"{blind.sum()} of the {blind.size} regions"
    return f"It ignores {part} of the image."


def _named(words: Sequence[str], probes: Sequence[str], ending: str) -> list[str]:
    return [word for word in words if word + ending in probes]


def _border(probes: Sequence[str]) -> str:
    if sides := _named(SIDES, probes, "-edge"):
        return f"It ignores a wide strip at the {listed(sides)} of the image."
    return f"It ignores {RIM} pixels or more at the {listed(_named(SIDES, probes, '-rim'))} of the image."


def _channels(probes: Sequence[str]) -> str:
    ignored = _named(CHANNELS, probes, "-channel")
    if seen := [name for name in CHANNELS if name not in ignored]:
        return (
            f"It sees only the {seen[0]} channel."
            if len(seen) == 1
            else f"It ignores the {ignored[0]} channel."
        )
    return "It ignores damage that is in only one channel."


def _one_sign(probes: Sequence[str]) -> str:
    seen, ignored = ("darker", "brighter") if "brighter" in probes else ("brighter", "darker")
    return f"It sees errors that make a pixel {seen}, and not those that make it {ignored}."


def _areas(probes: Sequence[str]) -> str:
    quarters = _named(("darkest", "brightest", "smoothest"), probes, "-quarter")
    return f"It sees little or nothing of damage to the {listed(quarters)} areas."


def _direction(probes: Sequence[str]) -> str:
    directions = _named(("horizontal", "vertical", "rising", "falling"), probes, "-stripes-4")
    return f"It ignores {listed(directions)} patterns."


def _unnoticed(what: str) -> str:
    return f"{what} will go unnoticed."


_SHRINKING = "a shrinking (a resize) or a blur of the images"
_CONSTANTS = "stabilising constants that are missing, or made for a data range of 1"
_ONE_SIDED = "a shift or a conversion that is applied to only one of the two images"
_FLAT = "Skies and plain backgrounds will dominate its score."
_UNRANKED = "It cannot rank very bad images."
_OPTIMISED = "Do not tune a codec or a network to it without a check on the images."

WORDING = {
    # Place
    "ignores-a-region": Wording(
        _region, "a crop, a slice, a mask, or a loop over tiles that misses some", _unnoticed("Damage there")
    ),
    "ignores-the-border": Wording(
        _border,
        "a crop of the border, whole tiles that leave a remainder, or a height and a width that are swapped",
        _unnoticed("Damage there"),
    ),
    "ignores-local-damage": Wording(
        "It ignores damage to a small part of the image.",
        "a median, a percentile, a trimmed mean or a rounded score",
        _unnoticed("A local defect"),
    ),
    "ignores-some-areas": Wording(_areas, "a mask, a threshold, a weight or clipping"),
    "ignores-extreme-tones": Wording(
        "It ignores errors in the darkest or the brightest tones.",
        "clipping to a narrower range, or a mask",
        _unnoticed("Damage to shadows or highlights"),
    ),
    "skips-rows-or-columns": Wording(
        "It skips some rows or columns.",
        "a stride, a resize that does not average, or tiles with gaps between them",
        _unnoticed("A thin line"),
    ),
    "weighs-regions-unevenly": Wording(
        "Some regions count for far more than others.",
        consequence="The score depends on where the damage lies.",
    ),
    # Colour
    "ignores-a-channel": Wording(
        _channels, "an index or a loop that misses channels, or the best channel where a mean is meant"
    ),
    "weighs-blue-over-red": Wording(
        "It counts blue for more than red.", "code that expects BGR order, as STIQE's images are RGB"
    ),
    "sees-only-brightness": Wording(
        "It takes colour images, but sees only their brightness.",
        consequence='If that is meant, declare color="luma".',
    ),
    "lets-channels-cancel": Wording(
        "Errors of opposite sign in different channels cancel.", consequence=_unnoticed("Some false colours")
    ),
    "hardly-sees-colour": Wording(
        "It hardly sees a change of colour over large areas.", consequence=_unnoticed("A colour cast")
    ),
    "lets-one-channel-decide": Wording(
        "The worst channel alone decides the score.", consequence=_unnoticed("Damage to the other two")
    ),
    # Tone
    "ignores-errors-of-one-sign": Wording(_one_sign, "a subtraction that saturates or is clipped at zero"),
    "ignores-brightness": Wording(
        "It sees little or nothing of a change in brightness.", consequence=_unnoticed("A wrong exposure")
    ),
    "ignores-contrast": Wording(
        "It sees little or nothing of a change in contrast.",
        "images that are each normalised or standardised, or a missing contrast term",
        _unnoticed("A washed-out image"),
    ),
    "ignores-some-tones": Wording(
        "It ignores a part of the range of tones.",
        "clipping, a threshold or a mask",
        _unnoticed("Crushed shadows or highlights"),
    ),
    "accepts-the-negative": Wording(
        "It rates the negative about as well as the photo.",
        "an absolute value or a square that loses the sign",
        _unnoticed("Inverted contrast"),
    ),
    "accepts-a-blank-image": Wording(
        "It rates a blank image about as well as the photo.",
        "a division by zero, or a NaN that is replaced by a good score",
        _unnoticed("A lost frame"),
    ),
    # Layout and pattern
    "ignores-the-layout": Wording(
        "It ignores where things are in the image.",
        "a histogram, a spectrum's magnitude, a sort, or a mean that is taken before the images are compared",
        _unnoticed("Misplaced content"),
    ),
    "ignores-a-shift": Wording("It ignores a small shift.", consequence=_unnoticed("Misalignment")),
    "ignores-one-direction": Wording(_direction, "a gradient or a filter that runs along one axis only"),
    "ignores-fine-detail": Wording(
        "It sees little or nothing of fine detail.", _SHRINKING, _unnoticed("Stripes and fine artefacts")
    ),
    "ignores-the-finest-patterns": Wording(
        "It sees little or nothing of patterns that are one or two pixels wide.",
        consequence=_unnoticed("A checkerboard or aliasing"),
    ),
    "ignores-blur": Wording("It ignores lost detail.", _SHRINKING, _unnoticed("Blur")),
    "ignores-the-sign-of-detail": Wording(
        "It ignores the sign of detail.", consequence="Wrong texture may score better than no texture."
    ),
    # Size of the error
    "ignores-noise": Wording(
        "It sees little or nothing of strong noise.", f"{_SHRINKING}, or errors of opposite sign that cancel"
    ),
    "ignores-small-errors": Wording(
        "It ignores small errors.", consequence="It cannot rank images that are nearly lossless."
    ),
    "ignores-banding": Wording("It ignores banding.", consequence=_unnoticed("A loss of bit depth")),
    "wraps-on-large-errors": Wording(
        "It scores large errors better than small ones.",
        "integers that wrap or overflow, such as a difference or a square in uint8",
        _UNRANKED,
    ),
    "caps-the-error": Wording(
        "Beyond some strength, more damage leaves its score the same.",
        "a cap on the error or on the score, or a count of errors",
        _UNRANKED,
    ),
    "levels-off": Wording("Its score stops worsening under very strong damage.", consequence=_UNRANKED),
    "improves-on-ruined-images": Wording(
        "Its score improves as a ruined image gets worse.", consequence=_UNRANKED
    ),
    "lets-the-worst-part-decide": Wording(
        "The worst part of the image decides the score.",
        consequence="One small defect outweighs damage everywhere.",
    ),
    "rewards-faint-damage": Wording(
        "Its score improves when faint damage is added to local damage.", consequence=_OPTIMISED
    ),
    "punishes-invisible-changes": Wording(
        "It rates an invisible change as plain damage.",
        "a subtraction that wraps, or a count of changed pixels",
    ),
    "unstable-on-flat-areas": Wording(
        "It rates an invisible change to a flat area as ruinous.", _CONSTANTS, _FLAT
    ),
    "oversensitive-on-flat-areas": Wording(
        "It rates an invisible change to a flat area as plain damage.", consequence=_FLAT
    ),
    # The copy and the range
    "rewards-contrast": Wording(
        "It rates an image with more contrast above the exact copy.",
        consequence="Sharpening an image, or stretching its contrast, can raise its score with no gain in fidelity.",
    ),
    "rates-damage-above-the-copy": Wording(
        "It rates a damaged image above the exact copy.",
        f"{_ONE_SIDED}, an overflow, or a ratio that is not capped",
        _OPTIMISED,
    ),
    "lets-errors-cancel": Wording(
        "It rates an image that is only brighter, or only darker, above the exact copy.",
        "a signed error that lacks a square or an absolute value",
        _OPTIMISED,
    ),
    "misjudges-the-copy": Wording(
        "It rates the exact copy below even a blank image.",
        "a special case for identical images, such as an infinity that is replaced by zero",
    ),
    "scores-copies-unequally": Wording(
        "It does not give every exact copy the same score.",
        f"{_ONE_SIDED}, a term that depends on the reference alone, or constants that differ between numerator "
        "and denominator",
        "Compare its scores only within one photo.",
    ),
    "prefers-some-damage": Wording(
        "It prefers some plain damage to the clean photo.",
        consequence="A better score need not mean a better image.",
    ),
    "uses-a-narrow-range": Wording(
        "Even heavy noise scores next to the exact copy, in a sliver of its declared range.",
        "pixels on another scale than its constants are made for, such as 0 to 1 with a data range of 255",
        "A score that looks nearly perfect may belong to a ruined image.",
    ),
    # Users' own probes
    "misses-your-probe": Wording(
        lambda probes: f"It does not see the damage of your probe {listed(probes)}."
    ),
    "punishes-your-probe": Wording(
        lambda probes: f"It rates your probe {listed(probes)} as damage, though nobody should see it."
    ),
}
