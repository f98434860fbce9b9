"""From the probes that an estimator does not see, what to look for in its code."""

from collections.abc import Callable, Collection

import numpy as np

from stiqe.stress.findings import Severity
from stiqe.stress.tests.blind_spots.damage import GRID, RIM
from stiqe.stress.tests.blind_spots.probes import BUILT_IN, ProbeSpec, cell_name
from stiqe.stress.tests.blind_spots.responses import CHANNELS, Responses
from stiqe.stress.wording import listed

Cause = tuple[Severity, str]

SIDES = ("top", "bottom", "left", "right")
FAINT = 0.1  # of the mean cell's weight
VIEWED_SIDE = 256  # sound estimators shrink an image to about this size
POOLING = (
    "Ignores damage to a small part of the image: look for a median, a percentile, a trimmed "
    "mean or a rounded score."
)
_PLAIN = {
    "negative": "Rates the negative like the photo: look for an absolute value or a square that loses the sign.",
    "blank": (
        "Rates a blank image like the photo: look for a division by zero, or a NaN that is replaced "
        "by a good score."
    ),
    "layout": (
        "Ignores where things are: look for a histogram, a spectrum's magnitude, a sort, or a mean "
        "that is taken before the images are compared."
    ),
    "contrast": (
        "Ignores contrast: look for images that are each normalised or standardised, or a missing "
        "contrast term."
    ),
    "crushed": (
        "Ignores a part of the range of tones: look for clipping, a threshold, or errors of one sign "
        "that are dropped."
    ),
    "noise": "Ignores noise: look for a blur or a shrinking of the images, or errors of opposite sign that cancel.",
    "small": "Ignores small errors: look for a threshold, a division in whole numbers, or a rounded score.",
    "band": "Ignores errors in the darkest or brightest tones: look for clipping to a narrower range, or a mask.",
    "shift": "Ignores a small shift: look for an alignment of the images, or a comparison of blocks' statistics.",
    "banding": "Ignores banding: look for pixels that are cut to fewer bits, or a threshold on the error.",
    "blur": "Ignores lost detail: look for a blur or a shrinking of the images.",
    "brightness": (
        "Ignores overall brightness: look for a mean that is subtracted, or a comparison of only "
        "gradients or detail."
    ),
    "impulses": POOLING,
}


def cause_of(probe: ProbeSpec, missed: Collection[str], responses: Responses) -> Cause:
    """``missed`` are all the probes that it does not see, or barely sees."""
    if probe.family in ("brightness", "crushed", "blank", "impulses", "band", "small") and (
        cause := _one_sign(missed, responses)
    ):
        return "fault", cause
    if probe.family == "band" and _family("cell", missed):
        return _place(probe, missed, responses)
    if probe.family == "impulses" and _family("band", missed) and not _family("line", missed):
        return "weakness", _PLAIN["band"]  # they lie on a dark image
    if probe.family == "layout" and not responses.has_reference:
        return "weakness", _PLAIN["layout"]  # as does any estimator that judges patches one by one
    if probe.family in _PLAIN:
        return probe.severity, _PLAIN[probe.family]
    if probe.family in _BY_FAMILY:
        return _BY_FAMILY[probe.family](probe, missed, responses)
    return probe.severity, f"Does not see the damage of your probe {probe.name}."


def _family(name: str, among: Collection[str]) -> list[str]:
    return [probe.name for probe in BUILT_IN.values() if probe.family == name and probe.name in among]


def _place(probe: ProbeSpec, missed: Collection[str], responses: Responses) -> Cause:
    blind = np.array([cell_name(*at) in missed for at in np.ndindex(GRID, GRID)]).reshape(GRID, GRID)
    if blind.all():
        return "fault", POOLING
    if blind.any():
        blind |= responses.cell_weights < FAINT  # a window that reaches into a cell sees a trace of it
        return (
            "fault",
            f"{_region(blind)}: look for a crop, a slice, a mask, or a loop over tiles that misses some.",
        )
    if responses.record.crop >= (RIM if probe.family == "rim" else 2 * RIM):
        return "declared", f"Ignores {responses.record.crop} pixels at each border, as it declares."
    family = "edge" if _family("edge", missed) else "rim"
    sides = [side for side in SIDES if f"{side}-{family}" in missed]
    where = f"{'a wide strip' if family == 'edge' else f'{RIM} pixels or more'} at the {listed(sides)}"
    remedy = (
        "whole tiles or blocks that leave a remainder, or swapped sides"
        if set(sides) <= {"bottom", "right"}
        else "a crop of the border"
    )
    return "fault" if family == "edge" else "weakness", f"Ignores {where}: look for {remedy}."


