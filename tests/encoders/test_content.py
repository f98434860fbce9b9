"""Folders of different content, and screenshots."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from PIL import Image

import stiqe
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


def test_a_group_has_the_figures_of_a_run_on_it_alone(samples, tmp_path):
    for group, top in (("upper", 0), ("lower", 300)):
        (tmp_path / "all" / group).mkdir(parents=True)
        for name in ("aero", "hopper"):
            Image.fromarray(samples[name][top : top + 64, 200:264]).save(
                tmp_path / "all" / group / f"{name}.png"
            )
    small = {"estimators": "psnr,gmsd", "impairments": "jpeg,noise", "sizes": 64, "levels": 3, "jobs": 1}
    small["tests"] = "separability,invariance,monotonicity,agreement,symmetry"
    figures = stiqe.run(tmp_path / "all", tmp_path / "report", **small)
    stiqe.compute(tmp_path / "all" / "upper", tmp_path / "upper.p", **small)
    alone = stiqe.analyze(tmp_path / "upper.p").query("test != ''")
    groups = pd.read_csv(tmp_path / "report" / "groups.csv", dtype={"size": str})
    assert list(groups) == ["group", *figures]
    upper = groups.query("group == 'upper'").drop(columns="group").fillna({"impairment": "", "size": ""})
    assert_frame_equal(upper.reset_index(drop=True), alone.reset_index(drop=True), check_dtype=False)


def test_the_terminal_says_which_tests_were_skipped_or_could_be_added(
    small_photos, encoder_config, stiqe_cli, tmp_path
):
    run = ("run", small_photos / "hopper.png", "--config", encoder_config(), "--levels", 2)
    printed = stiqe_cli(*run, "--tests", "invariance,monotonicity", "-o", tmp_path / "first").output
    assert "The invariance test was skipped, because it needs the jpeg" in printed
    assert "add rate to --tests" in printed
    printed = stiqe_cli(
        *run, "--tests", "monotonicity,rate", "--impairments", "jpeg", "-o", tmp_path / "next"
    ).output
    assert "The rate test was skipped, because it needs an encoder" in printed
    assert not (tmp_path / "next" / "rates.csv").exists()
