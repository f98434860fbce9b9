import numpy as np
import pytest

from stiqe.images.files import read_stored
from stiqe.images.notices import Notices
from stiqe.images.ranges import Scale


@pytest.fixture(autouse=True)
def in_test_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def photo(samples):
    return samples["hopper"][160:208, 200:264]


@pytest.fixture
def fine(photo):
    """A colour photo from 0 to 1, with full highlights and with detail below one 8-bit step."""
    values = (photo + np.random.default_rng(0).random(photo.shape)) / 256
    values[:2, :4], values[2:4, :4] = 1, 0
    return values


@pytest.fixture
def scaled(tmp_path):
    """``scaled("a.tif")`` is what estimators are given of a file."""

    def read(name):
        image = read_stored(tmp_path / name)
        return Scale([image], None, Notices())(image)

    return read
