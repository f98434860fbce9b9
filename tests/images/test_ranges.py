"""Scores of deep images. Each expected PSNR is worked out here from the stored values and the rule's range."""

import io
import math
import struct

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image, ImageCms, PngImagePlugin

import stiqe
from stiqe import StiqeError

DECIBELS = 0.005  # float32 on the scale of 255, against errors of about 1e-3 of it


def psnr(reference, image, width):
    return pytest.approx(
        10 * math.log10(width**2 / np.mean((reference - image.astype(float)) ** 2)), abs=DECIBELS
    )


@pytest.fixture
def grey(fine):
    return fine[..., 0]


@pytest.fixture
def noise(grey):
    return np.random.default_rng(1).normal(0, 0.001, grey.shape)


@pytest.fixture(params=["arrays", "files", "command", "workers"])
def score(request, stiqe_cli, caplog):
    """``score(reference, image, data_range)`` gives the PSNR and the notices, by each way to ask."""

    def by_route(reference, image, data_range=None):
        tifffile.imwrite("a.tif", reference), tifffile.imwrite("b.tif", image)
        if request.param in ("arrays", "files"):
            pair = (reference, image) if request.param == "arrays" else ("a.tif", "b.tif")
            return stiqe.score("psnr", *pair, data_range=data_range), caplog.text
        flags = [f"--data-range={data_range}"] * bool(data_range) + ["-c", "quick"] * (
            request.param == "workers"
        )
        result = stiqe_cli("score", "-e", "psnr", "a.tif", "b.tif", "--format", "csv", *flags)
        if result.exit_code:
            raise StiqeError(result.stderr)
        return pd.read_csv(io.StringIO(result.stdout))["score"].item(), result.stderr

    return by_route


def test_floats_that_overshoot_0_to_1_keep_that_range_and_are_not_clipped(score, grey):
    reference, image = grey * 1.009, grey * 1.009
    image[0, 0] = 1.3
    assert score(reference, image) == (psnr(reference, image, 1), "")


@pytest.mark.parametrize("kind", [np.int16, np.float32])
def test_otherwise_both_take_the_range_of_the_reference(score, grey, kind):
    reference = (grey * 2400 - 1000).astype(kind)
    found, notices = score(reference, reference + kind(20))
    assert found == psnr(reference, reference + 20, 2400) and notices.count("-1000..1400") == 1


def test_a_given_range_holds_for_signed_and_unsigned_samples(score, grey):
    reference = (grey * 4000).astype(np.uint16)
    assert score(reference, reference + 1, "0..4095") == (psnr(reference, reference + 1, 4095), "")
    signed = reference.astype(np.int16) - 1000
    assert score(signed, signed + 1, "-1024..3071") == (psnr(signed, signed + 1, 4095), "")


def test_unused_bits_are_pointed_out(score, grey):
    reference = (grey * 4000).astype(np.uint16)
    found, notices = score(reference, reference + 1)
    assert found == psnr(reference, reference + 1, 65535) and "--data-range" in notices


def test_unsigned_images_keep_their_own_peaks(score, grey):
    shallow, deep = np.rint(grey * 255).astype(np.uint8), np.rint(grey * 65535).astype(np.uint16)
    assert score(shallow, deep) == (psnr(shallow / 255, deep / 65535, 1), "")
    assert score(deep >> 4, shallow, "0..4095") == (psnr((deep >> 4) / 4095, shallow / 255, 1), "")


def test_floats_beside_an_unsigned_image(score, grey, noise):
    shallow = np.rint(grey * 255).astype(np.uint8)
    assert score(shallow, grey + noise) == (psnr(shallow / 255, grey + noise, 1), "")
    assert score(grey, shallow) == (psnr(shallow / 255, grey, 1), "")
    for white, image in (1, grey + 50 * noise), (255, 255 * (grey + noise)):
        found, notices = score(shallow, image)
        assert found == psnr(shallow / 255, image / white, 1) and f"0..{white} is taken" in notices


