"""What a file says that its values mean. Nothing is converted: this only names the encoding, and compares two."""

import io
import struct
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

SAME_WITHIN = 3  # 8-bit steps; the many sRGB profiles round their curves and primaries differently
SRGB_GAMMA = 2.2
SRGB_CHROMATICITY = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)  # x and y of white, red, green and blue
WIDE_GAMUT = 1.1  # times the area of sRGB's triangle of primaries

LINEAR, PQ, HLG = "linear light", "the PQ curve", "the HLG curve"
# Code points of ITU-T H.273. Those with no name are taken for sRGB.
_PRIMARIES = {
    **dict.fromkeys((1, 2), ""),
    **dict.fromkeys((5, 6, 7), "BT.601 primaries"),
    9: "the wide gamut of BT.2020 primaries",
    **dict.fromkeys((11, 12), "the wide gamut of P3 primaries"),
}
_TRANSFERS = {**dict.fromkeys((1, 2, 4, 6, 13, 14, 15), ""), 5: "gamma 2.8", 8: LINEAR, 16: PQ, 18: HLG}
_GREYS = range(32, 256, 48)


class ColourSpace(NamedTuple):
    primaries: str = ""  # these two are empty where they are those of sRGB, or where only the profile tells
    curve: str = ""
    profile: bytes = b""  # ICC

    def matches(self, other: "ColourSpace") -> bool:
        if self == other:
            return True
        if any(not each.profile and each != SRGB for each in (self, other)):
            return any(self[:2]) and self[:2] == other[:2]
        mine, theirs = _rendered(self.profile), _rendered(other.profile)
        if mine is None or theirs is None or self.curve != other.curve:
            return False
        shared = min(len(mine), len(theirs))
        return bool(np.abs(mine[:shared] - theirs[:shared]).max() <= SAME_WITHIN)

    def __str__(self) -> str:
        name = " and ".join(filter(None, (self.curve, self.primaries)))
        if not self.profile:
            return name or "sRGB or no profile"
        from PIL import ImageCms

        try:
            profile = f"the profile {ImageCms.getProfileDescription(io.BytesIO(self.profile)).strip()!r}"
        except ImageCms.PyCMSError:
            profile = "a profile that cannot be read"
        return f"{name}, by {profile}" if name else profile


SRGB = ColourSpace()
UNREAD_PROFILE = ColourSpace(curve="a compressed profile that STIQE does not read")
ADOBE_RGB = ColourSpace("the wide gamut of Adobe RGB primaries")


@lru_cache(maxsize=64)
def coded(primaries: int = 1, transfer: int = 13) -> ColourSpace:
    """Name the code points of H.273. Primaries of 0 stand for any that it does not list."""
    return ColourSpace(
        _PRIMARIES.get(primaries, f"primaries of code {primaries}" if primaries else "primaries of its own"),
        _TRANSFERS.get(transfer, f"the transfer curve of code {transfer}"),
    )


def power_curve(gamma: float) -> str:
    return "" if abs(gamma - SRGB_GAMMA) < 0.03 else LINEAR if abs(gamma - 1) < 0.03 else f"gamma {gamma:.3g}"


def declared(info: Mapping[Any, Any]) -> ColourSpace:
    """Read the ``info`` of a Pillow image. A profile overrides PNG's other chunks, as in a viewer."""
    if isinstance(profile := info.get("icc_profile"), bytes) and profile:
        return _of_profile(profile)
    if "srgb" in info:
        return SRGB
    chromaticity = info.get("chromaticity", SRGB_CHROMATICITY)
    usual = all(
        abs(given - srgb) < 0.002 for given, srgb in zip(chromaticity, SRGB_CHROMATICITY, strict=False)
    )
    return ColourSpace(
        "" if usual else _wide_gamut(chromaticity[2:]) or coded(0).primaries,
        power_curve(1 / info["gamma"]) if info.get("gamma") else "",
    )


def _wide_gamut(corners: Sequence[float]) -> str:
    """Say so if these x and y of red, green and blue span more colours than sRGB's do."""

    def area(corners: Sequence[float]) -> float:
        return abs(float(np.linalg.det(np.c_[np.reshape(corners, (3, 2)), np.ones(3)])))

    wide = len(corners) == 6 and area(corners) > WIDE_GAMUT * area(SRGB_CHROMATICITY[2:])
    return "a wide gamut" if wide else ""


@lru_cache(maxsize=16)
def _of_profile(profile: bytes) -> ColourSpace:
    """Name what an ICC profile holds. That of an HDR image has code points, beside a fallback for SDR displays."""
    count = min(int.from_bytes(profile[128:132]), len(profile) // 12)
    entries = (profile[132 + 12 * index : 144 + 12 * index] for index in range(count))
    tags = {entry[:4]: profile[int.from_bytes(entry[4:8]) + 8 :][:12] for entry in entries}
    if len(tags.get(b"cicp", b"")) >= 2:
        return coded(*tags[b"cicp"][:2])._replace(profile=profile)
    colorants = [
        struct.unpack(">3i", tags.get(tag, b"").ljust(12, b"\0")) for tag in (b"rXYZ", b"gXYZ", b"bXYZ")
    ]
    corners = [part / sum(xyz) for xyz in colorants if sum(xyz) for part in xyz[:2]]
    linear_in_srgb = 255 * (1.055 * (np.array(_GREYS) / 255) ** (1 / 2.4) - 0.055)
    shown = _rendered(profile)
    is_linear = shown is not None and np.abs(shown[: len(_GREYS), 1] - linear_in_srgb).max() <= SAME_WITHIN
    return ColourSpace(_wide_gamut(corners), LINEAR if is_linear else "", profile)


@lru_cache(maxsize=16)
def _rendered(profile: bytes) -> np.ndarray | None:
    """How some greys, and then some colours, look in sRGB. A grey profile renders the greys alone."""
    from PIL import ImageCms

    colours = np.array([[*((level,) * 3 for level in _GREYS), *product(_GREYS[1:4], repeat=3)]], np.uint8)
    if not profile:
        return colours[0].astype(int)
    picture = Image.fromarray(colours[:, : len(_GREYS), 0] if profile[16:20] == b"GRAY" else colours)
    try:
        shown = ImageCms.profileToProfile(
            picture, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except ImageCms.PyCMSError:
        return None
    return np.asarray(shown)[0].astype(int)
