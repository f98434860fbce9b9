"""One function for each format. It checks the header against the limits before it decodes anything."""

from collections.abc import Callable
from pathlib import Path

from stiqe.images.readers import heif, jpeg, jpeg_xl, netpbm, openexr, pillow, png, tiff
from stiqe.images.stored import StoredImage

READERS: dict[str, Callable[[Path], StoredImage]] = {
    "PNG": png.read,
    "JPEG": jpeg.read,
    "BMP": lambda path: pillow.read(path, "BMP"),
    "TIFF": tiff.read,
    "WebP": pillow.read_webp,
    "GIF": lambda path: pillow.read(path, "GIF"),
    "AVIF": heif.read_avif,
    "HEIC": heif.read_heic,
    "Netpbm": netpbm.read,
    "JPEG 2000": jpeg.read_2000,
    "JPEG XL": jpeg_xl.read,
    "OpenEXR": openexr.read,
}
