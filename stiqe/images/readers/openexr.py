"""OpenEXR, with the ``codecs`` extra."""

from pathlib import Path

import numpy as np

from stiqe.errors import StiqeError
from stiqe.images.colour_spaces import SRGB_CHROMATICITY, declared
from stiqe.images.stored import StoredImage, check_pixels, further_pages


def read(path: Path) -> StoredImage:
    try:
        import OpenEXR
    except ImportError:
        raise StiqeError(f"{path} is OpenEXR, which needs the 'codecs' extra: pip install OpenEXR") from None
    name = str(path)
    headers = [part.header for part in OpenEXR.File(name, header_only=True).parts]
    omitted = further_pages(name, len(headers), "parts")
    samples = 0
    for header in headers:  # the library decodes every part
        (left, top), (right, bottom) = (map(int, corner) for corner in header["dataWindow"])
        samples += (right - left + 1) * (bottom - top + 1) * max(len(header["channels"]), 4)
        check_pixels(name, samples // 4, 1)
        if header["type"] in (OpenEXR.deepscanline, OpenEXR.deeptile):
            raise StiqeError(f"{path} is a deep OpenEXR file, with many samples a pixel. Flatten it first.")
    present = [channel.name for channel in headers[0]["channels"]]
    wanted = _picture_channels(name, present)
    if len(wanted) < len(present):
        omitted = omitted or "several layers"
    parts = OpenEXR.File(name, separate_channels=True).parts
    if not parts:
        raise ValueError("its pixels cannot be decoded")
    primaries = headers[0].get("chromaticities")
    chromaticity = (*primaries[6:], *primaries[:6]) if primaries else SRGB_CHROMATICITY
    return StoredImage.of(
        name,
        np.dstack([parts[0].channels[channel].pixels for channel in wanted]),
        premultiplied=True,
        omitted=omitted,
        colour_space=declared({"gamma": 1, "chromaticity": chromaticity}),
    )


def _picture_channels(name: str, present: list[str]) -> list[str]:
    """Those of the unnamed layer, or of the only one."""
    layers = {channel[: channel.rfind(".") + 1] for channel in present}
    layer = layers.pop() if len(layers) == 1 else ""
    for colours in ("RGB", "Y"):
        if all(layer + colour in present for colour in colours) and layer + "RY" not in present:
            return [layer + colour for colour in colours + "A" if layer + colour in present]
    if len(present) == 1:
        return present
    raise StiqeError(
        f"{name} is an OpenEXR file with the channels {', '.join(present[:8])}. Name those to score R, G and B, or Y."
    )