def test_a_narrow_range_far_from_zero(score, grey, noise):
    assert score(grey + 1e9, grey + noise + 1e9)[0] == psnr(grey, grey + noise, 1)


def test_an_image_on_another_scale_is_pointed_out(score, grey):
    assert "far outside the data range 0..1" in score(grey, grey * 255)[1]


def test_what_cannot_be_scaled_is_refused(score, grey):
    constant = np.full(grey.shape, 7.0)
    with pytest.raises(StiqeError, match=r"7 everywhere.*--data-range"):
        score(constant, constant)
    assert score(constant, constant + 1, "10")[0] == pytest.approx(20)
    with pytest.raises(StiqeError, match="not finite"):
        score(grey, np.where(grey > 0.9, np.nan, grey))
    for bad in "1..0", "low..high", "0..inf", "0..1..2":
        with pytest.raises(StiqeError, match=r"LOW\.\.HIGH"):
            score(grey, grey, bad)


def test_a_plugin_gets_floats_only_if_it_declares_them(grey):
    def fraction(image):
        return np.abs(image - np.rint(image)).max()

    declare = {"kind": "no-reference", "better": "lower"}
    assert stiqe.score(stiqe.estimator("old", **declare)(fraction), grey) == 0
    assert stiqe.score(stiqe.estimator("new", depth="float", **declare)(fraction), grey) > 0.4


def test_evaluate_takes_a_range_and_does_not_resume_across_ranges(grey, noise):
    tifffile.imwrite("a.tif", grey)
    for level in range(1, 7):
        tifffile.imwrite(f"{level}.tif", grey + level * noise)
    table = {"reference": "a.tif", "image": [f"{level}.tif" for level in range(1, 7)], "dmos": range(6)}
    pd.DataFrame(table).to_csv("table.csv", index=False)
    for width in 1, 2:
        stiqe.evaluate("table.csv", "out", estimators="psnr", jobs=1, data_range=width, mapping="monotonic")
        assert pd.read_csv("out/mapped-scores.csv")["score"][0] == psnr(grey, grey + noise, width)


@pytest.mark.parametrize("mode", ["P", "YCbCr", "CMYK", "HSV", "1", "LA", "RGBA"])
def test_a_pillow_image_is_scored_as_it_looks(photo, mode):
    picture = Image.fromarray(photo).convert(mode)
    assert stiqe.score("mse:channels=rgb", np.asarray(picture.convert("RGB")), picture) == 0


def test_a_pillow_image_is_turned_upright_and_keeps_its_depth(photo, fine):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(photo)).save("turned.png", exif=exif)
    with Image.open("turned.png") as picture:
        picture.load()
        assert stiqe.score("mse", photo, picture) == 0 and picture.size == (48, 64)
    deep = np.rint(fine * 65535).astype(np.uint16)
    tifffile.imwrite("deep.tif", deep)
    with Image.open("deep.tif") as picture:
        assert stiqe.score("mse", deep, picture) == 0
    assert stiqe.score("mse", deep[..., 0], Image.fromarray(deep[..., 0])) == 0


def test_only_a_colour_space_that_differs_gets_a_notice(photo, caplog):
    def gamma(value):
        chunks = PngImagePlugin.PngInfo()
        chunks.add(b"gAMA", struct.pack(">I", value))
        return {"pnginfo": chunks}

    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = srgb.replace(b"rXYZ", b"----").replace(b"gXYZ", b"rXYZ").replace(b"----", b"gXYZ")
    tags = {"srgb.jp2": {}, "srgb.tif": {"icc_profile": srgb}, "usual.png": gamma(45455)}
    others = {
        "swapped.png": {"icc_profile": swapped},
        "swapped.tif": {"icc_profile": swapped},
        "linear.png": gamma(100_000),
    }
    for name, options in (tags | others).items():
        Image.fromarray(photo).save(name, **options)
        caplog.clear()
        assert stiqe.score("mse", photo, name) == 0
        assert ("differ in colour profile or gamma" in caplog.text) == (name in others), name
    caplog.clear()
    stiqe.score("mse", "swapped.png", "swapped.tif")
    assert "differ" not in caplog.text
