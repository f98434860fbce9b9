"""``stiqe.score`` passes 8-bit arrays straight to a built-in. Giving their range sends them the usual way."""

import numpy as np
import pytest

import stiqe
from stiqe.errors import StiqeError


@pytest.mark.parametrize("spec", ["psnr", "psnr:channels=rgb:crop=3", "haarpsi", "nr-jpeg"])
@pytest.mark.parametrize("view", [np.s_[:], np.s_[::-1, ::2], np.s_[..., 1], np.s_[..., :1]], ids=str)
def test_the_score_is_the_usual_one_and_the_arrays_stay_writable(samples, spec, view):
    reference = samples["hopper"][:64, :96].copy()
    pair = reference[view], (reference // 8 * 8)[view]
    assert stiqe.score(spec, *pair) == stiqe.score(spec, *pair, data_range=255)
    assert all(image.flags.writeable for image in pair)


@pytest.mark.parametrize(
    ("shape", "message"), [((0, 4), "no pixels"), ((4,), "H×W"), ((4, 4, 4), "H×W"), ((5, 4), "size")]
)
def test_an_array_of_the_wrong_shape_is_refused(shape, message):
    with pytest.raises(StiqeError, match=message):
        stiqe.score("psnr", np.zeros((4, 4), np.uint8), np.zeros(shape, np.uint8))
