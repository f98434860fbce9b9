"""Files whose values are not plain sRGB: HDR, wide gamuts, the narrow range, gain maps and alpha."""

import io
import struct
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, PngImagePlugin

import stiqe

SRGB_PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
WHITE, SRGB_CORNERS = (0.3127, 0.329), (0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
BT_2020_CORNERS = (0.708, 0.292, 0.17, 0.797, 0.131, 0.046)


def write_png(name, samples, **chunks):
    info = PngImagePlugin.PngInfo()
    for kind, content in chunks.items():
        info.add(kind.encode(), bytes(content))
    Image.fromarray(samples).save(name, pnginfo=info)


def profile(corners, gamma):
    return imagecodecs.cms_profile("rgb", whitepoint=WHITE, primaries=corners, gamma=gamma)


def profile_with_code_points(*code_points):
    """The copyright tag makes room for them."""
    entry = SRGB_PROFILE.index(b"cprt")
    at = int.from_bytes(SRGB_PROFILE[entry + 4 : entry + 8])
    tagged = SRGB_PROFILE[:at] + b"cicp" + bytes([0, 0, 0, 0, *code_points, 0, 1]) + SRGB_PROFILE[at + 12 :]
    return tagged.replace(b"cprt", b"cicp")


def with_profile(icc):
    return lambda name, photo: Image.fromarray(photo).save(name, icc_profile=icc)


def encoded(encode, **options):
    return lambda name, photo: Path(name).write_bytes(encode(np.ascontiguousarray(photo), **options))


def write_heic(name, samples, **options):
    import pillow_heif

    pillow_heif.from_pillow(Image.fromarray(samples)).save(name, quality=-1, **options)


def write_linear_jpeg_xl(name, photo):
    """imagecodecs declares floats as linear light."""
    Path(name).write_bytes(imagecodecs.jpegxl_encode(photo / np.float32(255), lossless=True, effort=1))


def write_camera_jpeg(name, photo):
    exif = Image.Exif()
    exif[0x8769] = {0xA001: 0xFFFF, 0xA005: {1: "R03"}}
    Image.fromarray(photo).save(name, exif=exif)


def tagged_tiff(*tag):
    return lambda name, photo: tifffile.imwrite(name, photo, extratags=[tag])


ENCODINGS = [
    ("png", lambda name, photo: write_png(name, photo, cICP=[9, 16, 0, 1]), "PQ"),
    ("png", lambda name, photo: write_png(name, photo, cICP=[12, 13, 0, 1]), "P3"),
    ("png", lambda name, photo: write_png(name, photo, gAMA=(100_000).to_bytes(4)), "linear"),
    (
        "png",
        lambda name, photo: write_png(
            name, photo, cHRM=struct.pack(">8I", *(round(1e5 * x) for x in (*WHITE, *BT_2020_CORNERS)))
        ),
        "wide gamut",
    ),
    ("avif", encoded(imagecodecs.avif_encode, primaries=9, transfer=18, speed=10), "HLG"),
    ("jxl", write_linear_jpeg_xl, "linear"),
    ("heic", lambda name, photo: write_heic(name, photo, transfer_characteristics=18), "HLG"),
    ("jpg", with_profile(profile_with_code_points(9, 16)), "PQ"),
    ("jpg", write_camera_jpeg, "Adobe RGB"),
    ("webp", with_profile(profile(BT_2020_CORNERS, 2.2)), "wide gamut"),
    ("tif", with_profile(profile(SRGB_CORNERS, 1.0)), "linear"),
    ("tif", tagged_tiff(301, "H", 256, np.arange(256, dtype=np.uint16) * 257), "linear"),
    ("tif", tagged_tiff(319, "2I", 6, [n for x in BT_2020_CORNERS for n in (round(1000 * x), 1000)]), "wide"),
]


@pytest.mark.parametrize(("suffix", "write", "word"), ENCODINGS)
def test_an_encoding_that_both_files_share_gets_one_notice(photo, caplog, suffix, write, word):
    write(f"a.{suffix}", photo), write(f"b.{suffix}", photo // 2)
    stiqe.score("ssim", f"a.{suffix}", f"b.{suffix}")
    (notice,) = caplog.messages
    assert word in notice and "ssim takes its values for sRGB" in notice


def test_files_that_declare_srgb_or_video_s_near_equal_get_no_notice(photo, caplog):
    write_png("a.png", photo, cICP=[1, 1, 0, 1])
    with_profile(SRGB_PROFILE)("a.jpg", photo)
    with_profile(profile_with_code_points(1, 13))("a.tif", photo)
    for name in "a.png", "a.jpg", "a.tif":
        stiqe.score("psnr", photo, name)
    assert not caplog.text


@pytest.mark.parametrize(
    "command",
    [
        "score -e psnr a b -j 1",
        "score -e piqe a -j 1",
        "evaluate rated.csv -e psnr -j 1 -o report",
        "select a",
        "compute a -e psnr --tests monotonicity --sizes native --levels 1 -j 1 -o run.p",
    ],
    ids=lambda command: command[:13],
)
def test_every_command_gives_the_notice(photo, stiqe_cli, command):
    for folder, loss in ("a", 0), ("b", 1):
        Path(folder).mkdir()
        for index in range(6):
            write_png(f"{folder}/{index}.png", photo // (1 + index + loss), cICP=[9, 16, 0, 1])
    Path("rated.csv").write_text(
        "reference,image,mos\n" + "".join(f"a/{n}.png,b/{n}.png,{n}\n" for n in range(6))
    )
    result = stiqe_cli(*command.split())
    assert result.exit_code == 0 and 1 <= result.stderr.count("the PQ curve") <= 3, result.stderr
    if command.startswith("compute"):
        stiqe_cli("analyze", "run.p", "-j", 1, "-o", "report")
        assert str(Path("a").resolve()).encode() not in Path("run.p").read_bytes()
    if "-o" in command:
        page = Path("report/index.html").read_text(encoding="utf-8")
        assert "0.png is encoded with the PQ curve" in page and "5 more of the images" in page


@pytest.fixture
def light_meter():
    """An estimator that takes light, as cvvdp does for a linear display, and gives the image's highest."""
    declared = stiqe.estimator("light", kind="full-reference", better="lower", color="rgb", depth="any")
    return replace(declared(lambda reference, image: image.max() / 255), code_points=(1, 8))


def test_an_estimator_that_takes_light_gets_it_unscaled_beside_others(fine, caplog, light_meter):
    for name, peak in ("a.tif", 1000), ("b.tif", 900):
        tifffile.imwrite(name, (peak * fine).astype(np.float32), photometric="rgb")
    assert stiqe.score(light_meter, "a.tif", "b.tif", data_range=4000) == pytest.approx(900)
    assert not caplog.text
    scores = stiqe.score_pairs([("a.tif", "b.tif")], estimators=[light_meter, "psnr"], jobs=1)["score"]
    assert list(scores) == pytest.approx([900, stiqe.score("psnr", fine, 0.9 * fine)], abs=1e-3)


def test_light_in_relative_units_or_another_encoding_gets_a_notice(photo, fine, caplog, light_meter):
    stiqe.score(light_meter, fine, fine)
    assert "reaches only 1. Save it as floats in cd/m²" in caplog.text
    write_png("a.png", photo, cICP=[9, 16, 0, 1])
    stiqe.score(light_meter, "a.png", "a.png")
    assert "light takes its values for linear light" in caplog.text


@pytest.mark.parametrize("name", ["8.png", "16.png", "grey.heic"])
def test_the_narrow_range_is_expanded(scaled, caplog, name):
    codes = np.tile(np.array([16, 235, 89, 16], np.uint8), (64, 16))
    if name == "grey.heic":
        write_heic(name, codes, full_range_flag=0)
    else:
        write_png(name, codes * np.uint16(256) if name == "16.png" else codes, cICP=[1, 1, 0, 0])
    np.testing.assert_allclose(scaled(name)[0, :3], [0, 255, 85], atol=1e-4)
    assert "narrow range" in caplog.text


def test_the_narrow_range_is_expanded_once_and_before_alpha(scaled):
    write_png("a.png", np.array([[[16, 255], [16, 0], [16, 51]]], np.uint8), cICP=[1, 1, 0, 0])
    np.testing.assert_allclose(scaled("a.png"), [[0, 255, 204]], atol=1e-4)
    assert stiqe.score("mse", "a.png", np.array([[16, 235, 191.2]]), data_range="16..235") < 1e-6


def jpeg(samples, segment=b"", marker=0xE2):
    file = io.BytesIO()
    Image.fromarray(samples).save(file, "JPEG")
    return b"\xff\xd8\xff" + struct.pack(">BH", marker, len(segment) + 2) + segment + file.getvalue()[2:]


def box(kind, content):
    return struct.pack(">I4s", len(content) + 8, kind) + content


@pytest.mark.parametrize("kind", ["ISO", "Adobe", "Apple", "jxl"])
def test_a_lost_gain_map_gets_a_notice(photo, caplog, kind):
    if kind == "jxl":
        base = imagecodecs.jpegxl_encode(np.ascontiguousarray(photo), usecontainer=True, effort=1)
        gain_map = box(b"jhgm", bytes(16))
    else:
        mark = {
            "ISO": b"urn:iso:std:iso:ts:21496:-1\0",
            "Adobe": b'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/"',
            "Apple": b"urn:com:apple:photo:2020:aux:hdrgainmap",
        }[kind]
        base, gain_map = jpeg(photo, mark), jpeg(photo[::4, ::4, 0], mark)
    Path("hdr").write_bytes(base + gain_map), Path("sdr").write_bytes(base)
    assert stiqe.score("mse", "sdr", "sdr") == 0 and not caplog.text
    assert stiqe.score("mse", "hdr", "hdr") == 0 and "hdr has an HDR gain map" in caplog.text
    assert "lacks" not in caplog.text
    assert stiqe.score("mse", "hdr", "sdr") == 0 and "sdr lacks the gain map of hdr" in caplog.text


def test_the_gain_map_of_an_avif_gets_a_notice(photo, scaled, caplog):
    Image.fromarray(photo).save("a.avif", speed=10, xmp=b"<x/>")
    Path("a.avif").write_bytes(Path("a.avif").read_bytes().replace(b"mime", b"tmap"))
    scaled("a.avif")
    assert "gain map" in caplog.text


@pytest.mark.parametrize(
    ("alphas", "differ"), [((128, 128), False), ((128, 127), True), ((255, 0), True), ((255, 255), False)]
)
def test_transparency_that_differs_gets_a_notice(caplog, alphas, differ):
    first, second = (np.full((8, 8, 4), (255, 255, 255, alpha), np.uint8) for alpha in alphas)
    write_png("a.png", first)
    tifffile.imwrite("b.tif", second * np.uint16(257), photometric="rgb", extrasamples=["unassalpha"])
    assert stiqe.score("mse", "a.png", "b.tif") == 0
    assert ("differ in transparency (alpha), which is not scored" in caplog.text) == differ


def write_pfm(name, values):
    Path(name).write_bytes(b"PF\n%d %d\n-1\n" % values.shape[1::-1] + values[::-1].astype("<f4").tobytes())


@pytest.mark.parametrize("suffix", ["pfm", "tif"])
def test_floats_with_no_profile_get_a_notice_unless_they_follow_an_srgb_reference(photo, caplog, suffix):
    write = (
        write_pfm
        if suffix == "pfm"
        else lambda name, values: tifffile.imwrite(name, values, photometric="rgb")
    )
    (
        write_png("a.png", photo),
        write(f"coded.{suffix}", photo / 255),
        write(f"light.{suffix}", (photo / 255) ** 2.2),
    )
    tifffile.imwrite("tagged.tif", photo / 255, photometric="rgb", iccprofile=SRGB_PROFILE)
    stiqe.score("psnr", "a.png", f"coded.{suffix}"), stiqe.score("psnr", "tagged.tif", "tagged.tif")
    assert not caplog.text
    for reference in "a.png", f"light.{suffix}":
        caplog.clear()
        stiqe.score("psnr", reference, f"light.{suffix}")
        (notice,) = caplog.messages
        assert notice.startswith(f"light.{suffix} holds floats") and "linear light" in notice


def test_the_profile_of_a_bmp_gets_a_notice(photo, scaled, caplog):
    pixels, icc = photo[::-1, :, ::-1].tobytes(), profile(SRGB_CORNERS, 1.0)
    header = struct.pack("<IiiHH40x4s52xIII", 124, 64, 48, 1, 24, b"DEBM", 124 + len(pixels), len(icc), 0)
    Path("a.bmp").write_bytes(b"BM" + struct.pack("<3I", 0, 0, 138) + header + pixels + icc)
    np.testing.assert_array_equal(scaled("a.bmp"), photo)
    assert "linear light" in caplog.text
