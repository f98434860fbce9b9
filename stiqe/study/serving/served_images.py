"""A study's PNG files, as the server needs them."""

import struct
import zlib
from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.study.database import Study
from stiqe.study.serving.viewing import Size

_PNG_HEADER = struct.Struct(">16xIIBB")  # width, height, bit depth, colour type


def image_sizes(study: Study) -> dict[int, Size]:
    """By id, of the images that viewers see. It is an error if any image is missing."""
    folder, sizes = (study.folder / "images").resolve(), {}
    query = "SELECT id, file, id IN (SELECT first FROM pairs UNION SELECT second FROM pairs) FROM images"
    for image, name, shown in study.rows(query):
        file = (study.folder / name).resolve()
        if not (file.is_relative_to(folder) and file.is_file() and file.stat().st_size > _PNG_HEADER.size):
            raise StiqeError(f"{study.folder} lacks its image {name}. Copy the whole folder of the study.")
        if shown:
            with file.open("rb") as opened:
                sizes[image] = _PNG_HEADER.unpack(opened.read(_PNG_HEADER.size))[:2]
    return sizes


def padded_png(file: Path) -> bytes:
    """The PNG, grown to a length that depends on its dimensions alone: a file's length gives its level away."""
    png = file.read_bytes()
    width, height, _, color_type = _PNG_HEADER.unpack_from(png)
    raw = height * (1 + width * (3 if color_type else 1))
    # A private chunk, which decoders skip.
    filler = b"paDd" + bytes(max(raw + raw // 16 + 1024 - len(png), 0))
    end = len(png) - 12
    return (
        png[:end] + struct.pack(">I", len(filler) - 4) + filler + zlib.crc32(filler).to_bytes(4) + png[end:]
    )
