import numpy as np
import pytest

from stiqe.impairments import spatial


@pytest.mark.parametrize("shape", [(1, 1, 3), (2, 5, 3), (131, 157, 3)])
@pytest.mark.parametrize("sigma", [0, 0.05, 1, 30])
def test_the_compiled_part_gives_the_same_floats(shape, sigma, monkeypatch):
    if not spatial._c_agrees():
        pytest.skip("the compiled part is missing, or does not suit this processor or this OpenCV")
    rng = np.random.default_rng(1)
    prepared = spatial.jitter.prepare(rng.integers(0, 256, shape, np.uint8), rng=rng)
    compiled = spatial.jitter.function(prepared, sigma)
    monkeypatch.setattr(spatial, "_c_agrees", lambda: False)
    assert np.array_equal(compiled, spatial.jitter.function(prepared, sigma))
