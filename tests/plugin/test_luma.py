import numpy as np
import pytest

from stiqe.plugin import luma, pixels
from stiqe.plugin.pixels import LUMA_WEIGHTS


@pytest.fixture(autouse=True, params=["compiled", "numpy"])
def implementation(request, monkeypatch, unavailable):
    if request.param == "numpy":
        monkeypatch.setattr(pixels, "_luma", None)
    elif not pixels._luma:
        unavailable("needs STIQE installed with a C compiler")


def test_every_colour_is_rounded_as_in_double_precision():
    levels = np.arange(256, dtype=np.uint8)
    red, green, blue = LUMA_WEIGHTS
    colours = np.zeros((256, 256, 3), np.uint8)
    colours[..., 1], colours[..., 2] = levels[:, None], levels
    rest = green * colours[..., 1] + blue * colours[..., 2]
    for level in levels:
        colours[..., 0] = level
        assert np.array_equal(luma(colours), np.floor(red * level + rest + 0.5))


def test_the_last_pixels_are_rounded_as_the_others_are():
    """The compiled loop takes 32 at a time, and the rest one by one."""
    row = np.random.default_rng(0).integers(0, 256, (1, 100, 3), np.uint8)
    for count in range(1, 101):
        assert np.array_equal(luma(row[:, :count]), np.rint(row[:, :count] @ LUMA_WEIGHTS))


def test_an_image_of_several_strips_may_be_a_view():
    image = np.random.default_rng(0).integers(0, 256, (301, 1002, 3), np.uint8)[::-1, ::2, ::-1]
    assert np.array_equal(luma(image), np.rint(image @ LUMA_WEIGHTS))
