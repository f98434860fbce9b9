import shutil
import struct
import zlib

import cv2
import numpy as np
import pytest
from PIL import Image

import stiqe
from stiqe import StiqeError
from stiqe.images.files import read_image
from stiqe.images.photos import find_photos, read_photo


@pytest.fixture
def photo(samples):
    return samples["hopper"][160:208, 200:264]


@pytest.mark.parametrize("suffix", ["png", "BMP", "tif", "ppm", "jp2", "webp"])
def test_lossless_formats(photo, tmp_path, suffix):
    Image.fromarray(photo).save(tmp_path / f"a.{suffix}", lossless=True)
    assert list(find_photos([tmp_path], ["native"]).photos) == [f"a.{suffix}"]
    np.testing.assert_array_equal(read_image(tmp_path / f"a.{suffix}"), photo)


@pytest.mark.parametrize(
    ("suffix", "mode"), [("JPG", "RGB"), ("jpeg", "CMYK"), ("gif", "P"), ("avif", "RGB"), ("heic", "RGB")]
)
def test_lossy_formats(photo, tmp_path, suffix, mode):
    import pillow_heif

    pillow_heif.register_heif_opener()
    Image.fromarray(photo).convert(mode, palette=Image.Palette.ADAPTIVE).save(
        tmp_path / f"a.{suffix}", quality=95
    )
    assert abs(read_image(tmp_path / f"a.{suffix}").astype(float) - photo).mean() < 4


@pytest.mark.parametrize("suffix", ["png", "tiff", "pnm"])
@pytest.mark.parametrize("colour", [False, True])
def test_16_bits_are_scaled(photo, tmp_path, suffix, colour):
    pixels = photo if colour else photo[..., 0]
    cv2.imwrite(
        str(tmp_path / f"a.{suffix}"), (pixels[..., ::-1] if colour else pixels).astype(np.uint16) * 257
    )
    np.testing.assert_array_equal(read_image(tmp_path / f"a.{suffix}"), pixels)


def test_alpha_is_composited_over_white(photo, tmp_path):
    alpha = np.full(photo.shape[:2], 255, np.uint8)
    alpha[:8] = 0
    Image.fromarray(np.dstack([photo, alpha])).save(tmp_path / "a.png")
    np.testing.assert_array_equal(read_image(tmp_path / "a.png"), np.where(alpha[..., None], photo, 255))


def test_exif_rotation_is_applied(photo, tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(photo)).save(tmp_path / "a.png", exif=exif)
    np.testing.assert_array_equal(read_image(tmp_path / "a.png"), photo)


def test_a_huge_photo_is_refused_from_its_header(tmp_path):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 12_000, 11_000, 8, 0, 0, 0, 0))
    (tmp_path / "a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", b""))
    with pytest.raises(StiqeError, match="over 120 million pixels"):
        read_image(tmp_path / "a.png")


def test_a_folder_as_people_have_it(small_photos, samples, caplog):
    (small_photos / "été 2020").mkdir()
    Image.fromarray(samples["ascent"][:64, :64]).save(small_photos / "été 2020" / "aero.png")
    shutil.copy(small_photos / "aero.png", small_photos / "copy of aero.PNG")
    (small_photos / "cut.png").write_bytes((small_photos / "hopper.png").read_bytes()[:2000])
    for name in ("._aero.png", ".hidden.jpg", "Thumbs.db", "notes.txt", "empty.jpg"):
        (small_photos / name).touch()
    found_photos = find_photos([small_photos], ["native"])
    assert list(found_photos.photos) == ["aero.png", "camera.png", "hopper.png", "été 2020/aero.png"]
    assert list(found_photos.skipped) == ["copy of aero.PNG", "cut.png", "empty.jpg"]
    assert all(name in caplog.text for name in found_photos.skipped)


def test_equal_names_in_two_folders_stay_apart(small_photos, tmp_path):
    (tmp_path / "more").mkdir()
    shutil.move(small_photos / "camera.png", tmp_path / "more" / "aero.png")
    found_photos = find_photos([small_photos, tmp_path / "more"], ["native"])
    assert list(found_photos.photos) == ["more/aero.png", "photos/aero.png", "photos/hopper.png"]


def test_no_photos_is_an_error(tmp_path):
    with pytest.raises(StiqeError, match="holds no photos"):
        find_photos([tmp_path], ["512"])
    with pytest.raises(StiqeError, match="does not exist"):
        find_photos([tmp_path / "nowhere"], ["512"])


@pytest.mark.parametrize(
    ("asked", "given"), [(("32", "48", "64"), ("32", "48")), (("64", "512"), ("native",))]
)
def test_nothing_is_scaled_up(photo, tmp_path, caplog, asked, given):
    Image.fromarray(photo).save(tmp_path / "a.png")
    assert find_photos([tmp_path], asked).photos["a.png"].sizes == given
    assert "Too small for size 64" in caplog.text


def test_a_size_is_the_largest_centred_square(photo, tmp_path):
    Image.fromarray(photo).save(tmp_path / "a.png")
    record = find_photos([tmp_path], ["24", "48"]).photos["a.png"]
    np.testing.assert_array_equal(read_photo("a.png", record, "48"), photo[:, 8:56])
    assert read_photo("a.png", record, "24").shape == (24, 24, 3)


def test_a_report_and_kept_images_among_the_photos_are_not_taken_for_photos(small_photos):
    options = {"estimators": "psnr", "sizes": "native", "levels": 2, "tests": "monotonicity", "jobs": 1}
    stiqe.run(small_photos, small_photos / "report", keep_images=small_photos / "kept", **options)
    assert set(stiqe.compute(small_photos, **options)["reference"]) == {
        "aero.png",
        "camera.png",
        "hopper.png",
    }


def test_impair_keeps_someone_elses_manifest(small_photos, write_file):
    mine = write_file("out/manifest.csv", "name,licence\n")
    with pytest.raises(StiqeError, match="would be replaced"):
        stiqe.impair(small_photos, mine.parent)
    assert mine.read_text() == "name,licence\n"
