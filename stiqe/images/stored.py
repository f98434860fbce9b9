"""An image with the values that its file or array holds, and the limits that every reader keeps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from stiqe.errors import StiqeError
from stiqe.images.colour_spaces import SRGB, ColourSpace

MAX_PIXELS = 120_000_000
MAX_PAGES = 10_000


@dataclass(frozen=True, eq=False)
class StoredImage:
    name: str
    values: NDArray[Any]  # H×W or H×W×3
    peak: int | None  # the value of white; float and signed samples declare none
    alpha: NDArray[Any] | None = None  # from 0 to 1; None if all is opaque
    premultiplied: bool = False
    composited: bool = False  # whether the values are already those over white
    white_is_zero: bool = False
    narrow_range: bool = False  # black is 16 and white is 235, or those with more bits, as in video
    range_unrecorded: bool = False  # the values were expanded from a narrow range that the file may not have
    usually_linear: bool = False  # its kind of file often holds linear light, and need not say so
    gain_map: bool = False
    omitted: str = ""  # what else the file holds, as in "3 pages"
    colour_space: ColourSpace = SRGB

    @classmethod
    def of(cls, name: str, samples: NDArray[Any], peak: int | None = None, **fields: Any) -> Self:
        """From grey or RGB samples, perhaps followed by alpha. Unsigned ones peak where their type does by default."""
        if samples.dtype.kind not in "uif":
            raise StiqeError(f"{name} holds {samples.dtype} samples. Convert them to real numbers first.")
        if not samples.size:
            raise StiqeError(f"{name} has no pixels.")
        peak = (peak or 256**samples.itemsize - 1) if samples.dtype.kind == "u" else None
        samples = samples.astype(np.float32) if samples.dtype == np.float16 else samples
        samples = np.atleast_3d(samples)
        if samples.dtype.kind == "f" and not np.isfinite(samples).all():
            raise StiqeError(f"{name} has values that are not finite (NaN or infinity). Replace them first.")
        values = samples[..., :3] if samples.shape[2] >= 3 else samples[..., 0]
        image = cls(name, values, peak, **fields)
        if samples.shape[2] in (1, 3):
            return image
        alpha = samples[..., -1]
        opaque = peak or max(float(alpha.max()), 1)
        if alpha.min() >= opaque:
            return image
        image = replace(image, alpha=np.maximum(alpha / opaque, 0))
        if image.is_8_bit and not (image.premultiplied or image.white_is_zero or image.narrow_range):
            return replace(image, values=_over_white(samples), composited=True)
        return image

    @property
    def is_8_bit(self) -> bool:
        return self.peak == 255 and self.values.dtype == np.uint8

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())

    def upright(self, orientation: object) -> Self:
        """Turned as an EXIF or TIFF orientation says."""
        if not isinstance(orientation, int) or not 2 <= orientation <= 8:
            return self

        def turned(values: NDArray[Any]) -> NDArray[Any]:
            values = values.swapaxes(0, 1) if orientation >= 5 else values
            rows, columns = orientation in (3, 4, 7, 8), orientation in (2, 3, 6, 7)
            return values[:: -1 if rows else 1, :: -1 if columns else 1]

        alpha = None if self.alpha is None else turned(self.alpha)
        return replace(self, values=turned(self.values), alpha=alpha)

    def grey_if_colourless(self) -> Self:
        if self.values.ndim == 2:
            return self
        red, green, blue = np.moveaxis(self.values, 2, 0)
        colourless = np.array_equal(red, green) and np.array_equal(red, blue)
        return replace(self, values=red) if colourless else self


def _over_white(samples: NDArray[np.uint8]) -> NDArray[np.uint8]:
    picture = Image.fromarray(samples).convert("RGBA")
    return np.asarray(Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture))[..., :3]


def check_pixels(name: str, width: int, height: int, channels: int = 1) -> None:
    """Every four channels count as one more image."""
    if width * height * -(-channels // 4) > MAX_PIXELS:
        raise too_large(name)


def too_large(name: str) -> StiqeError:
    return StiqeError(f"{name} has over {MAX_PIXELS // 10**6} million pixels. Scale it down first.")


def further_pages(name: str, count: int, word: str) -> str:
    """The ``omitted`` of a file that claims so many pages, if that is within the limit."""
    if count > MAX_PAGES:
        raise StiqeError(f"{name} has over {MAX_PAGES:,} {word}. Save the one to score as a file of its own.")
    return f"{count} {word}" if count > 1 else ""