def _region(blind: np.ndarray) -> str:
    def words(cells: np.ndarray) -> str:
        rows, columns = np.nonzero(cells)
        if len(rows) != (np.ptp(rows) + 1) * (np.ptp(columns) + 1):
            return ""
        parts = [
            ""
            if np.ptp(at) == GRID - 1
            else first
            if at.min() == 0
            else last
            if at.max() == GRID - 1
            else "centre"
            for at, first, last in ((rows, "top", "bottom"), (columns, "left", "right"))
        ]
        return " ".join(dict.fromkeys(filter(None, parts)))

    if (seen := words(~blind)) and blind.sum() >= blind.size / 2:
        return f"Sees only the {seen} of the image"
    if ignored := words(blind):
        return f"Ignores the {ignored} of the image"
    return f"Ignores {blind.sum()} of the {blind.size} regions of the image"


def _quarter(probe: ProbeSpec, missed: Collection[str], responses: Responses) -> Cause:
    if len(_family("cell", missed)) >= GRID * GRID / 2:
        return _place(probe, missed, responses)
    what = {"darkest": "dark", "brightest": "bright", "smoothest": "smooth"}[probe.name.partition("-")[0]]
    return (
        probe.severity,
        f"Ignores damage to {what} areas: look for a mask, a threshold, a weight or clipping.",
    )


def _sampling(probe: ProbeSpec, missed: Collection[str], responses: Responses) -> Cause:
    lines = _family("line", {each.name for each in responses.tried})
    if not _family("alternate", missed) and _family("cell", missed):
        return _place(probe, missed, responses)
    if not _family("alternate", missed) and set(lines) <= set(missed):
        return "weakness", POOLING
    return "fault", (
        "Skips some rows or columns: look for a stride, a resize that does not average, or tiles "
        "with gaps between them."
    )


def _colour(probe: ProbeSpec, missed: Collection[str], responses: Responses) -> Cause:
    ignored = [name for name in CHANNELS if f"{name}-channel" in missed]
    if ignored and (probe.family == "channel" or responses.record.color != "luma"):
        seen = [name for name in CHANNELS if name not in ignored]
        if not seen:
            return (
                "fault",
                _PLAIN["noise"]
                if "even-noise" in missed
                else (
                    "Ignores damage to any one channel: look for the best or the median channel where a mean is "
                    "meant."
                ),
            )
        if responses.record.color != "luma":
            what = f"Sees only the {seen[0]}" if len(seen) == 1 else f"Ignores the {ignored[0]}"
            return "fault", f"{what} channel: look for an index or a loop that misses channels."
    if responses.record.color == "luma":
        return "declared", 'Does not see colour, as it declares color="luma".'
    if "false-colour" in missed:
        return (
            "weakness",
            'Takes colour images, but sees only their brightness. If that is meant, declare color="luma".',
        )
    if "channels-cancel" in missed:
        return (
            "weakness",
            "Lets the channels' errors cancel: look for a mean over the channels before the comparison.",
        )
    return "weakness", "Hardly sees a change of colour over large areas: look at how it weighs colour."


def _one_sign(missed: Collection[str], responses: Responses) -> str:
    for ignored, other in (("brighter", "darker"), ("darker", "brighter")):
        if ignored in missed and other not in missed and responses.equal(*BUILT_IN[ignored].steps):
            return (
                f"Sees errors that make a pixel {other}, and not those that make it {ignored}: look for a subtraction "
                "that saturates or is clipped at zero."
            )
    return ""


def _stripes(probe: ProbeSpec, missed: Collection[str], responses: Responses) -> Cause:
    coarse = [name.partition("-")[0] for name in _family("stripes", missed) if name.endswith("-4")]
    if coarse and not {"horizontal", "vertical"} <= set(coarse) and set(coarse) != {"rising", "falling"}:
        return (
            "fault",
            f"Ignores {listed(coarse)} patterns: look for a gradient or a filter that runs along one axis only.",
        )
    size = responses.scores.size
    shrinks_so_far = not size.isdigit() or int(size) >= 4 * VIEWED_SIDE
    if coarse:
        return (
            "weakness" if shrinks_so_far else "fault",
            "Ignores all fine detail: look for a shrinking or a blur of the images.",
        )
    return (
        "weakness",
        "Ignores the finest patterns: look for a shrinking, a smoothing, or a filter that skips a pixel.",
    )


_BY_FAMILY: dict[str, Callable[[ProbeSpec, Collection[str], Responses], Cause]] = {
    **dict.fromkeys(("cell", "edge", "rim"), _place),
    **dict.fromkeys(("alternate", "line"), _sampling),
    **dict.fromkeys(("channel", "colour"), _colour),
    "quarter": _quarter,
    "stripes": _stripes,
}
