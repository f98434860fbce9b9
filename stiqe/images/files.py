"""Reading and writing image files, and fitting photos to a size."""

import hashlib
import io
import warnings
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from stiqe.errors import StiqeError, describe
from stiqe.plugin.pixels import Pixels, frozen, quantize

MAX_PIXELS = 120_000_000
HEIC_SUFFIXES = {".heic", ".heif"}
SUFFIXES = HEIC_SUFFIXES | {
    *(".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".bmp", ".tif", ".tiff", ".webp", ".gif", ".avif"),
    *(".ppm", ".pgm", ".pbm", ".pnm", ".jp2", ".j2k", ".jpf", ".jpx", ".j2c"),
}
_FORMATS = ("PNG", "JPEG", "BMP", "TIFF", "WEBP", "GIF", "AVIF", "PPM", "JPEG2000", "HEIF")


def read_image(path: str | Path) -> Pixels:
    """An image as a viewer shows it: upright, over white, 8 bits deep, and H×W if it has no colour."""
    path = Path(path)
    too_large = StiqeError(f"{path} has over {MAX_PIXELS // 10**6} million pixels. Scale it down first.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow warns of its own, lower limit and of odd metadata
            with Image.open(path, formats=_formats()) as picture:
                if picture.width * picture.height > MAX_PIXELS:
                    raise too_large
                picture.load()
                return _pixels(ImageOps.exif_transpose(picture))
    except StiqeError:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except FileNotFoundError:
        raise StiqeError(f"{path} does not exist.") from None
    except UnidentifiedImageError:
        if path.suffix.lower() in HEIC_SUFFIXES and "HEIF" not in _formats():
            raise StiqeError(
                f"{path} is HEIC, which needs the 'heic' extra: pip install pillow-heif"
            ) from None
        raise StiqeError(f"{path} is not an image, or is damaged.") from None
    except Exception as error:  # decoders raise all kinds of error on damaged files
        raise StiqeError(f"{path} cannot be read ({describe(error)}).") from error


def png_bytes(image: Pixels) -> bytes:
    """A lossless file with no metadata."""
    file = io.BytesIO()
    Image.fromarray(image).save(file, "PNG", compress_level=1)
    return file.getvalue()


def write_image(path: Path, image: Pixels) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(png_bytes(image))


def digest(image: Pixels) -> str:
    """Identifies the pixels, whatever file they came from."""
    hashed = hashlib.sha256(str(image.shape).encode())
    hashed.update(np.ascontiguousarray(image).data)
    return hashed.hexdigest()[:16]


def centre_square(image: Pixels, side: int) -> Pixels:
    """The largest centred square, scaled down to ``side`` with a Lanczos filter."""
    height, width = image.shape[:2]
    full = min(height, width)
    top, left = (height - full) // 2, (width - full) // 2
    square = Image.fromarray(image[top : top + full, left : left + full])
    return frozen(np.asarray(square.resize((side, side), Image.Resampling.LANCZOS)))


@cache
def _formats() -> list[str]:
    try:
        import pillow_heif
    except ImportError:
        pass
    else:
        pillow_heif.register_heif_opener()
    Image.init()
    return [name for name in _FORMATS if name in Image.OPEN]


def _pixels(picture: Image.Image) -> Pixels:
    if picture.mode.startswith(("I", "F")):
        return frozen(_scaled(np.asarray(picture)))
    if picture.has_transparency_data:
        picture = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture.convert("RGBA"))
    colour = np.asarray(picture.convert("RGB"))
    red = colour[..., 0]
    return frozen(
        red if np.array_equal(red, colour[..., 1]) and np.array_equal(red, colour[..., 2]) else colour
    )


def _scaled(deep: np.ndarray) -> Pixels:
    """Grey samples of more than 8 bits, scaled from the smallest usual range that holds them."""
    values = deep.astype(np.float64)
    if not np.isfinite(values).all():
        raise ValueError("some samples are not finite")
    usual = (1, 255, 65535) if deep.dtype.kind == "f" else (65535,)
    low, high = min(values.min(), 0), values.max()
    white = next((top for top in usual if high <= top), high)
    return quantize((values - low) * (255 / (white - low)))
