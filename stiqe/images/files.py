"""Reading and writing image files, and fitting photos to a size."""

import warnings
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, UnidentifiedImageError

from stiqe.errors import StiqeError, describe
from stiqe.images.formats import format_of
from stiqe.images.notices import Notices
from stiqe.images.ranges import Scale
from stiqe.images.readers import reader
from stiqe.images.stored import StoredImage, too_large
from stiqe.plugin.pixels import Pixels, frozen, is_deep, quantize
from stiqe.threads import shared_by_threads

_PNG_FOR_DRAWINGS = [cv2.IMWRITE_PNG_COMPRESSION, 2]
if hasattr(cv2, "IMWRITE_PNG_FILTER"):  # since OpenCV 4.12; trying every filter on each row takes longer
    _PNG_FOR_DRAWINGS += [cv2.IMWRITE_PNG_FILTER, cv2.IMWRITE_PNG_FILTER_UP]
# Pillow warns of its own, lower limit of pixels, and of odd metadata.
_without_warnings = shared_by_threads(lambda: warnings.catch_warnings(action="ignore"))


def read_stored(path: Path) -> StoredImage:
    """A file's first image at its full depth: upright, and H×W if it has no colour."""
    try:
        format = format_of(path)
    except FileNotFoundError:
        raise StiqeError(f"{path} does not exist.") from None
    except OSError as error:
        raise StiqeError(f"{path} cannot be read ({error.strerror}).") from error
    try:
        with _without_warnings():
            return reader(format.reader)(path).grey_if_colourless()
    except StiqeError:
        raise
    except Image.DecompressionBombError:
        raise too_large(str(path)) from None
    except UnidentifiedImageError:
        raise StiqeError(
            f"{path} is damaged, or is a kind of {format.name} that STIQE does not read."
        ) from None
    except Exception as error:  # decoders raise all kinds of error on damaged files
        raise StiqeError(f"{path} cannot be read as {format.name} ({describe(error)}).") from error


def read_image(path: str | Path, notices: Notices | None = None) -> Pixels:
    """An image as a viewer shows it: upright, over white, 8 bits deep, and H×W if it has no colour."""
    image = read_stored(Path(path))
    notices = notices or Notices(shown=0)
    if not image.is_8_bit:
        notices.add("are rounded to 8 bits", f"{path} is rounded to 8 bits, which is what impairments take.")
    return frozen(quantize(Scale([image], None, notices)(image)))


def png_bytes(image: Pixels, *, drawn: bool = False) -> bytes:
    """A lossless file with no metadata. A ``drawn`` image, such as a plot, has large areas of one colour."""
    ordered = cv2.cvtColor(image, cv2.COLOR_RGB2BGR) if image.ndim == 3 else image
    return bytes(cv2.imencode(".png", ordered, _PNG_FOR_DRAWINGS if drawn else [])[1])  # twice Pillow's speed


def write_image(path: Path, image: Pixels) -> None:
    """As a PNG; a deep image as a TIFF of floats from 0 to 1."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if not is_deep(image):
        path.write_bytes(png_bytes(image))
        return
    import tifffile

    # In double precision, or else the pixels would not be read back as they were.
    values, photometric = np.divide(image, 255, dtype=np.float64), "rgb" if image.ndim == 3 else "minisblack"
    tifffile.imwrite(path, values, photometric=photometric, compression="zlib", compressionargs={"level": 1})


def digest(image: Pixels) -> str:
    """Identifies the pixels, whatever file they came from."""
    import hashlib

    hashed = hashlib.sha256(str(image.shape).encode())
    hashed.update(np.ascontiguousarray(image).data)
    return hashed.hexdigest()[:16]


def centre_crop(image: Pixels, height: int, width: int) -> Pixels:
    """Return a view of the image's centre. A side that is shorter than asked for is kept whole."""
    top, left = max(image.shape[0] - height, 0) // 2, max(image.shape[1] - width, 0) // 2
    return image[top : top + height, left : left + width]


def largest_square(image: Pixels) -> Pixels:
    """A view of the largest centred square."""
    side = min(image.shape[:2])
    return centre_crop(image, side, side)


def centre_square(image: Pixels, side: int) -> Pixels:
    """The largest centred square, scaled down to ``side`` with a Lanczos filter."""
    square = Image.fromarray(largest_square(image))
    return frozen(np.asarray(square.resize((side, side), Image.Resampling.LANCZOS)))
