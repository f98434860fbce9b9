"""The boxes of the ISO base media file format, of which AVIF, HEIC and JPEG XL files are made."""

import struct
from collections.abc import Iterator


def boxes(data: bytes | memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """Yield the type and the content of each box that lies directly in these bytes."""
    view, at = memoryview(data), 0
    while at + 8 <= len(view):
        length, kind = struct.unpack_from(">I4s", view, at)
        start = at + (16 if length == 1 else 8)
        length = int.from_bytes(view[at + 8 : start]) if length == 1 else length or len(view) - at
        at = max(at + length, start)
        yield kind, view[start:at]
