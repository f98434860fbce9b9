"""KADID-10k's distortions, each against its definition or an independent implementation."""

import itertools

import numpy as np
import pytest
from scipy import ndimage

from stiqe import StiqeError
from stiqe.evaluation.databases.kadid import DISTORTIONS
from stiqe.inputs.config import load_config
from stiqe.registry import Registry
from stiqe.registry.chosen import ChosenPlugins

GREY = np.full((128, 128, 3), 128, np.uint8)


def impaired(name, value, reference, seed=0, **options):
    impairment = Registry().named_impairment(name, {"ladder": (value,), **options})
    return impairment.against(reference, seed)(1).astype(float)


def mse(reference, image):
    return np.mean((reference.astype(float) - image) ** 2)


@pytest.fixture(scope="module")
def photo(samples):
    return np.ascontiguousarray(samples["hopper"][60:380:2, 100:420:2])


@pytest.fixture(scope="module")
def skimage_color(unavailable):
    try:
        from skimage import color
    except ImportError:
        unavailable("needs scikit-image")
    return color


@pytest.mark.parametrize("name", DISTORTIONS)
def test_a_ladder_worsens_from_its_first_level(name, photo):
    impairment = Registry().impairment(name)
    make = impairment.against(photo, 1)
    errors = [0, *(mse(photo, make(level)) for level in sorted({1, *impairment.levels(7)}))]
    assert np.all(np.diff(errors) > 0)


@pytest.mark.parametrize("name", [*DISTORTIONS, "webp", "avif", "rescale"])
@pytest.mark.parametrize("shape", [(1, 1, 3), (5, 9), (33, 18, 3)])
def test_an_image_has_the_shape_of_a_tiny_grey_or_flat_photo(name, shape):
    impairment = Registry().impairment(name)
    for photo in (np.random.default_rng(0).integers(0, 256, shape, np.uint8), np.zeros(shape, np.uint8)):
        assert impairment.against(photo, 0)(len(impairment.ladder)).shape == shape


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("gaussian-blur", 0.1),
        ("motion-blur", 1),
        ("color-saturation-2", 1),
        ("mean-shift", 0),
        ("contrast-change", -0.2),
        ("brighten", 0),
        ("jitter", 0),
        ("denoise", 0),
    ],
)
def test_a_neutral_value_changes_no_pixel(name, value, photo):
    assert mse(photo, impaired(name, value, photo)) == 0


@pytest.mark.parametrize("name", ["color-diffusion", "color-saturation-1", "color-saturation-2"])
def test_a_grey_photo_has_no_colour_to_damage(name, samples):
    grey = samples["camera"][:64, :64]
    assert mse(grey, impaired(name, 3, grey)) == 0


def test_a_lens_blur_has_the_weights_of_matlabs_disc():
    point = np.pad([[255]], 2).astype(np.uint8)
    corner, side, centre = 0.0251, 0.1453, 0.3183  # the areas within a unit circle, over π
    expected = 255 * np.array([[corner, side, corner], [side, centre, side], [corner, side, corner]])
    assert abs(impaired("lens-blur", 1, point)[1:4, 1:4] - expected).max() < 0.6


@pytest.mark.parametrize("seed", range(4))
def test_a_motion_blur_is_a_line_of_its_length(seed):
    weights = impaired("motion-blur", 10, np.pad([[255]], 10).astype(np.uint8), seed)
    across, along = np.linalg.eigvalsh(np.cov(np.indices((21, 21)).reshape(2, -1), aweights=weights.ravel()))
    assert across < 0.25
    assert along == pytest.approx(
        10**2 / 12, rel=0.15
    )  # a uniform line's variance; antialiasing adds a little


@pytest.mark.filterwarnings("ignore:Conversion from CIE-LAB")
def test_lab_distortions_agree_with_scikit_image(photo, skimage_color):
    lab = skimage_color.rgb2lab(photo)
    blurred = ndimage.gaussian_filter(lab, (3.5, 3.5, 0), mode="nearest", radius=7)
    detail = lab - ndimage.gaussian_filter(lab, (3, 3, 0), mode="nearest", radius=6)
    for name, value, expected in [
        ("color-saturation-2", 2, lab * [1, 2, 2]),
        ("color-diffusion", 1, np.dstack([lab[..., 0], blurred[..., 1:]])),
        ("high-sharpen", 1, lab + detail * [1, 0, 0]),
    ]:
        assert abs(impaired(name, value, photo) - 255 * skimage_color.lab2rgb(expected)).mean() < 0.4


