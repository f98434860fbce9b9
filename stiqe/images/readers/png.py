"""PNG. Pillow keeps 16 bits only for plain grey, so OpenCV decodes the other deep kinds."""

import struct
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from stiqe.images.colour_spaces import coded
from stiqe.images.readers import pillow
from stiqe.images.stored import StoredImage, further_pages

GREY = 0  # a colour type


def read(path: Path) -> StoredImage:
    data, name = path.read_bytes(), str(path)
    chunks = _chunks(data)
    further_pages(name, int.from_bytes(chunks.get(b"acTL", b"")[:4]), "frames")
    with pillow.opened(path, "PNG", data) as (picture, omitted):
        bits, colour_type = chunks[b"IHDR"][8:10]
        if bits <= 8:
            samples = pillow.samples_of(picture)
        else:
            picture.load()  # it names what is wrong with a damaged file, which OpenCV does not
            samples = np.asarray(picture, np.uint16) if colour_type == GREY else decoded(data)
            if colour_type == GREY and "transparency" in picture.info:
                alpha = np.where(samples == picture.info["transparency"], 0, 65535).astype(np.uint16)
                samples = np.dstack([samples, alpha])
        fields: dict[str, Any] = {"gain_map": b"gmAP" in chunks}
        if len(chunks.get(b"cICP", b"")) == 4:
            primaries, transfer, _, full_range = chunks[b"cICP"]
            fields |= {"colour_space": coded(primaries, transfer), "narrow_range": not full_range}
        return pillow.described(name, samples, None, picture, omitted, **fields)


def decoded(data: bytes) -> NDArray[Any]:
    """The samples as OpenCV reads them, in RGB order."""
    samples = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if samples is None:
        raise ValueError("its pixels cannot be decoded")
    return samples if samples.ndim == 2 else samples[..., [2, 1, 0, 3][: samples.shape[2]]]


def _chunks(data: bytes) -> dict[bytes, bytes]:
    """The first bytes of each chunk before the pixels."""
    chunks, at = {}, 8
    while at + 8 <= len(data) and b"IDAT" not in chunks:
        length, kind = struct.unpack_from(">I4s", data, at)
        chunks[kind] = data[at + 8 : at + 8 + min(length, 16)]
        at += length + 12
    return chunks
