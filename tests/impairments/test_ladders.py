import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import stiqe
from stiqe.images.files import centre_square, digest, read_image
from stiqe.registry import Registry

LADDERS = ("noise", "blur", "jpeg", "jp2k")
LATER_LADDERS = ("webp", "avif", "jxl", "rescale")


def ladder(spec, reference, seed=0):
    return Registry().impairment(spec).against(reference, seed)


def psnr(reference, image):
    return 10 * np.log10(255**2 / np.mean((reference.astype(float) - image) ** 2))


@pytest.mark.parametrize("name", LADDERS)
def test_fifty_levels_give_fifty_images(name, samples):
    make = ladder(name, samples["camera"])
    assert len({digest(samples["camera"]), *(digest(make(level)) for level in range(1, 51))}) == 51


@pytest.mark.parametrize("name", LATER_LADDERS)
def test_fifty_levels_give_fifty_images_of_a_small_colour_photo(name, samples):
    photo = samples["hopper"][100:356, 200:264] if name != "rescale" else samples["hopper"][:400, :400]
    make = ladder(name, photo)
    assert len({digest(photo), *(digest(make(level)) for level in range(1, 51))}) == 51


@pytest.mark.parametrize("name", LADDERS + LATER_LADDERS)
def test_levels_fall_evenly_in_vif_to_a_badly_distorted_image(name, shared_data):
    files = sorted((shared_data / "photos" / "kodak").iterdir())[
        :: 5 if name in LADDERS else 12
    ]  # codecs are slow
    vif = []
    for photo in (centre_square(read_image(file), 512) for file in files):
        make = ladder(name, photo)
        vif.append([stiqe.score("vif", photo, make(level)) for level in (1, 13, 25, 38, 50)])
    mean = np.mean(vif, axis=0)
    assert 0.1 < mean[-1] < 0.2
    steps = -np.diff(mean)
    assert steps.max() < 2 * steps.min()


@pytest.mark.parametrize(("count", "levels"), [(1, [50]), (4, [13, 25, 38, 50]), (99, list(range(1, 51)))])
def test_fewer_levels_are_even_and_end_at_the_last(count, levels):
    assert Registry().impairment("noise").levels(count) == levels


def test_noise_is_one_field_scaled_by_level():
    make = ladder("noise", np.full((256, 256), 128, np.uint8))
    mild, strong = (make(level) - 128.0 for level in (1, 40))
    assert mild.std() == pytest.approx(2, rel=0.02)
    assert np.corrcoef(mild.ravel(), strong.ravel())[0, 1] > 0.98


@pytest.mark.parametrize("side", [256, 1024])
def test_blur_grows_with_the_photo(side, samples):
    photo = np.tile(samples["camera"], (2, 2))[:side, :side]
    sigma = Registry().impairment("blur").ladder[-1] * side / 512
    assert abs(ladder("blur", photo)(50) - ndimage.gaussian_filter(photo.astype(float), sigma)).max() < 0.6


@pytest.mark.parametrize(("side", "level", "rate"), [(512, 1, 3), (512, 50, 0.12), (256, 50, 0.24)])
def test_a_jp2k_layer_is_nearly_a_separate_encode(samples, side, level, rate):
    photo, file = samples["hopper"][:side, :side], io.BytesIO()
    Image.fromarray(photo).save(
        file, "JPEG2000", irreversible=True, mct=1, no_jp2=True, quality_layers=[24 / rate]
    )
    assert psnr(photo, ladder("jp2k", photo)(level)) == pytest.approx(psnr(photo, Image.open(file)), abs=0.5)


def test_a_kernel_is_convolved_not_correlated(samples):
    photo = samples["camera"][:64, :64]
    expected = ndimage.convolve(photo.astype(float), np.array([[1, 2, 0], [0, 0, 0], [0, 0, 5]]) / 8)
    assert abs(ladder("kernel:weights=1 2 0/0 0 0/0 0 5", photo)(50) - expected).max() <= 0.5


def test_the_constant_ladder_ends_flat(samples):
    assert set(np.unique(ladder("constant:value=40", samples["hopper"])(50))) == {40}
