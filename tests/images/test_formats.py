"""Each file is written here from known values, and must give those values back."""

import gzip
import struct
import sys
import zlib
from pathlib import Path

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from stiqe import StiqeError
from stiqe.images.files import read_image, read_stored

FLOAT32 = 1e-4  # its precision at 255 is 1.5e-5; one step of 16 bits is 4e-3


def whole(values, bits):
    return np.rint(values * (2**bits - 1)).astype(np.min_scalar_type(2**bits - 1))


def assert_same(found, samples, peak):
    np.testing.assert_allclose(found, samples.astype(float) / peak * 255, atol=FLOAT32)


def model_of(samples):
    return "rgb" if samples.ndim == 3 else "minisblack"


def chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def write_exr(path, channels):
    import OpenEXR

    OpenEXR.File({}, {name: np.ascontiguousarray(each) for name, each in channels.items()}).write(path)


def write_netpbm(path, samples, bits):
    header = f"P{samples.ndim + 3}\n# a comment\n{samples.shape[1]} {samples.shape[0]}\n{2**bits - 1}\n"
    Path(path).write_bytes(header.encode() + samples.astype(">u2").tobytes())


def encoded(encode, **options):
    return lambda path, samples, bits: Path(path).write_bytes(encode(samples, bitspersample=bits, **options))


WRITERS = {
    "png": lambda path, samples, bits: Path(path).write_bytes(imagecodecs.png_encode(samples)),
    "pnm": write_netpbm,
    "tif": lambda path, samples, bits: tifffile.imwrite(
        path, samples, bitspersample=bits, photometric=model_of(samples)
    ),
    "jp2": encoded(imagecodecs.jpeg2k_encode, reversible=True),
    "j2k": encoded(imagecodecs.jpeg2k_encode, reversible=True, codecformat="j2k"),
    "jxl": encoded(imagecodecs.jpegxl_encode, lossless=True, effort=1),
    "jpg": encoded(imagecodecs.jpeg8_encode, lossless=True),
    "avif": encoded(imagecodecs.avif_encode, level=100, speed=10),
}


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize(
    ("suffix", "bits"),
    [
        *[
            ("png", 16),
            ("pnm", 10),
            ("pnm", 16),
            ("tif", 6),
            ("tif", 10),
            ("tif", 12),
            ("tif", 16),
            ("tif", 32),
        ],
        *[
            ("jp2", 12),
            ("jp2", 16),
            ("j2k", 10),
            ("jxl", 8),
            ("jxl", 10),
            ("jxl", 16),
            ("jpg", 12),
            ("jpg", 16),
        ],
        *[("avif", 10), ("avif", 12)],
    ],
)
def test_unsigned_files_have_the_peak_that_they_declare(fine, scaled, suffix, bits, colour):
    samples = whole(fine if colour else fine[..., 0], bits)
    WRITERS[suffix](f"a.{suffix}", samples, bits)
    assert_same(scaled(f"a.{suffix}"), samples, 2**bits - 1)


def test_a_10_bit_heic(fine, scaled):
    import pillow_heif

    pillow_heif.from_bytes("RGB;16", (64, 48), (whole(fine, 10) << 6).tobytes()).save(
        "a.heic", quality=-1, chroma=444, matrix_coefficients=0
    )
    assert_same(scaled("a.heic"), whole(fine, 10), 1023)


@pytest.mark.parametrize("kind", ["float16", "float32", "float64", ">f4"])
@pytest.mark.parametrize("colour", [False, True])
def test_float_tiffs(fine, scaled, kind, colour):
    samples = (fine if colour else fine[..., 0]).astype(kind)
    tifffile.imwrite("a.tif", samples, photometric=model_of(samples), compression="zlib", predictor=True)
    assert_same(scaled("a.tif"), samples, 1)


@pytest.mark.parametrize("colour", [False, True])
def test_other_float_formats(fine, scaled, colour):
    samples = (fine if colour else fine[..., 0]).astype(np.float32)
    Path("a.pfm").write_bytes(
        b"P%b\n64 48\n2.0\n" % (b"F" if colour else b"f") + samples[::-1].astype(">f4").tobytes()
    )
    Path("a.jxl").write_bytes(imagecodecs.jpegxl_encode(samples, lossless=True, effort=1, usecontainer=True))
    write_exr("a.exr", {"RGB" if colour else "Y": samples})
    for name in "a.pfm", "a.jxl", "a.exr":
        assert_same(scaled(name), samples, 1)


