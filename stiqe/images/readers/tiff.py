"""TIFF, through tifffile. Pillow converts the colour models and codecs that only images of up to 8 bits use."""

import json
import logging
import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import UnidentifiedImageError

from stiqe.errors import StiqeError
from stiqe.images.colour_spaces import SRGB_CHROMATICITY, ColourSpace, declared
from stiqe.images.formats import CAMERA_RAW, refusal
from stiqe.images.readers import pillow, tiff_ycbcr
from stiqe.images.stored import MAX_PAGES, StoredImage, check_pixels, further_pages
from stiqe.threads import shared_by_threads

WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, CMYK, YCBCR = 0, 1, 2, 3, 5, 6  # photometric interpretations
SENSOR_MODELS = (32803, 34892)
UNSPECIFIED, PREMULTIPLIED, ALPHA = 0, 1, 2  # extra samples
UNCOMPRESSED, JPEG = 1, (6, 7)  # compressions
FIRST_PRIVATE_TAG, ICC_PROFILE = 32768, 34675
_COLOURS = {WHITE_IS_ZERO: 1, BLACK_IS_ZERO: 1, RGB: 3, PALETTE: 1, CMYK: 4, YCBCR: 3}


def read(path: Path) -> StoredImage:
    import tifffile

    name = str(path)
    # It would read every page of these kinds of file on opening them.
    with _quiet(), tifffile.TiffFile(path, is_lsm=False, is_ndpi=False, is_scanimage=False) as file:
        page, count = _first_page(name, file)
        below = [page, *(page.pages or ())[:4]]
        if file.pages.first.is_dng or any(each.photometric in SENSOR_MODELS for each in below):
            raise refusal(path, CAMERA_RAW)
        omitted = further_pages(name, count * page.imagedepth, "pages")
        check_pixels(name, page.imagewidth, page.imagelength * page.imagedepth, page.samplesperpixel)
        check_pixels(name, page.tilewidth, page.tilelength * page.tiledepth, page.samplesperpixel)
        _check_complete(page, file.filehandle.size)
        _check_tags_complete(page, file)
        if _is_for_pillow(page):
            with suppress(UnidentifiedImageError), pillow.opened(path, "TIFF") as (picture, _):
                picture.seek(page.index)
                return replace(pillow.from_picture(name, picture, omitted), colour_space=_colour_space(page))
        return _decoded(name, page, omitted)


@shared_by_threads
@contextmanager
def _quiet() -> Iterator[None]:
    """tifffile logs each odd tag."""
    logger = logging.getLogger("tifffile")
    disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = disabled


def _first_page(name: str, file: Any) -> tuple[Any, int]:
    """The first page that is not a thumbnail or a mask, and how many such the file has or claims."""
    if not file.pages:
        raise ValueError("it has no page")
    with suppress(IndexError):
        file.pages[MAX_PAGES]
        further_pages(name, MAX_PAGES + 1, "pages")
    few = []
    with suppress(Exception):  # a damaged later page need not stop the first from being scored
        for index in range(min(len(file.pages), 32)):
            few.append(file.pages[index])
    whole = [page for page in few if not (page.is_reduced or page.is_mask)] or few[:1]
    return whole[0], max(len(file.pages) - len(few) + len(whole), _described_pages(file))


