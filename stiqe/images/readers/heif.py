"""AVIF and HEIC, which share a container. Both may have 10 or 12 bits."""

import re
import struct
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stiqe.errors import StiqeError
from stiqe.images.colour_spaces import SRGB, ColourSpace, coded, declared
from stiqe.images.readers import pillow
from stiqe.images.readers.boxes import boxes
from stiqe.images.stored import MAX_PIXELS, StoredImage, check_pixels, further_pages

_HIGH_DEPTH, _TWELVE_BITS = 0x40, 0x20  # flags of an AV1 configuration
_FULL_RANGE = 0x80
# The item that ISO 21496-1 derives from a gain map, and the type of the auxiliary image that Apple has for one.
_GAIN_MAP = rb"infe[\x02\x03].{7,9}tmap|urn:com:apple:photo:2020:aux:hdrgainmap"


def read_avif(path: Path) -> StoredImage:
    data, name = path.read_bytes(), str(path)
    header = _Header(name, data)
    deep = [flags[0] for flags in header.find(b"av1C..(.)") if flags[0] & _HIGH_DEPTH]
    with pillow.opened(path, "AVIF", data) as (picture, omitted):
        if deep:
            import imagecodecs

            # Asked for one frame of a sequence, imagecodecs writes past its buffer, so all are decoded.
            frames = getattr(picture, "n_frames", 1)
            if frames > 1 and frames * picture.width * picture.height > MAX_PIXELS:
                raise StiqeError(
                    f"{path} has {frames} deep frames. Save the one to score as a file of its own."
                )
            samples, peak = imagecodecs.avif_decode(data), 4095 if deep[0] & _TWELVE_BITS else 1023
            samples = samples[0] if frames > 1 else samples
        if not deep or samples.dtype == np.uint8:  # in the second case, only a gain map is deep
            samples, peak = pillow.samples_of(picture), 255
        image = pillow.described(name, header.cropped(samples), peak, picture, omitted)
    return replace(image, colour_space=header.colour_space(image.colour_space), gain_map=header.gain_map)


def read_heic(path: Path) -> StoredImage:
    data, name = path.read_bytes(), str(path)
    header = _Header(name, data)
    try:
        import pillow_heif
    except ImportError:
        raise StiqeError(f"{path} is HEIC, which needs the 'heic' extra: pip install pillow-heif") from None
    file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    check_pixels(name, *file.size)
    return StoredImage.of(
        name,
        np.array(file),  # libheif crops it and turns it upright
        2 ** file.info["bit_depth"] - 1,
        premultiplied=file.premultiplied_alpha,
        omitted=further_pages(name, len(file), "images"),
        colour_space=header.colour_space(declared(file.info)),
        narrow_range=header.narrow_range and "RGB" not in file.mode,  # libheif expands that of colour alone
        gain_map=header.gain_map,
    )


class _Header:
    """The boxes that describe the pixels. The decoders would call a file damaged that is over their own limits."""

    def __init__(self, name: str, data: bytes) -> None:
        top = dict(boxes(data))
        self._bytes = b"".join(top.get(kind, b"") for kind in (b"meta", b"moov"))
        for size in self.find(rb"\0\0\0\x14ispe\0{4}(.{8})"):
            check_pixels(name, *struct.unpack(">II", size))
        for count in self.find(rb"stsz\0{4}....(....)"):
            further_pages(name, int.from_bytes(count), "frames")
        self.gain_map = bool(self.find(_GAIN_MAP))
        self._properties = _primary_properties(top[b"meta"]) if b"meta" in top else {}
        # A grid may leave its code points to its tiles, and a sequence to its track.
        others = [] if self.gain_map else self.find(b"colrnclx(.{7})")
        self._code_points = self._properties.get(b"nclx") or next(iter(others), b"")
        self.narrow_range = bool(self._code_points) and not self._code_points[6] & _FULL_RANGE

    def find(self, pattern: bytes) -> list[bytes]:
        return re.findall(pattern, self._bytes, re.DOTALL)

    def colour_space(self, of_profile: ColourSpace) -> ColourSpace:
        """Return what the code points say, unless a profile says more."""
        found = coded(*struct.unpack_from(">HH", self._code_points)) if self._code_points else SRGB
        return of_profile if of_profile.profile and not found.curve else found

    def cropped(self, samples: NDArray[Any]) -> NDArray[Any]:
        """Cut out the clean aperture, which is given by its size and the offset of its centre, as fractions."""
        if b"clap" not in self._properties:
            return samples
        parts = struct.unpack_from(">4IiIiI", self._properties[b"clap"])
        width, height, right, down = map(Fraction, parts[0::2], parts[1::2])
        if samples.shape[:2] == (height, width):  # nothing is cut off, or the decoder has done it
            return samples
        top, left = (
            (down + (samples.shape[0] - height) / 2) // 1,
            (right + (samples.shape[1] - width) / 2) // 1,
        )
        inside = samples[top : top + round(height), left : left + round(width)]
        if min(top, left) < 0 or inside.shape[:2] != (round(height), round(width)):
            raise ValueError("its crop box lies outside the image")
        return inside


def _primary_properties(meta: memoryview) -> dict[bytes, bytes]:
    """Return the primary image's properties by type. Thumbnails, alpha and gain maps have their own."""
    parts = dict(boxes(meta[4:]))  # here and below, four bytes of version and flags come first
    primary, tables = int.from_bytes(parts.get(b"pitm", b"")[4:]), list(boxes(parts.get(b"iprp", b"")))
    listed = list(boxes(dict(tables).get(b"ipco", b"")))
    properties = {}
    for table in (content for kind, content in tables if kind == b"ipma"):
        item_bytes, index_bytes, at = 4 if table[0] else 2, 1 + (table[3] & 1), 8
        while at + item_bytes < len(table):
            item, start = int.from_bytes(table[at : at + item_bytes]), at + item_bytes + 1
            at = start + table[start - 1] * index_bytes
            for place in range(start, at, index_bytes) if item == primary else ():
                # The highest bit says whether the property is essential, and an index of 0 stands for none.
                if index := int.from_bytes(table[place : place + index_bytes]) % 2 ** (8 * index_bytes - 1):
                    kind, content = listed[index - 1]
                    kind, content = (bytes(content[:4]), content[4:]) if kind == b"colr" else (kind, content)
                    properties[kind] = bytes(content)
    return properties
