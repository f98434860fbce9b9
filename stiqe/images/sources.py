"""What the Python API takes for an image: a file, a Pillow image, an array or a PyTorch tensor."""

import os
from pathlib import Path
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from stiqe.errors import StiqeError
from stiqe.images.files import read_stored
from stiqe.images.readers.pillow import from_picture
from stiqe.images.stored import StoredImage, check_pixels
from stiqe.plugin.declarations.callables import is_tensor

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
    values = _from_tensor(source, name) if is_tensor(source) else np.asarray(source)
    if values.dtype.kind not in "uif" or values.ndim < 2 or values.shape[2:] not in ((), (1,), (3,)):
        raise StiqeError(f"{name} must be real, H×W or H×W×3; it is {values.dtype} {values.shape}.")
    return StoredImage.of(name, values)


def _from_tensor(tensor: Any, name: str) -> NDArray[Any]:
    """From C×H×W, 1×C×H×W or the shapes of an array, on any device and with or without a gradient."""
    tensor = tensor.detach().cpu()
    values: NDArray[Any] = (tensor.float() if str(tensor.dtype) == "torch.bfloat16" else tensor).numpy()
    if values.ndim == 2 or values.shape[2:] in ((1,), (3,)):
        return values
    if values.shape[:-2] not in ((1,), (3,), (1, 1), (1, 3)):
        raise StiqeError(
            f"{name} is a tensor of shape {'×'.join(map(str, values.shape))}, and not one image."
            " Give C×H×W or 1×C×H×W with 1 or 3 channels, and score a batch one image at a time."
        )
    return np.ascontiguousarray(np.moveaxis(values.reshape(values.shape[-3:]), 0, -1))


def is_array(source: ImageSource) -> bool:
    return not isinstance(source, str | os.PathLike | Image.Image)


def is_8_bit_array(source: ImageSource) -> TypeGuard[NDArray[np.uint8]]:
    """Whether it is already a grey or RGB image as estimators take it."""
    if type(source) is not np.ndarray or source.dtype != np.uint8:
        return False
    return source.ndim >= 2 and source.shape[2:] in ((), (3,)) and source.size > 0


def _untouched_file(picture: Image.Image) -> Path | None:
    """The file of an image that is opened and not yet loaded, which may have more bits than Pillow would keep."""
    if picture.format not in _CUT_BY_PILLOW or not getattr(picture, "tile", None) or picture.tell():
        return None
    if getattr(picture, "layers", 0) or not callable(picture.reduce):  # part of a JPEG 2000 was asked for
        return None
    path = Path(os.fsdecode(getattr(picture, "filename", "")))
    return path if path.is_file() else None
