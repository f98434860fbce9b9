import numpy as np
import pytest

from stiqe.plugin import quantize


@pytest.mark.parametrize("shape", [(701,), (1, 9), (301, 502), (301, 502, 3), (0, 4)])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_halves_go_to_the_even_value_and_the_rest_is_clipped(shape, dtype):
    choices = np.r_[np.arange(-8, 1040) / 4, -np.inf, -1e30, 1e30, np.inf].astype(dtype)
    values = np.random.default_rng(0).choice(np.r_[choices, np.nextafter(choices, 0)], shape)
    for view in (values, values[::-1], values.T):
        assert np.array_equal(quantize(view), np.clip(np.rint(view), 0, 255).astype(np.uint8))
