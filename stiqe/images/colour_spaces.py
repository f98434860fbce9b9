"""What a file says that its values mean. Nothing is converted: this only tells whether two files differ."""

import io
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

SAME_WITHIN = 3  # 8-bit steps; the many sRGB profiles round their curves and primaries differently
SRGB_GAMMA = 2.2
SRGB_CHROMATICITY = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)  # x and y of white, red, green and blue

# Code points of ITU-T H.273. Those with no name are taken for sRGB.
_PRIMARIES = {1: "", 2: "", 9: "BT.2020 primaries", 11: "P3 primaries", 12: "P3 primaries"}
_TRANSFERS = {1: "", 2: "", 6: "", 13: "", 8: "linear light", 16: "the PQ curve", 18: "the HLG curve"}


class ColourSpace(NamedTuple):
    name: str = ""  # empty for sRGB, and where there is a profile
    profile: bytes = b""  # ICC

    def matches(self, other: "ColourSpace") -> bool:
        if self == other:
            return True
        if self.name or other.name:
            return False
        mine, theirs = _rendered(self.profile), _rendered(other.profile)
        if mine is None or theirs is None:
            return False
        shared = min(len(mine), len(theirs))
        return bool(np.abs(mine[:shared] - theirs[:shared]).max() <= SAME_WITHIN)

    def __str__(self) -> str:
        if not self.profile:
            return self.name or "sRGB or no profile"
        from PIL import ImageCms

        try:
            return f"the profile {ImageCms.getProfileDescription(io.BytesIO(self.profile)).strip()!r}"
        except ImageCms.PyCMSError:
            return "a profile that cannot be read"


SRGB = ColourSpace()
UNREAD_PROFILE = ColourSpace("a compressed profile that STIQE does not read")


def coded(primaries: int = 1, transfer: int = 13, gamma: float = SRGB_GAMMA) -> ColourSpace:
    """From the code points of H.273, where 0 stands for primaries that it does not list."""
    parts = (
        _PRIMARIES.get(primaries, f"primaries of code {primaries}" if primaries else "primaries of its own"),
        _TRANSFERS.get(transfer, f"the transfer curve of code {transfer}"),
        "" if abs(gamma - SRGB_GAMMA) < 0.03 else "linear light" if gamma == 1 else f"gamma {gamma:.3g}",
    )
    return ColourSpace(" with ".join(filter(None, parts)))


def declared(info: Mapping[Any, Any]) -> ColourSpace:
    """From the ``info`` of a Pillow image. A profile overrides PNG's other chunks, as in a viewer."""
    if isinstance(profile := info.get("icc_profile"), bytes) and profile:
        return ColourSpace(profile=profile)
    if "srgb" in info:
        return SRGB
    chromaticity = info.get("chromaticity", SRGB_CHROMATICITY)
    usual = all(
        abs(given - srgb) < 0.002 for given, srgb in zip(chromaticity, SRGB_CHROMATICITY, strict=False)
    )
    return coded(int(usual), gamma=1 / info["gamma"] if info.get("gamma") else SRGB_GAMMA)


@lru_cache(maxsize=16)
def _rendered(profile: bytes) -> np.ndarray | None:
    """How some greys, and then some colours, look in sRGB. A grey profile renders the greys alone."""
    from PIL import ImageCms

    levels = range(32, 256, 48)
    colours = np.array([[*((level,) * 3 for level in levels), *product(levels[1:4], repeat=3)]], np.uint8)
    if not profile:
        return colours[0].astype(int)
    picture = Image.fromarray(colours[:, : len(levels), 0] if profile[16:20] == b"GRAY" else colours)
    try:
        shown = ImageCms.profileToProfile(
            picture, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except ImageCms.PyCMSError:
        return None
    return np.asarray(shown)[0].astype(int)
