"""What the Python API takes for an image: a file, a Pillow image or an array."""

import os
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from stiqe.errors import StiqeError
from stiqe.images.files import read_stored
from stiqe.images.readers.pillow import from_picture
from stiqe.images.stored import StoredImage, check_pixels

ImageSource: TypeAlias = str | Path | Image.Image | ArrayLike

_CUT_BY_PILLOW = ("PNG", "TIFF", "PPM", "JPEG2000", "AVIF")


def stored(source: ImageSource, name: str) -> StoredImage:
    """``name`` is for messages, if it is not a file."""
    if isinstance(source, str | os.PathLike):
        return read_stored(Path(source))
    if isinstance(source, Image.Image):
        if file := _untouched_file(source):
            return read_stored(file)
        check_pixels(name, *source.size)
        return from_picture(name, source).grey_if_colourless()
    values = np.asarray(source)
    if values.dtype.kind not in "uif" or values.ndim < 2 or values.shape[2:] not in ((), (1,), (3,)):
        raise StiqeError(f"{name} must be real, H×W or H×W×3; it is {values.dtype} {values.shape}.")
    return StoredImage.of(name, values)


def is_array(source: ImageSource) -> bool:
    return not isinstance(source, str | os.PathLike | Image.Image)


def _untouched_file(picture: Image.Image) -> Path | None:
    """The file of an image that is opened and not yet loaded, which may have more bits than Pillow would keep."""
    if picture.format not in _CUT_BY_PILLOW or not getattr(picture, "tile", None) or picture.tell():
        return None
    if getattr(picture, "layers", 0) or not callable(picture.reduce):  # part of a JPEG 2000 was asked for
        return None
    path = Path(os.fsdecode(getattr(picture, "filename", "")))
    return path if path.is_file() else None
