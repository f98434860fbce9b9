"""Folders of different content, and screenshots."""

import numpy as np
import pytest
from PIL import Image

from stiqe.images.photos import find_photos


@pytest.mark.parametrize(
    ("places", "groups"),
    [
        (["."], ["", "photos", "screens", "screens"]),
        (["photos", "screens"], ["photos", "screens", "dark"]),
        (["screens"], ["", "dark"]),
        (["photos/a.png", "screens/b.png"], ["photos", "screens"]),
    ],
)
def test_a_group_is_the_first_subfolder_or_one_of_the_named_folders(tmp_path, places, groups):
    for grey, name in enumerate(["loose.png", "photos/a.png", "screens/b.png", "screens/dark/more/c.png"]):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        Image.new("L", (16, 16), grey).save(tmp_path / name)
    found = find_photos([tmp_path / place for place in places], ["native"])
    assert [photo.group for photo in found.photos.values()] == groups


def test_a_crop_that_loses_the_detail_is_named(tmp_path, samples, caplog):
    dialog = np.full((128, 384), 255, np.uint8)
    dialog[:, :128] = samples["camera"][200:328, 200:328]
    Image.fromarray(dialog).save(tmp_path / "dialog.png")
    Image.fromarray(np.tile(dialog[:, :128], 3)).save(tmp_path / "panorama.png")
    find_photos([tmp_path], ["native"])
    assert not caplog.text
    find_photos([tmp_path], ["64"])
    assert "most of the detail of dialog.png. Use --sizes native" in caplog.text
    assert "panorama" not in caplog.text