@pytest.mark.parametrize("kind", ["i1", "<i2", ">i2", ">i4"])
def test_signed_tiffs(fine, scaled, kind):
    samples = np.rint(fine[..., 0] * 200 - 100).astype(kind)
    tifffile.imwrite("a.tif", samples)
    assert_same(scaled("a.tif"), samples + 100.0, 200)


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(
    "layout", [{"byteorder": ">"}, {"tile": (32, 32)}, {"compression": "lzw"}, {"bigtiff": True}], ids=str
)
def test_planar_tiffs(fine, scaled, bits, layout):
    samples = whole(fine, bits)
    tifffile.imwrite(
        "a.tif", np.moveaxis(samples, 2, 0), photometric="rgb", planarconfig="separate", **layout
    )
    assert_same(scaled("a.tif"), samples, 2**bits - 1)


@pytest.mark.parametrize("bits", [1, 4, 8, 12, 16])
def test_white_is_zero(fine, scaled, bits):
    samples = whole(fine[..., 0], bits)
    stored = samples == 0 if bits == 1 else 2**bits - 1 - samples
    tifffile.imwrite("a.tif", stored, photometric="miniswhite", bitspersample=bits)
    assert_same(scaled("a.tif"), samples, 2**bits - 1)


def test_deep_cmyk_and_palette_tiffs(fine, scaled):
    samples = whole(fine, 16)
    tifffile.imwrite("cmyk.tif", np.dstack([~samples, 0 * samples[..., 0]]), photometric="separated")
    colours = np.zeros((3, 2**16), np.uint16)
    colours[:, : 48 * 64] = samples.reshape(-1, 3).T
    tifffile.imwrite("palette.tif", np.arange(48 * 64, dtype=np.uint16).reshape(48, 64), colormap=colours)
    assert_same(scaled("cmyk.tif"), samples, 65535)
    assert_same(scaled("palette.tif"), samples, 65535)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_orientation(photo, orientation):
    picture = Image.fromarray(photo[..., 0])
    picture.getexif()[0x0112] = orientation
    upright, exif = np.asarray(ImageOps.exif_transpose(picture)), picture.getexif()
    deep = Image.fromarray(photo[..., 0] * np.uint16(257))
    files = {"a.tif": picture, "palette.tif": picture.convert("P"), "deep.tif": deep, "deep.png": deep}
    for name, each in files.items():
        each.save(name, exif=exif)
        np.testing.assert_array_equal(read_image(name), upright, err_msg=name)


@pytest.mark.parametrize("grey", [False, True])
@pytest.mark.parametrize(
    "name", ["a.png", "a.tif", "a.jxl", "a.jp2", "premultiplied.tif", "premultiplied.exr"]
)
def test_deep_alpha_is_composited_over_white(fine, scaled, caplog, name, grey):
    colour, alpha = whole(fine[..., :1] if grey else fine, 16) / 65535, whole(fine[::-1, :, :1], 16) / 65535
    samples, model = np.dstack([colour, alpha]), "minisblack" if grey else "rgb"
    multiplied = np.dstack([colour * alpha, alpha]).astype(np.float32)
    if name == "premultiplied.exr":
        write_exr(name, dict(zip("YA" if grey else "RGBA", np.moveaxis(multiplied, 2, 0), strict=True)))
    elif name == "premultiplied.tif":
        tifffile.imwrite(name, multiplied, photometric=model, extrasamples=["assocalpha"])
    elif name == "a.tif":
        tifffile.imwrite(name, whole(samples, 16), photometric=model, extrasamples=["unassalpha"])
    else:
        WRITERS[name[2:]](name, whole(samples, 16), 16)
    assert_same(scaled(name), (colour * alpha + 1 - alpha).squeeze(), 1)
    assert f"{name} has transparency" in caplog.text


def test_opaque_alpha_needs_no_notice(photo, scaled, caplog):
    Image.fromarray(photo).convert("RGBA").save("a.png")
    cv2.imwrite("a.tif", cv2.cvtColor(photo, cv2.COLOR_RGB2BGRA))
    assert np.array_equal(scaled("a.png"), photo) and np.array_equal(scaled("a.tif"), photo)
    assert not caplog.text


