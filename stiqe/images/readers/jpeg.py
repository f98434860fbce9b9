"""JPEG and JPEG 2000. Those of more than 8 bits go to imagecodecs."""

import struct
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.images.colour_spaces import SRGB, ColourSpace
from stiqe.images.readers import pillow
from stiqe.images.stored import StoredImage, check_pixels

_START_OF_FRAME = {*range(0xC0, 0xD0)} - {0xC4, 0xC8, 0xCC}
_END_OF_IMAGE = b"\xff\xd9"
_CODESTREAM = b"\xff\x4f\xff\x51"  # its start, and the marker of the segment that holds its sizes
_SIGNED = 0x80


def read(path: Path) -> StoredImage:
    data = path.read_bytes()
    at = _precision_at(data)
    if at is None or data[at] == 8:
        return pillow.read(path, "JPEG", data)
    import imagecodecs

    # Pillow reads the metadata only of a file that claims 8 bits.
    with pillow.opened(path, "JPEG", data[:at] + b"\x08" + data[at + 1 :]) as (picture, omitted):
        if data.rfind(_END_OF_IMAGE) < at:  # libjpeg would fill the rest with grey
            raise ValueError("the file is cut short")
        if picture.mode == "CMYK":
            raise StiqeError(f"{path} is a {data[at]}-bit CMYK JPEG. Convert it to RGB first.")
        return pillow.described(str(path), imagecodecs.jpeg_decode(data), 2 ** data[at] - 1, picture, omitted)


def _precision_at(data: bytes) -> int | None:
    at = 2
    while at + 4 < len(data) and data[at] == 0xFF:
        if data[at + 1] in _START_OF_FRAME:
            return at + 4
        at += 1 if data[at + 1] == 0xFF else 2 + int.from_bytes(data[at + 2 : at + 4])
    return None


def read_2000(path: Path) -> StoredImage:
    data = path.read_bytes()
    start = 0 if data.startswith(_CODESTREAM) else data.find(_CODESTREAM, max(data.find(b"jp2c"), 0))
    if start < 0:
        raise ValueError("it holds no codestream")
    right, bottom, left, top, *_, components = struct.unpack_from(">8IH", data, start + 8)
    check_pixels(str(path), right - left, bottom - top, components)
    depths = set(
        data[start + 42 : start + 42 + 3 * components : 3]
    )  # each is the sign, and the bits less one
    if components > 4:
        raise StiqeError(f"{path} has {components} bands. Save one, or three as RGB, in a file of their own.")
    if max(depths) < 8:
        with pillow.opened(path, "JPEG2000", data) as (picture, _):
            picture.info["icc_profile"] = _colour_space(data[:start]).profile
            return pillow.from_picture(str(path), picture)
    if len(depths) > 1:
        raise StiqeError(f"{path} has channels of different depths. Convert it to PNG or TIFF.")
    import imagecodecs

    peak = 2 ** ((depths.pop() & ~_SIGNED) + 1) - 1
    samples = imagecodecs.jpeg2k_decode(data, planar=False)
    return StoredImage.of(str(path), samples, peak, colour_space=_colour_space(data[:start]))


def _colour_space(boxes: bytes) -> ColourSpace:
    at = boxes.find(b"colr")
    if at < 4 or boxes[at + 4 : at + 5] not in (b"\x02", b"\x03"):  # the methods that carry a profile
        return SRGB
    return ColourSpace(profile=boxes[at + 7 : at - 4 + int.from_bytes(boxes[at - 4 : at])])
