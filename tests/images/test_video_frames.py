"""Frames as video tools save them: YCbCr samples in many layouts, and crop and rotation boxes."""

import struct
import subprocess
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from stiqe import StiqeError
from stiqe.images.files import read_image, read_stored

BT_601, BT_709 = (0.299, 0.587, 0.114), (0.2126, 0.7152, 0.0722)
ROUNDING = 2  # of three codes to 8 bits, of which those of colour count up to 2.1 times in RGB


def blocks(photo, across, down):
    """A photo of odd size that has one colour difference in each block, so that subsampling loses nothing."""
    colour = (photo[::down, ::across] // 2).repeat(down, 0).repeat(across, 1)
    return (colour + photo[..., :1] // 2)[:45, :61]


def to_ycbcr(rgb, weights=BT_601, spans=(219, 224), black=16, grey=128):
    luma = rgb / 255 @ weights
    differences = [(rgb[..., i] / 255 - luma) / (2 - 2 * weights[i]) for i in (2, 0)]
    return np.rint(np.dstack([black + spans[0] * luma, *(grey + spans[1] * each for each in differences)]))


def write_frame(name, codes, across, down, *flags):
    import imageio_ffmpeg

    layout = {(1, 1): "444", (2, 1): "422", (2, 2): "420", (4, 1): "411", (4, 4): "410", (1, 2): "440"}
    planes = codes[..., 0], codes[::down, ::across, 1], codes[::down, ::across, 2]
    size = f"{codes.shape[1]}x{len(codes)}"
    source = f"-f rawvideo -pix_fmt yuv{layout[across, down]}p -color_range tv -s {size} -i -".split()
    subprocess.run(
        [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *source, *flags, name],
        input=b"".join(plane.astype(np.uint8).tobytes() for plane in planes),
        check=True,
    )


@pytest.mark.parametrize("compression", ["raw", "packbits", "lzw", "deflate"])
@pytest.mark.parametrize(("across", "down"), [(1, 1), (2, 1), (2, 2), (4, 1), (4, 4), (1, 2)])
def test_the_ycbcr_tiffs_of_ffmpeg(photo, across, down, compression):
    rgb = blocks(photo, across, down)
    write_frame("a.tif", to_ycbcr(rgb), across, down, "-compression_algo", compression)
    np.testing.assert_allclose(read_image("a.tif"), rgb, atol=ROUNDING)


def test_a_jpeg_that_ffmpeg_left_in_the_narrow_range(photo):
    write_frame("a.jpg", to_ycbcr(photo[:45, :61]), 1, 1, "-strict", "unofficial", "-qmin", "1", "-q:v", "1")
    assert np.abs(read_image("a.jpg").astype(int) - photo[:45, :61]).mean() < 2  # unexpanded, it is 7 off


@pytest.mark.parametrize("size", [(45, 61), (44, 60)])
@pytest.mark.parametrize(("across", "down"), [(1, 1), (2, 1), (2, 2)])
def test_the_ycbcr_jpeg_2000_of_ffmpeg(photo, scaled, caplog, across, down, size):
    rgb = blocks(photo, across, down)[: size[0], : size[1]]
    write_frame("a.jp2", to_ycbcr(rgb), across, down, "-c:v", "jpeg2000", "-pred", "1")
    np.testing.assert_allclose(scaled("a.jp2"), rgb, atol=ROUNDING + 1)  # the decoders round to RGB once more
    assert "the narrow range of video, is taken" in caplog.text


def test_the_lossless_jpeg_of_ffmpeg_is_refused(photo):
    write_frame("a.jpg", to_ycbcr(photo), 1, 1, "-c:v", "ljpeg", "-pix_fmt", "bgr24")
    with pytest.raises(StiqeError, match="Convert it to PNG with FFmpeg"):
        read_image("a.jpg")


def test_the_first_frame_of_a_deep_avif_sequence(photo):
    frames = np.stack([photo * np.uint16(factor) for factor in (4, 2, 1)])
    Path("a.avif").write_bytes(imagecodecs.avif_encode(frames, 100, speed=10, bitspersample=10))
    np.testing.assert_array_equal(read_stored(Path("a.avif")).values, frames[0])


def test_a_tiff_that_is_cut_short_in_its_tags_is_refused(photo):
    write_frame("a.tif", to_ycbcr(photo), 1, 1)
    with tifffile.TiffFile("a.tif", mode="r+b") as file:  # a longer value moves to the end of the file
        file.pages.first.tags["ReferenceBlackWhite"].overwrite(rationals([16, 235, 128, 240, 128, 240, 0]))
    Path("a.tif").write_bytes(Path("a.tif").read_bytes()[:-20])
    with pytest.raises(StiqeError, match="cut short"):
        read_image("a.tif")


def rationals(values):
    return [part for value in values for part in (round(1e4 * value), 10**4)]


@pytest.mark.parametrize(
    "layout", [{}, {"planarconfig": "separate"}, {"tile": (16, 32), "byteorder": ">"}], ids=str
)
def test_a_deep_ycbcr_tiff_with_its_own_coefficients(photo, scaled, layout):
    codes = to_ycbcr(photo, BT_709, (219 * 256, 224 * 256), 4096, 32768).astype(np.uint16)
    tifffile.imwrite(
        "a.tif",
        np.moveaxis(codes, 2, 0) if "planarconfig" in layout else codes,
        photometric="ycbcr",
        extratags=[(529, "2I", 3, rationals(BT_709))],
        **layout,
    )
    with tifffile.TiffFile("a.tif", mode="r+b") as file:
        levels = rationals([256 * level for level in (16, 235, 128, 240, 128, 240)])
        file.pages.first.tags["ReferenceBlackWhite"].overwrite(levels)
    np.testing.assert_allclose(scaled("a.tif"), photo, atol=ROUNDING / 100)


def test_the_full_range_ycbcr_tiff_of_pillow(photo):
    codes = to_ycbcr(photo, spans=(255, 255), black=0).astype(np.uint8)
    Image.frombytes("YCbCr", (64, 48), codes.tobytes()).save("a.tif")
    np.testing.assert_allclose(read_image("a.tif"), photo, atol=ROUNDING)


@pytest.mark.parametrize("layout", ["tiles", "planes"])
def test_subsampled_tiles_and_planes(photo, layout):
    rgb = blocks(photo, 2, 2)[:32, :32]
    codes = to_ycbcr(rgb, spans=(255, 255), black=0).astype(np.uint8)
    luma, colour = codes[..., 0], codes[::2, ::2, 1:]
    if layout == "tiles":
        units = np.dstack([luma.reshape(16, 2, 16, 2).swapaxes(1, 2).reshape(16, 16, 4), colour])
        parts = [units[top : top + 8, left : left + 8] for top in (0, 8) for left in (0, 8)]
        options = {"shape": (32, 32, 3), "tile": (16, 16)}
    else:
        parts, options = (
            [luma, colour[..., 0], colour[..., 1]],
            {"shape": (3, 32, 32), "planarconfig": "separate"},
        )
    segments = (imagecodecs.zlib_encode(part.tobytes()) for part in parts)
    tifffile.imwrite("a.tif", segments, dtype="u1", photometric="ycbcr", compression="zlib", **options)
    with tifffile.TiffFile("a.tif", mode="r+b") as file:
        file.pages.first.tags["YCbCrSubSampling"].overwrite((2, 2))
    np.testing.assert_allclose(read_image("a.tif"), rgb, atol=ROUNDING)


def box(kind, content):
    return struct.pack(">I4s", len(content) + 8, kind) + content


def add_properties(path, *properties):
    """Give these boxes to the only image of an AVIF file, whose table of properties ends its header."""
    data, added = bytearray(Path(path).read_bytes()), b"".join(properties)
    table, count = data.index(b"ipma") - 4, len(properties)
    first = data[table + 18] + 1
    data[table + 19 + data[table + 18] : 0] = bytes(0x80 | first + index for index in range(count))
    data[table + 18] += count
    data[table:table] = added
    total = len(added) + count
    for kind, offset, more in [
        *((b"meta", -4, total), (b"iprp", -4, total), (b"ipco", -4, len(added))),
        *((b"ipma", -4, count), (b"iloc", 18, total)),
    ]:
        at = data.index(kind) + offset
        data[at : at + 4] = (int.from_bytes(data[at : at + 4]) + more).to_bytes(4)
    Path(path).write_bytes(data)


def crop_box(left, top, width, height):
    return box(
        b"clap",
        struct.pack(">4IiIiI", width, 1, height, 1, 2 * left + width - 64, 2, 2 * top + height - 48, 2),
    )


@pytest.mark.parametrize("bits", [8, 10])
@pytest.mark.parametrize(("turns", "mirrored"), [(0, False), (1, False), (3, True)])
def test_an_avif_is_cropped_and_then_turned(photo, bits, turns, mirrored):
    samples = np.ascontiguousarray(photo if bits == 8 else photo * np.uint16(4))
    Path("a.avif").write_bytes(imagecodecs.avif_encode(samples, 100, speed=10, bitspersample=bits))
    add_properties(
        "a.avif", crop_box(6, 2, 51, 40), box(b"irot", bytes([turns])), *[box(b"imir", b"\1")] * mirrored
    )
    expected = np.rot90(samples[2:42, 6:57], turns)
    np.testing.assert_array_equal(
        read_stored(Path("a.avif")).values, expected[:, ::-1] if mirrored else expected
    )


def test_a_crop_box_outside_the_image_is_refused(photo):
    Image.fromarray(photo).save("a.avif", speed=10)
    add_properties("a.avif", crop_box(30, 0, 51, 40))
    with pytest.raises(StiqeError, match=r"a\.avif"):
        read_image("a.avif")
