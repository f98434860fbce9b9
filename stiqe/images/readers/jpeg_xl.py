"""JPEG XL. imagecodecs decodes it, but tells neither its size nor its depth, so the header is read here."""

from pathlib import Path

from stiqe.errors import StiqeError
from stiqe.images.colour_spaces import SRGB, UNREAD_PROFILE, ColourSpace, coded, power_curve
from stiqe.images.readers.boxes import boxes
from stiqe.images.stored import StoredImage, check_pixels

_HEADER_BYTES = 4096
_ASPECTS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_ALPHA = 0  # a type of extra channel
_GREY, _XYB = 1, 2  # colour models
_CUSTOM = 2  # white point or primaries


def read(path: Path) -> StoredImage:
    import imagecodecs

    data, name = path.read_bytes(), str(path)
    # A file is a bare codestream, or boxes that hold it whole or in numbered parts.
    parts = [(b"jxlc", memoryview(data))] if data.startswith(b"\xff\x0a") else list(boxes(data))
    starts = (
        part[4 * (kind == b"jxlp") : _HEADER_BYTES] for kind, part in parts if kind in (b"jxlc", b"jxlp")
    )
    header = _Header(name, b"".join(starts)[2:_HEADER_BYTES])
    return StoredImage.of(
        name,
        imagecodecs.jpegxl_decode(data, 0),  # upright
        2**header.depth - 1,
        premultiplied=header.premultiplied,
        omitted="several frames" if header.animated else "",
        colour_space=header.colour_space,
        gain_map=any(kind == b"jhgm" for kind, _ in parts),
    )


class _Header:
    """The size and the image metadata of ISO/IEC 18181-1, field by field."""

    def __init__(self, name: str, data: bytes) -> None:
        self._rest = int.from_bytes(data, "little")
        self.depth, self.animated, self.premultiplied, self.colour_space = 8, False, False, SRGB
        check_pixels(name, *self._size())
        if self._bits(1):  # all is default
            return
        if self._bits(1):
            self._extra_fields()
        self.depth = self._depth()
        self._bits(1)  # whether 16-bit buffers suffice
        extra_channels = self._number((0, 0), (1, 0), (2, 4), (1, 12))
        if extra_channels > 1 or (extra_channels and not self._alpha()):
            raise StiqeError(
                f"{name} is a JPEG XL file with channels beyond RGB and alpha. Convert it to RGB first."
            )
        lossy = self._bits(1)  # coded in XYB
        self.colour_space = self._colour_space()
        if lossy and self.colour_space == UNREAD_PROFILE:  # the decoder would give linear light
            raise StiqeError(
                f"{name} is a lossy JPEG XL file with an ICC profile. Decode it to PNG with djxl."
            )

    def _bits(self, count: int) -> int:
        self._rest, value = divmod(self._rest, 1 << count)
        return value

    def _number(self, *choices: tuple[int, int]) -> int:
        """Two bits choose an offset, and how many further bits are added to it."""
        offset, count = choices[self._bits(2)]
        return offset + self._bits(count)

    def _enum(self) -> int:
        return self._number((0, 0), (1, 0), (2, 4), (18, 6))

    def _size(self) -> tuple[int, int]:
        small = self._bits(1)

        def side() -> int:
            return 8 * (self._bits(5) + 1) if small else self._number((1, 9), (1, 13), (1, 18), (1, 30))

        height, aspect = side(), self._bits(3)
        return height * _ASPECTS[aspect - 1][0] // _ASPECTS[aspect - 1][1] if aspect else side(), height

    def _extra_fields(self) -> None:
        self._bits(3)  # orientation
        if self._bits(1):  # the size to show it at
            self._size()
        if self._bits(1):  # the size of a preview
            eighths = self._bits(1)
            side = (
                ((16, 0), (32, 0), (1, 5), (33, 9)) if eighths else ((1, 6), (65, 8), (321, 10), (1345, 12))
            )
            self._number(*side)
            if not self._bits(3):
                self._number(*side)
        self.animated = bool(self._bits(1))
        if self.animated:  # ticks a second as a fraction, loops, and whether there are time codes
            self._number((100, 0), (1000, 0), (1, 10), (1, 30))
            self._number((1, 0), (1001, 0), (1, 8), (1, 10))
            self._number((0, 0), (0, 3), (0, 16), (0, 32))
            self._bits(1)

    def _depth(self) -> int:
        if not self._bits(1):
            return self._number((8, 0), (10, 0), (12, 0), (1, 6))
        depth = self._number((32, 0), (16, 0), (24, 0), (1, 6))
        self._bits(4)  # those of a float's exponent
        return depth

    def _alpha(self) -> bool:
        """Read an extra channel, if it is alpha."""
        if self._bits(1):
            return True
        if self._enum() != _ALPHA:
            return False
        self._depth()
        self._number((0, 0), (3, 0), (4, 0), (1, 3))  # subsampling
        self._bits(8 * self._number((0, 0), (0, 4), (16, 5), (48, 10)))  # its name
        self.premultiplied = bool(self._bits(1))
        return True

    def _colour_space(self) -> ColourSpace:
        if self._bits(1):
            return SRGB
        has_profile, model = self._bits(1), self._enum()
        if has_profile or model == _XYB:
            return UNREAD_PROFILE
        self._chromaticities(1)  # of white
        primaries = 1 if model == _GREY else self._chromaticities(3)
        if self._bits(1):
            return coded(primaries)._replace(curve=power_curve(1e7 / max(self._bits(24), 1)))
        return coded(primaries, self._enum())

    def _chromaticities(self, points: int) -> int:
        """Their code point, or 0 if they are written out."""
        code = self._enum()
        for _ in range(2 * points * (code == _CUSTOM)):
            self._number((0, 19), (0, 19), (0, 20), (0, 21))
        return 0 if code == _CUSTOM else code