def test_desaturation_scales_the_saturation_of_hsv(photo, skimage_color):
    expected = 255 * skimage_color.hsv2rgb(skimage_color.rgb2hsv(photo) * [1, 0.4, 1])
    assert abs(impaired("color-saturation-1", 0.4, photo) - expected).max() <= 0.5


def test_a_colour_shift_moves_only_green(photo):
    changed = (impaired("color-shift", 6, photo, whole=True) != photo).any(axis=(0, 1))
    assert changed.tolist() == [False, True, False]


def test_a_palette_has_its_size_and_finds_a_photos_few_colours(photo):
    assert len(np.unique(impaired("color-quantization", 8, photo).reshape(-1, 3), axis=0)) == 8
    poster = photo // 128 * 200
    assert mse(poster, impaired("color-quantization", 8, poster)) == 0


def test_noises_have_their_variance(skimage_color):
    assert mse(GREY, impaired("white-noise", 0.003, GREY)) / 255**2 == pytest.approx(0.003, rel=0.03)
    assert mse(GREY, impaired("multiplicative-noise", 0.02, GREY)) / 128**2 == pytest.approx(0.02, rel=0.03)
    components = skimage_color.rgb2ycbcr(impaired("color-noise", 0.001, GREY) / 255) / 255
    assert components.var(axis=(0, 1)) == pytest.approx([0.001] * 3, rel=0.04)
    impulses = impaired("impulse-noise", 0.03, GREY)
    assert [np.mean(impulses == value) for value in (0, 255)] == pytest.approx([0.015] * 2, rel=0.12)


def test_the_denoiser_removes_most_of_the_noise(photo):
    assert mse(photo, impaired("denoise", 0.01, photo)) < mse(photo, impaired("white-noise", 0.01, photo)) / 2


def test_tone_curves_pass_through_their_points():
    ramp = np.arange(256, dtype=np.uint8)[None]
    x = ramp / 255
    assert abs(impaired("darken", 0.4, ramp) - 255 * (x - 0.8 * x * (1 - x))).max() <= 0.5
    contrast = impaired("contrast-change", 0.3, ramp)[0] / 255
    assert np.interp([0.3, 0.5, 0.7], x[0], contrast) == pytest.approx([0.175, 0.5, 0.825], abs=0.003)


def test_jitter_is_five_warps_by_keyss_cubic(samples):
    def keys(x):
        x = abs(x)
        return np.where(x < 1, 1.5 * x**3 - 2.5 * x**2 + 1, -0.5 * x**3 + 2.5 * x**2 - 4 * x + 2)

    photo = samples["camera"][200:232, 200:232]
    expected = photo.astype(float)
    for offset in np.random.default_rng(0).standard_normal((5, 2, 32, 32), dtype=np.float32):
        place = np.indices(photo.shape) + 0.5 * offset
        taps = (
            np.floor(place) + np.reshape(step, (2, 1, 1))
            for step in itertools.product(range(-1, 3), repeat=2)
        )
        expected = sum(keys(place - at).prod(axis=0) * expected[*at.clip(0, 31).astype(int)] for at in taps)
    # Rounding alone gives 0.25, and OpenCV 4 places a tap to 1/32 of a pixel.
    assert abs(impaired("jitter", 0.5, photo) - expected.clip(0, 255)).mean() < 0.4


def test_quantization_has_the_thresholds_of_an_exhaustive_search():
    photo = np.random.default_rng(0).choice([0, 9, 30, 80, 95, 140, 210, 255], (20, 20)).astype(np.uint8)

    def spread(cuts):
        classes = np.searchsorted(cuts, photo)
        return sum(photo[classes == k].var() * np.sum(classes == k) for k in range(4))

    cuts = min(itertools.combinations(np.unique(photo)[:-1], 3), key=spread)
    expected = np.array([0, *cuts[1:], 255])[np.searchsorted(cuts, photo)]
    assert np.array_equal(impaired("quantization", 3, photo), expected)


def test_a_colour_block_is_one_opaque_square():
    assert (impaired("color-block", 1, GREY) != GREY).any(axis=2).sum() == 32 * 32


@pytest.mark.parametrize(
    "spec",
    [
        "lens-blur:ladder=0+1",
        "color-quantization:ladder=300+8",
        "white-noise:ladder=-1+1",
        "pixelate:ladder=0+2",
        "webp:ladder=120+5",
        "rescale:ladder=0.5+2",
    ],
)
def test_a_value_out_of_range_is_refused_before_any_work(spec):
    with pytest.raises(StiqeError, match="cannot be made with its values"):
        _ = ChosenPlugins(load_config(None, {"impairments": [spec]})).ladders
