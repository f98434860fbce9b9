"""PBM, PGM and PPM with any peak, and their float relative PFM."""

import re
from pathlib import Path

from stiqe.images.readers import pillow
from stiqe.images.readers.png import decoded
from stiqe.images.stored import StoredImage, check_pixels

_GAP = rb"(?:\s|#[^\r\n]*+)++"
_HEADER = re.compile(rb"P([2356fF])" + _GAP + rb"(\d+)" + _GAP + rb"(\d+)" + _GAP + rb"([-+.\deE]+)\s")


def read(path: Path) -> StoredImage:
    data, name = path.read_bytes(), str(path)
    header = _HEADER.match(data)
    if header is None:
        return pillow.read(path, "PPM", data)
    kind, width, height, peak = header[1], int(header[2]), int(header[3]), float(header[4])
    check_pixels(name, width, height)
    length = width * height * {b"5": 1, b"6": 3}.get(kind, 0) * (2 if peak > 255 else 1)
    followed = length and _HEADER.match(data, header.end() + length)
    omitted = "several images" if followed else ""
    if kind in b"fF":
        # The size of a PFM's last number is a unit, by which OpenCV would divide. Its sign is the byte order.
        plain = b"P%b\n%d %d\n%d\n" % (kind, width, height, -1 if peak < 0 else 1)
        return StoredImage.of(name, decoded(plain + data[header.end() :]), usually_linear=True)
    if peak > 255:
        return StoredImage.of(name, decoded(data), int(peak), omitted=omitted)
    with pillow.opened(path, "PPM", data) as (picture, _):
        return pillow.from_picture(name, picture, omitted)
