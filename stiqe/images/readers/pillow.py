"""Images of up to 8 bits, and the metadata of deeper ones, through Pillow."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from stiqe.images.colour_spaces import ADOBE_RGB, SRGB, declared
from stiqe.images.stored import StoredImage, check_pixels, further_pages

ORIENTATION = 0x0112
_EXIF, _INTEROPERABILITY = 0x8769, 0xA005  # directories of EXIF tags
_PLUGINS = {"JPEG2000": "Jpeg2K", "WEBP": "WebP"}


def read(path: Path, format: str, data: bytes | None = None) -> StoredImage:
    with opened(path, format, data) as (picture, omitted):
        return from_picture(str(path), picture, omitted)


def read_bmp(path: Path) -> StoredImage:
    data = path.read_bytes()
    with opened(path, "BMP", data) as (picture, _):
        # The fifth version of the header may point to a profile, which Pillow passes over.
        if data[14:18] == b"\x7c\0\0\0" and data[70:74] == b"DEBM":
            start, length = struct.unpack_from("<II", data, 126)
            picture.info["icc_profile"] = data[14 + start : 14 + start + length]
        return from_picture(str(path), picture)


def read_gif(path: Path) -> StoredImage:
    return read(path, "GIF")


def read_webp(path: Path) -> StoredImage:
    data = path.read_bytes()
    if data[12:16] == b"VP8X":  # Pillow would set the whole canvas aside before it tells the size
        check_pixels(str(path), *(int.from_bytes(data[at : at + 3], "little") + 1 for at in (24, 27)))
    return read(path, "WEBP", data)


@contextmanager
def opened(path: Path, format: str, data: bytes | None = None) -> Iterator[tuple[Image.Image, str]]:
    """The file's header, within the limits, and the further frames that it claims."""
    # Given a path, Pillow maps the file into memory, which garbles a TIFF that is stored on its side.
    with path.open("rb") if data is None else io.BytesIO(data) as file:
        picture = _open(file, format)
        check_pixels(str(path), *picture.size)
        try:
            frames = 1 if format == "TIFF" else getattr(picture, "n_frames", 1)
        except (OSError, ValueError, IndexError, Image.DecompressionBombError):  # a later frame is damaged
            yield _open(file, format), "several frames"
        else:
            yield picture, further_pages(str(path), frames, "frames")


def _open(file: BinaryIO, format: str) -> Image.Image:
    """``Image.open`` would first import the plugins of other formats, which takes longer than decoding."""
    import_module(f"PIL.{_PLUGINS.get(format, format.title())}ImagePlugin")
    file.seek(0)
    try:
        return Image.OPEN[format][0](file, "")
    except (SyntaxError, IndexError, TypeError, struct.error) as error:
        raise UnidentifiedImageError from error


def from_picture(name: str, picture: Image.Image, omitted: str = "") -> StoredImage:
    """What a viewer would show of it."""
    return described(name, samples_of(picture), None, picture, omitted)


def samples_of(picture: Image.Image) -> NDArray[Any]:
    """Decode it to grey or RGB samples, followed by alpha if it has any."""
    picture.load()
    if picture.mode == "I" and picture.format in ("PNG", "PPM"):  # where it stands for 16 bits
        return np.asarray(picture).astype(np.uint16)
    if picture.mode.startswith(("I", "F")):
        return np.asarray(picture)
    if picture.has_transparency_data:
        return np.asarray((picture.convert("LA") if picture.mode == "La" else picture).convert("RGBA"))
    return np.asarray(picture if picture.mode in ("L", "RGB") else picture.convert("RGB"))


def described(
    name: str, samples: NDArray[Any], peak: int | None, picture: Image.Image, omitted: str, **fields: Any
) -> StoredImage:
    """Samples, with the orientation and the colour space that Pillow found for them."""
    exif, space = picture.getexif(), declared(picture.info)
    if space == SRGB and _is_adobe_rgb(exif):
        space = ADOBE_RGB
    image = StoredImage.of(name, samples, peak, omitted=omitted, **{"colour_space": space, **fields})
    return image.upright(exif.get(ORIENTATION))


def _is_adobe_rgb(exif: Image.Exif) -> bool:
    """Cameras embed no profile for Adobe RGB, and name the rule of their file system standard that prescribes it."""
    with suppress(Exception):  # damaged metadata need not stop the pixels from being scored
        return _EXIF in exif and bool(exif.get_ifd(_INTEROPERABILITY).get(1) == "R03")
    return False
