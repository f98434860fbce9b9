import numpy as np
import pytest

import stiqe


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_a_flat_image_has_no_saliency_whatever_its_size(samples, dtype):
    """Resizing to 256 pixels leaves rounding errors, which differ from one grey to the next."""
    reference = samples["hopper"][:300, :333]
    flats = (np.full(reference.shape, grey, dtype) for grey in range(124, 132))
    scores = [stiqe.score("vsi", reference, flat, data_range=255) for flat in flats]
    assert np.ptp(scores) < 1e-3
