import io

import numpy as np
import pytest
from PIL import Image

import stiqe
from stiqe.images.files import centre_square, read_image
from stiqe.impairments.fading import LAYER_RATES, RESOLUTIONS, encode, fading, split, transmit


@pytest.fixture(scope="module")
def photo(samples):
    return samples["hopper"][100:356, 130:386]


def error(reference, image):
    return np.mean((reference.astype(float) - image) ** 2)


def test_fifty_levels_give_fifty_ever_worse_images(photo):
    make = fading.against(photo, seed=0)
    images = [make(level) for level in range(1, 51)]
    assert len({image.tobytes() for image in images}) == 50
    assert (np.diff([error(photo, image) for image in images[::7]]) > 0).all()


def test_the_seed_alone_decides_the_errors(photo):
    first, again, other = (fading.against(photo, seed) for seed in (1, 1, 2))
    first(50)
    assert np.array_equal(first(20), again(20))
    assert not np.array_equal(first(20), other(20))


def test_there_is_a_packet_for_each_layer_resolution_channel_and_precinct(photo):
    assert len(split(encode(photo[:130, :200]))[1]) == len(LAYER_RATES) * RESOLUTIONS * 3 * (3 * 4)


def test_a_clean_channel_delivers_the_encoded_image(photo):
    sent = transmit(photo, rng=np.random.default_rng(0), ladder=(0,))
    assert np.array_equal(fading.function(sent, 0), Image.open(io.BytesIO(encode(photo))))


def test_the_worst_channel_still_delivers_a_coarse_image(photo):
    sent = transmit(photo, rng=np.random.default_rng(0), ladder=(1,))
    assert error(photo, fading.function(sent, 1)) < photo.var() / 4


@pytest.mark.parametrize(
    "shape", [(1, 1), (2, 3), (7, 300), (300, 1), (16, 16), (63, 65), (129, 127)], ids=str
)
@pytest.mark.parametrize("channels", [(), (3,)], ids=["grey", "rgb"])
def test_any_image_decodes(shape, channels):
    for seed in range(3):
        static = np.random.default_rng(seed).integers(0, 256, shape + channels, np.uint8)
        for reference in static, np.full_like(static, 127 * seed):
            make = fading.against(reference, seed)
            assert {make(level).shape for level in (1, 25, 50)} == {reference.shape}


def test_levels_fall_evenly_in_vif_to_a_badly_distorted_image(shared_data):
    vif = []
    for file in sorted((shared_data / "photos" / "kodak").iterdir())[::5]:
        photo = centre_square(read_image(file), 512)
        make = fading.against(photo, seed=0)
        vif.append([stiqe.score("vif", photo, make(level)) for level in (1, 17, 34, 50)])
    mean = np.mean(vif, axis=0)
    assert 0.1 < mean[-1] < 0.2
    assert np.diff(-mean).max() < 2 * np.diff(-mean).min()