def _described_pages(file: Any) -> int:
    """ImageJ and tifffile may give a stack only one directory, and its length in the description."""
    first = file.pages.first
    with suppress(ArithmeticError, LookupError, TypeError, ValueError):
        if file.is_imagej:
            return int(file.imagej_metadata["images"])
        shaped = json.loads(first.shaped_description)
        return int(math.prod(shaped["shape"]) // first.size) if shaped["truncated"] else 1
    return 1


def _check_complete(page: Any, file_size: int) -> None:
    """The decoders would fill what is missing with black or grey."""
    if not all(page.databytecounts) or len(page.databytecounts) < math.prod(page.chunked):
        raise ValueError("some of its pixels are missing")
    stored = zip(page.dataoffsets, page.databytecounts, strict=False)
    present = sum(max(min(count, file_size - offset), 0) for offset, count in stored)
    # Some writers state the length of a whole strip for a last one that has fewer rows.
    is_enough = page.compression == UNCOMPRESSED and not page.is_tiled and present >= page.nbytes
    if present < sum(page.databytecounts) and not is_enough:
        raise ValueError("the file is cut short")


def _check_tags_complete(page: Any, file: Any) -> None:
    """Many writers put the tags last. The decoders would pass over those that are cut off, such as a palette."""
    import tifffile

    layout, handle = file.tiff, file.filehandle
    handle.seek(page.offset)
    (count,) = struct.unpack(layout.tagnoformat, handle.read(layout.tagnosize))
    for _ in range(count):
        entry = handle.read(layout.tagsize)
        code, kind = struct.unpack(layout.tagformat1, entry[:4])
        values, place = struct.unpack(layout.tagformat2, entry[4:])
        length = values * struct.calcsize(tifffile.TIFF.DATA_FORMATS.get(kind, "0B"))
        if length > len(place) and (code < FIRST_PRIVATE_TAG or code == ICC_PROFILE):
            (start,) = struct.unpack(layout.offsetformat, place)
            if start + length > handle.size:
                raise ValueError("the file is cut short")


def _colour_space(page: Any) -> ColourSpace:
    info = {"icc_profile": page.iccprofile}
    if primaries := tiff_ycbcr.rationals(page, "PrimaryChromaticities"):
        info["chromaticity"] = (
            *(tiff_ycbcr.rationals(page, "WhitePoint") or SRGB_CHROMATICITY[:2]),
            *primaries,
        )
    # This table gives the light of each value, for one channel or for three in turn.
    if (light := np.ravel(page.tags.valueof("TransferFunction", ()))[: 2 ** np.max(page.bitspersample)]).size:
        gamma = math.log2(max(light[-1], 2) / max(light[len(light) // 2], 1))
        info["gamma"] = 1 / gamma if gamma > 0 else None
    return declared(info)


def _is_for_pillow(page: Any) -> bool:
    if page.dtype is None or page.dtype.kind not in "ub" or np.max(page.bitspersample) > 8:
        return False
    if page.bitspersample != 8 or page.compression in JPEG or PREMULTIPLIED in page.extrasamples:
        return True
    return page.photometric not in (WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, YCBCR)


def _decoded(name: str, page: Any, omitted: str) -> StoredImage:
    model = page.photometric
    if model not in _COLOURS or page.dtype is None or (model == YCBCR and page.dtype.kind != "u"):
        kind = getattr(model, "name", model)
        raise StiqeError(
            f"{name} is a {kind} TIFF of {page.bitspersample} bits. Convert it to grey or RGB first."
        )
    if model == YCBCR and page.compression not in JPEG and page.samplesperpixel >= 3:
        samples = tiff_ycbcr.rgb_samples(page)
    else:
        planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]  # plane, row, column, sample
        samples = np.concatenate(planes, axis=2) if len(planes) > 1 else planes[0]
    peak, colours = 2**page.bitspersample - 1, _COLOURS[model]
    values, extra = samples[..., :colours], samples[..., colours:]
    if model == PALETTE:
        values, extra, peak = page.colormap.T[values[..., 0]], extra[..., :0], 65535
    elif model == CMYK:
        white = peak if values.dtype.kind == "u" else 1
        light = white - values.astype(float)
        light = light[..., :3] * light[..., 3:] / white
        values = np.rint(light).astype(values.dtype) if values.dtype.kind == "u" else light
    # OpenCV writes alpha without saying what it is.
    meanings = page.extrasamples or [ALPHA if extra.shape[2] == 1 else UNSPECIFIED]
    meaning = meanings[0] if extra.size else UNSPECIFIED
    if meaning != UNSPECIFIED:
        values = np.dstack([values, extra[..., 0]])
    if extra.shape[2] > (meaning != UNSPECIFIED):
        omitted = omitted or (f"{samples.shape[2]} bands" if colours == 1 else "several sets of bands")
    image = StoredImage.of(
        name,
        values,
        peak,
        premultiplied=meaning == PREMULTIPLIED,
        white_is_zero=model == WHITE_IS_ZERO,
        range_unrecorded=model == YCBCR and tiff_ycbcr.has_range_of_ffmpeg(page),
        usually_linear=values.dtype.kind == "f" and colours > 1,  # grey floats are mostly measurements
        omitted=omitted,
        colour_space=_colour_space(page),
    )
    if image.is_8_bit and image.white_is_zero:
        image = replace(image, values=255 - image.values, white_is_zero=False)
    return image.upright(page.tags.valueof("Orientation"))
