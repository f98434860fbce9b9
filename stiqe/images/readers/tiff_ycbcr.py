"""A TIFF page of YCbCr samples. tifffile does not unpack subsampled ones, and Pillow ignores their range."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stiqe.images.readers import ycbcr

SEPARATE = 2  # the planar configuration in which each component has strips or tiles of its own
# Section 20 of TIFF 6.0 gives these for ITU-R BT.601, whose black is 16. FFmpeg writes them for any range.
_MISPRINTED_NARROW_RANGE = (15, *ycbcr.NARROW_RANGE[1:])


def rgb_samples(page: Any) -> NDArray[Any]:
    """Return the page's RGB samples, followed by any extra ones."""
    across, down = page.subsampling or (2, 2)
    # Some writers leave out the tag, whose default is 2 by 2, although they subsample nothing.
    if (across, down) == (1, 1) or (not page.subsampling and _holds_every_sample(page)):
        samples = np.concatenate(page.asarray(squeeze=False, maxworkers=1)[:, 0], axis=2)
    elif page.predictor != 1 or page.samplesperpixel != 3 or page.bitspersample % 8:
        raise ValueError("its YCbCr samples are subsampled in a layout that STIQE does not read")
    else:
        unpack = _separate_planes if page.planarconfig == SEPARATE else _data_units
        samples = unpack(page, across, down)[: page.imagelength, : page.imagewidth]
    peak = 2**page.bitspersample - 1
    levels = rationals(page, "ReferenceBlackWhite") or ycbcr.full_range(peak)
    levels = ycbcr.NARROW_RANGE if has_range_of_ffmpeg(page) else levels
    weights = rationals(page, "YCbCrCoefficients") or ycbcr.BT_601
    return np.dstack([ycbcr.to_rgb(samples[..., :3], peak, levels, weights), samples[..., 3:]])


def has_range_of_ffmpeg(page: Any) -> bool:
    return rationals(page, "ReferenceBlackWhite") == _MISPRINTED_NARROW_RANGE


def rationals(page: Any, tag: str) -> tuple[float, ...]:
    """Return the values of a tag that holds numerators and denominators in turn, or none if it is absent."""
    parts = page.tags.valueof(tag, ())
    return tuple(top / (bottom or 1) for top, bottom in zip(parts[0::2], parts[1::2], strict=False))


def _holds_every_sample(page: Any) -> bool:
    return sum(map(len, _segments(page))) >= int(page.size)


def _data_units(page: Any, across: int, down: int) -> NDArray[Any]:
    """Unpack units that each hold a block of luma samples, and then one Cb and one Cr."""
    units = _assembled(page, _segments(page), across, down, across * down + 2)
    rows, columns = units.shape[:2]
    luma = units[..., :-2].reshape(rows, columns, down, across).swapaxes(1, 2).reshape(rows * down, -1)
    return np.dstack([luma, units[..., -2:].repeat(down, 0).repeat(across, 1)])


def _separate_planes(page: Any, across: int, down: int) -> NDArray[Any]:
    segments = _segments(page)
    count = len(segments) // 3
    planes = [_assembled(page, segments[:count], 1, 1, 1)]
    for own in segments[count : 2 * count], segments[2 * count :]:
        planes.append(_assembled(page, own, across, down, 1).repeat(down, 0).repeat(across, 1))
    return np.dstack([plane[: page.imagelength, : page.imagewidth] for plane in planes])


def _segments(page: Any) -> list[NDArray[Any]]:
    """Return the samples of each strip or tile."""
    import tifffile

    decompress, file = tifffile.TIFF.DECOMPRESSORS[page.compression], page.parent
    kind = page.dtype.newbyteorder(file.byteorder)
    stored = file.filehandle.read_segments(page.dataoffsets, page.databytecounts, sort=False)
    return [np.frombuffer(decompress(data), kind) for data, _ in stored]


def _assembled(page: Any, segments: list[NDArray[Any]], across: int, down: int, length: int) -> NDArray[Any]:
    """Join strips or tiles that have ``length`` samples for each block of ``across`` by ``down`` pixels."""
    rows, columns = -(-page.imagelength // down), -(-page.imagewidth // across)
    height = -(-(page.tilelength or page.rowsperstrip) // down)
    width = -(-(page.tilewidth or page.imagewidth) // across)
    corners = list(product(range(0, rows, height), range(0, columns, width)))
    units = np.empty((rows, columns, length), page.dtype)
    for (top, left), segment in zip(corners, segments[: len(corners)], strict=True):
        part = units[top : top + height, left : left + width]
        if segment.size < (needed := len(part) * width * length):
            raise ValueError("some of its pixels are missing")
        part[:] = segment[:needed].reshape(-1, width, length)[:, : part.shape[1]]
    return units
