"""AVIF and HEIC, which share a container. Both may have 10 or 12 bits."""

import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from stiqe.errors import StiqeError
from stiqe.images.colour_spaces import coded, declared
from stiqe.images.readers import pillow
from stiqe.images.stored import StoredImage, check_pixels, further_pages

_HIGH_DEPTH, _TWELVE_BITS = 0x40, 0x20  # flags of an AV1 configuration


def read_avif(path: Path) -> StoredImage:
    data, name = path.read_bytes(), str(path)
    header = _checked_header(name, data)
    deep = [flags[0] for flags in _boxes(header, b"av1C..(.)") if flags[0] & _HIGH_DEPTH]
    with pillow.opened(path, "AVIF", data) as (picture, omitted):
        if deep:
            import imagecodecs

            samples = imagecodecs.avif_decode(data, 0)
        if deep and samples.dtype != np.uint8:  # or else only a gain map is deep
            image = pillow.described(
                name, samples, 4095 if deep[0] & _TWELVE_BITS else 1023, picture, omitted
            )
        else:
            image = pillow.from_picture(name, picture, omitted)
    return _with_code_points(image, header)


def read_heic(path: Path) -> StoredImage:
    data, name = path.read_bytes(), str(path)
    header = _checked_header(name, data)
    try:
        import pillow_heif
    except ImportError:
        raise StiqeError(f"{path} is HEIC, which needs the 'heic' extra: pip install pillow-heif") from None
    file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    check_pixels(name, *file.size)
    omitted = further_pages(name, len(file), "images")
    image = StoredImage.of(
        name,
        np.array(file),  # libheif turns it upright
        2 ** file.info["bit_depth"] - 1,
        premultiplied=file.premultiplied_alpha,
        omitted=omitted,
        colour_space=declared(file.info),
    )
    return _with_code_points(image, header)


def _checked_header(name: str, data: bytes) -> bytes:
    """The boxes that describe the pixels. The decoders would call a file damaged that is over their own limits."""
    header, at = b"", 0
    while at + 8 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, at)
        length = int.from_bytes(data[at + 8 : at + 16]) if length == 1 else length
        if length < 8:
            break
        header += data[at : at + length] if kind in (b"meta", b"moov") else b""
        at += length
    for size in _boxes(header, rb"\0\0\0\x14ispe\0{4}(.{8})"):
        check_pixels(name, *struct.unpack(">II", size))
    for count in _boxes(header, rb"stsz\0{4}....(....)"):
        further_pages(name, int.from_bytes(count), "frames")
    return header


def _boxes(header: bytes, pattern: bytes) -> list[bytes]:
    return re.findall(pattern, header, re.DOTALL)


def _with_code_points(image: StoredImage, header: bytes) -> StoredImage:
    found = _boxes(header, b"colrnclx(....)")
    if image.colour_space.profile or not found:
        return image
    return replace(image, colour_space=coded(*struct.unpack(">HH", found[0])))
