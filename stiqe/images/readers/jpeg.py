"""JPEG and JPEG 2000. Those of more than 8 bits go to imagecodecs."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from stiqe.errors import StiqeError
from stiqe.images.colour_spaces import SRGB, ColourSpace, declared
from stiqe.images.readers import pillow, ycbcr
from stiqe.images.stored import StoredImage, check_pixels

_START_OF_FRAME = {*range(0xC0, 0xD0)} - {0xC4, 0xC8, 0xCC}
_LOSSLESS, _START_OF_SCAN, _COMMENT = 0xC3, 0xDA, 0xFE
_START_OF_IMAGE, _END_OF_IMAGE = re.compile(rb"\xff\xd8\xff"), b"\xff\xd9"
_NARROW_RANGE = b"CS=ITU601"  # the comment by which FFmpeg says that it kept the range of video
_GAIN_MAP = re.compile(
    rb"hdr-gain-map|urn:iso:std:iso:ts:21496|aux:hdrgainmap|HDRGainMap"
)  # Adobe, ISO, Apple
_CODESTREAM = b"\xff\x4f\xff\x51"  # its start, and the marker of the segment that holds its sizes
_START_OF_TILE = b"\xff\x90\0\x0a"
_SYCC = b"colr\1\0\0\0\0\0\x12"  # the box by which JPEG 2000 declares YCbCr
_SIGNED = 0x80
_FFMPEG = b"Lavc"  # the start of the comment that it leaves


def read(path: Path) -> StoredImage:
    data, name = path.read_bytes(), str(path)
    segments = list(_segments(data, 0))
    at = next((start for marker, start, _ in segments if marker in _START_OF_FRAME), 0)
    bits = data[at] if at else 8
    comments = b"".join(content for marker, _, content in segments if marker == _COMMENT)
    if (
        at and data[at - 3] == _LOSSLESS and _FFMPEG in comments
    ):  # the decoders would take its samples for RGB
        raise StiqeError(
            f"{path} is a lossless JPEG in a colour model of FFmpeg's own. Convert it to PNG with FFmpeg."
        )
    # Pillow reads the metadata only of a file that claims 8 bits.
    claiming = data if bits == 8 else data[:at] + b"\x08" + data[at + 1 :]
    with pillow.opened(path, "JPEG", claiming) as (picture, omitted):
        if bits != 8:
            import imagecodecs

            if data.rfind(_END_OF_IMAGE) < at:  # libjpeg would fill the rest with grey
                raise ValueError("the file is cut short")
            if picture.mode == "CMYK":
                raise StiqeError(f"{path} is a {bits}-bit CMYK JPEG. Convert it to RGB first.")
            samples = imagecodecs.jpeg_decode(data)
        elif _NARROW_RANGE in comments and picture.mode == "RGB":
            picture.draft("YCbCr", None)
            samples = ycbcr.to_rgb(np.asarray(picture), 255, ycbcr.NARROW_RANGE)
        else:
            samples = pillow.samples_of(picture)
        gain_map = _has_gain_map(data, at)
        omitted = "" if gain_map and omitted == "2 frames" else omitted
        return pillow.described(name, samples, 2**bits - 1, picture, omitted, gain_map=gain_map)


def _segments(data: bytes, image: int) -> Iterator[tuple[int, int, bytes]]:
    """Yield the marker, place and content of each segment before the pixels of the image that starts here."""
    at = image + 2
    while at + 4 < len(data) and data[at] == 0xFF and data[at + 1] != _START_OF_SCAN:
        end = at + 1  # any number of fill bytes may come before a marker
        if data[at + 1] != 0xFF:
            end = at + 2 + int.from_bytes(data[at + 2 : at + 4])
            yield data[at + 1], at + 4, data[at + 4 : end]
        at = end


def _has_gain_map(data: bytes, frame: int) -> bool:
    """Look for a later image that calls itself a gain map. The first may still announce one that was lost."""
    later = (found.start() for found in _START_OF_IMAGE.finditer(data, frame))
    return any(_GAIN_MAP.search(content) for start in later for _, _, content in _segments(data, start))


def read_2000(path: Path) -> StoredImage:
    data = path.read_bytes()
    start = 0 if data.startswith(_CODESTREAM) else data.find(_CODESTREAM, max(data.find(b"jp2c"), 0))
    if start < 0:
        raise ValueError("it holds no codestream")
    right, bottom, left, top, *_, components = struct.unpack_from(">8IH", data, start + 8)
    check_pixels(str(path), right - left, bottom - top, components)
    # Each component has its sign and its bits less one, and then its subsampling across and down.
    depths, across, down = (data[start + at : start + at + 3 * components : 3] for at in (42, 43, 44))
    if components > 4:
        raise StiqeError(f"{path} has {components} bands. Save one, or three as RGB, in a file of their own.")
    # Pillow garbles subsampled colour unless whole blocks fill the image.
    if max(depths) < 8 and not ((right - left) % max(across) or (bottom - top) % max(down)):
        with pillow.opened(path, "JPEG2000", data) as (picture, _):
            samples, peak = pillow.samples_of(picture), 255
    elif len(set(depths)) > 1:
        raise StiqeError(f"{path} has channels of different depths. Convert it to PNG or TIFF.")
    else:
        import imagecodecs

        samples, peak = imagecodecs.jpeg2k_decode(data, planar=False), 2 ** ((depths[0] & ~_SIGNED) + 1) - 1
    is_ycbcr = components >= 3 and (max(across + down) > 1 or _SYCC in data[:start])
    narrow = is_ycbcr and _FFMPEG in data[start : data.find(_START_OF_TILE, start)]
    return StoredImage.of(
        str(path),
        ycbcr.expanded(samples, peak) if narrow else samples,
        peak,
        range_unrecorded=narrow,
        colour_space=_colour_space(data[:start]),
    )


def _colour_space(boxes: bytes) -> ColourSpace:
    at = boxes.find(b"colr")
    if at < 4 or boxes[at + 4 : at + 5] not in (b"\x02", b"\x03"):  # the methods that carry a profile
        return SRGB
    return declared({"icc_profile": boxes[at + 7 : at - 4 + int.from_bytes(boxes[at - 4 : at])]})