@pytest.mark.parametrize("suffix", ["tif", "gif", "png", "webp", "avif", "jxl"])
def test_further_pages_are_named(photo, scaled, caplog, suffix):
    first, *others = (Image.fromarray(photo[..., 0] // divisor) for divisor in (1, 2, 3))
    if suffix == "jxl":
        Path("a.jxl").write_bytes(
            imagecodecs.jpegxl_encode(np.stack([first, *others])[..., None], lossless=True)
        )
    else:
        first.save(f"a.{suffix}", save_all=True, append_images=others, lossless=True, quality=100)
    assert np.abs(scaled(f"a.{suffix}").astype(int) - photo[..., 0]).max() <= 1
    assert (
        f"a.{suffix} has {'several' if suffix == 'jxl' else 3} " in caplog.text
        and "Only the first" in caplog.text
    )


@pytest.mark.parametrize("kind", ["imagej", "shaped"])
def test_a_stack_with_one_directory(photo, scaled, caplog, kind):
    tifffile.imwrite("a.tif", np.stack([photo[..., 0]] * 5), truncate=True, imagej=kind == "imagej")
    assert np.array_equal(scaled("a.tif"), photo[..., 0]) and "has 5 pages" in caplog.text


def test_a_thumbnail_is_no_page_and_a_band_is_no_colour(photo, scaled, caplog):
    with tifffile.TiffWriter("a.tif") as file:
        file.write(photo[::4, ::4], subfiletype=1)
        file.write(photo)
    assert np.array_equal(scaled("a.tif"), photo) and not caplog.text
    tifffile.imwrite("bands.tif", np.dstack([photo, photo]), photometric="minisblack", planarconfig="contig")
    assert np.array_equal(scaled("bands.tif"), photo[..., 0]) and "has 6 bands" in caplog.text


def test_every_16_bit_grey_value_rounds_to_the_nearest_8_bit_one():
    values = np.arange(2**16, dtype=np.uint16).reshape(256, 256)
    Image.fromarray(values).save("a.png")
    np.testing.assert_array_equal(read_image("a.png"), np.rint(values / 257))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.nii", bytes(344) + b"n+1\0", "NIfTI.*nibabel"),
        ("a.nii.gz", gzip.compress(bytes(400), mtime=0), "NIfTI"),
        ("IM0001", bytes(128) + b"DICM", "DICOM.*pydicom"),
        ("a.NEF", b"MM\0*\0\0\0\x08", "camera raw.*Develop"),
        ("a.tif", b"II*\0\x10\0\0\0CR\x02\0", "camera raw"),
        ("a.png", b"%PDF-1.4", "PDF"),
        ("a.png", b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        ("a.mp4", b"\0\0\0\x18ftypisom", "video.*FFmpeg"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(name, content, words):
    Path(name).write_bytes(content)
    with pytest.raises(StiqeError, match=words) as refused:
        read_image(name)
    assert "damaged" not in str(refused.value)


def test_a_dng_is_not_scored_by_its_preview(photo):
    tifffile.imwrite("a.tif", photo, extratags=[(50706, "B", 4, (1, 4, 0, 0))])
    with pytest.raises(StiqeError, match="camera raw"):
        read_image("a.tif")


def test_lossy_jpeg_xl_is_refused_if_it_would_not_be_decoded_to_its_profile():
    size, depth, lossy_with_profile = (
        "1 00000 100",
        "0 0 0 00 1 00",
        "1 0 1 00",
    )  # in the order that they are read
    header = int((size + depth + lossy_with_profile).replace(" ", "")[::-1], 2)
    Path("a.jxl").write_bytes(b"\xff\x0a" + header.to_bytes(4, "little"))
    with pytest.raises(StiqeError, match=r"ICC profile.*djxl"):
        read_image("a.jxl")


def test_openexr_names_its_extra(fine, monkeypatch):
    write_exr("a.exr", {"RGB": fine.astype(np.float16)})
    monkeypatch.setitem(sys.modules, "OpenEXR", None)
    with pytest.raises(StiqeError, match="is OpenEXR, which needs the 'codecs' extra"):
        read_image("a.exr")


@pytest.mark.parametrize("suffix", [*WRITERS, "exr"])
def test_a_file_that_is_cut_short_is_refused(fine, suffix):
    path, bits = Path(f"a.{suffix}"), 16 if suffix == "png" else 12
    if suffix == "exr":
        write_exr(path.name, {"RGB": fine.astype(np.float32)})
    else:
        WRITERS[suffix](path, whole(fine, bits), bits)
    path.write_bytes(path.read_bytes()[:-1000])
    with pytest.raises(StiqeError, match=path.name):
        read_image(path)


@pytest.mark.parametrize("compression", [None, "lzw", "zlib", "packbits", "zstd", "jpeg"])
@pytest.mark.parametrize("layout", [{}, {"rowsperstrip": 16}, {"tile": (16, 16)}], ids=str)
def test_a_tiff_that_is_cut_short_is_refused_in_any_layout(photo, compression, layout):
    tifffile.imwrite("a.tif", photo, compression=compression, **layout)
    data = Path("a.tif").read_bytes()
    for length in len(data) - 10, len(data) * 2 // 3:
        Path("a.tif").write_bytes(data[:length])
        with pytest.raises(StiqeError, match=r"a\.tif.*cut short"):
            read_image("a.tif")


def test_a_tiff_whose_last_strip_claims_too_many_bytes_is_read(photo):
    tifffile.imwrite("a.tif", photo, rowsperstrip=32)
    with tifffile.TiffFile("a.tif", mode="r+b") as file:
        file.pages.first.tags["StripByteCounts"].overwrite([32 * 64 * 3] * 2)
    assert np.array_equal(read_image("a.tif"), photo)


def claim_size(path, marker, offset, size):
    data = Path(path).read_bytes()
    at = data.index(marker) + offset
    Path(path).write_bytes(data[:at] + size + data[at + len(size) :])


@pytest.mark.parametrize(
    ("suffix", "marker", "offset", "size"),
    [
        ("jp2", b"\xff\x4f\xff\x51", 8, struct.pack(">II", 40_000, 40_000)),
        ("jpg", b"\xff\xc3", 5, struct.pack(">HH", 12_000, 11_000)),
        ("avif", b"ispe", 8, struct.pack(">II", 40_000, 40_000)),
        ("pnm", b"64 48", 0, b"40000 40000 4095\n"),
        ("jxl", b"\xff\x0a", 2, (0b100 | 39_999 << 3 | 1 << 21).to_bytes(3, "little")),
        ("exr", b"dataWindow", 29, struct.pack("<ii", 12_000, 11_000)),
        ("webp", b"VP8X", 12, b"\xff" * 6),
        ("gif", b"GIF", 6, struct.pack("<HH", 12_000, 11_000)),
        ("bmp", b"BM", 18, struct.pack("<ii", 40_000, 40_000)),
        ("heic", b"ispe", 8, struct.pack(">II", 40_000, 40_000)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_too_many_pixels_are_refused_from_the_header(fine, photo, suffix, marker, offset, size):
    import pillow_heif

    pillow_heif.register_heif_opener()
    name = f"a.{suffix}"
    if suffix == "exr":
        write_exr(name, {"RGB": fine.astype(np.float16)})
    elif suffix in WRITERS:
        WRITERS[suffix](name, whole(fine, 12), 12)
    else:
        Image.fromarray(photo).save(name, xmp=b"<x/>")
    claim_size(name, marker, offset, size)
    with pytest.raises(StiqeError, match="over 120 million pixels"):
        read_image(name)


@pytest.mark.parametrize("tags", [("ImageWidth", "ImageLength"), ("TileWidth", "TileLength")])
def test_a_tiff_that_claims_too_many_pixels(photo, tags):
    tifffile.imwrite("a.tif", photo, tile=(32, 32), compression="zlib")
    with tifffile.TiffFile("a.tif", mode="r+b") as file:
        for tag in tags:
            file.pages.first.tags[tag].overwrite(40_000)
    with pytest.raises(StiqeError, match="over 120 million pixels"):
        read_image("a.tif")


def test_too_many_pages_are_refused_from_the_header(photo):
    tifffile.imwrite("real.tif", np.zeros((10_001, 2, 2), np.uint8), photometric="minisblack")
    tifffile.imwrite("claimed.tif", photo, description="ImageJ=1.5\nimages=2000000000\n", metadata=None)
    plain = imagecodecs.png_encode(photo)
    Path("a.png").write_bytes(plain[:33] + chunk(b"acTL", struct.pack(">II", 2**32 - 1, 0)) + plain[33:])
    for name in "real.tif", "claimed.tif", "a.png":
        with pytest.raises(StiqeError, match="over 10,000"):
            read_stored(Path(name))
