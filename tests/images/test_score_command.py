import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import stiqe


@pytest.fixture
def save(photo):
    """``save("a/b.png", 3)`` writes a photo whose mse against that of 0 is 9."""

    def write(name, offset=0):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(photo[..., 0] // 2 + offset).save(name)

    return write


@pytest.fixture
def table(stiqe_cli):
    def scores(*arguments):
        result = stiqe_cli("score", *arguments, "--format", "csv", "-j", 1)
        assert result.exit_code == 0, result.stderr
        return pd.read_csv(io.StringIO(result.stdout), keep_default_na=False), result.stderr

    return scores


def test_folders_are_paired_by_stem(save, table, stiqe_cli):
    for name in "a/dog.png", "a/v1.2.png", "a/v1.3.png", "a/Été.tif", "a/house.png":
        save(name)
    for offset, name in enumerate(
        ["b/DOG.bmp", "b/e\u0301te\u0301.png", "b/v1.2.png", "b/v1.3.PNG", "b/cat.png"], 1
    ):
        save(name, offset)
    scores, notices = table("-e", "mse", "a", "b")
    assert [Path(name).name for name in scores["reference"]] == ["dog.png", "Été.tif", "v1.2.png", "v1.3.png"]
    assert list(scores["score"]) == [1, 4, 9, 16]
    assert "house.png" in notices and "cat.png" in notices
    last = stiqe_cli("score", "-e", "mse,psnr", "a", "b", "-j", 1).stdout.splitlines()[-2:]
    assert last[0].split() == ["mse", "mean", "7.5"] and last[1].startswith("psnr")
    assert list(stiqe.score_pairs([("a", "b")], estimators="mse", jobs=1)["score"]) == [1, 4, 9, 16]


@pytest.mark.parametrize(
    ("reference", "image"),
    [
        ("{}", "{}_x4"),
        ("{}", "{}x4"),
        ("{}", "{}-SR"),
        ("{}_GT", "{}"),
        ("{}_HR", "{}_x4_SwinIR"),
        ("{}", "{} (1)"),
    ],
)
def test_folders_are_paired_without_a_common_suffix(save, table, reference, image):
    for offset, stem in enumerate(["baby", "pic1", "pic10", "pic_a"]):
        save(f"a/{reference.format(stem)}.png", offset), save(f"b/{image.format(stem)}.png", 2 * offset)
    save("b/overview.png")
    scores, notices = table("-e", "mse", "a", "b")
    assert sorted(scores["score"]) == [0, 1, 4, 9]
    assert f"differ by a suffix, and are paired without it: {image.format('baby')}.png with" in notices
    assert "overview.png" in notices


@pytest.mark.parametrize(
    ("references", "images", "message"),
    [
        ("pic1 pic2", "pic10 pic20", "No file in b has the stem"),
        ("photo_1", "photo_2", "No file in b has the stem"),
        ("cat dog", "cat_x2 cat_x4 dog_x2 dog_x4", "suffixes are ambiguous.*cat_x2.*cat_x4"),
    ],
)
def test_a_suffix_that_is_in_doubt_pairs_nothing(save, references, images, message):
    for folder, stems in ("a", references), ("b", images):
        for stem in stems.split():
            save(f"{folder}/{stem}.png")
    with pytest.raises(stiqe.StiqeError, match=message):
        stiqe.score_pairs([("a", "b")], estimators="mse")


def test_subfolders_tell_equal_stems_apart(save, table):
    for offset, scene in enumerate(("x", "y")):
        save(f"a/{scene}/1.png", offset), save(f"a/out/{scene}/1.png", 3)
    assert list(table("-e", "mse", "a", "a/out")[0]["score"]) == [9, 4]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ("a/dog.png b/dog.png b/dog.bmp", "dog is ambiguous"),
        ("a/dog.png a/Dog.tif b/dog.png", "ambiguous"),
        ("a/dog.png b/x/dog.png b/y/dog.png", "ambiguous"),
        ("a/dog.png b/cat.png", "--pairs"),
    ],
)
def test_folders_that_cannot_be_paired_are_refused(save, stiqe_cli, files, message):
    for name in files.split():
        save(name)
    result = stiqe_cli("score", "-e", "mse", "a", "b")
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr


def test_a_mean_says_what_it_leaves_out(save, stiqe_cli):
    save("a.png"), save("b/1.png", 2), save("b/2.png", 4)
    Path("b/3.png").write_text("text")
    result = stiqe_cli("score", "-e", "mse", "a.png", "b", "-j", 1)
    assert result.exit_code == 2 and result.stdout.splitlines()[-1].split()[1:] == [
        "mean",
        "without",
        "1",
        "failed",
        "10",
    ]


def test_no_reference_estimators_take_a_folder_or_any_number_of_files(small_photos, table):
    files = sorted(small_photos.iterdir())
    alone = [stiqe.score("piqe", file) for file in files]
    for arguments in files, [small_photos]:
        assert list(table("-e", "piqe", *arguments)[0]["score"]) == pytest.approx(alone)
    scores, notices = table("-e", "piqe", *files[:2])
    assert (
        list(scores["score"]) == pytest.approx(alone[1:2]) and "aero.png" in notices and "unused" in notices
    )


def test_many_notices_of_one_kind_are_counted(photo, table):
    Path("a").mkdir()
    for number in range(5):
        Image.fromarray(np.dstack([photo, photo[..., 0] // (number + 1)])).save(f"a/{number}.png")
    notices = table("-e", "mse", "a", "a")[1].splitlines()
    assert len(notices) == 4 and "2 more of the images have transparency" in notices[-1]


@pytest.mark.parametrize(
    "header", ["reference,distorted", "ref_img,dist_img", "Ground Truth,Output", "hq_name,dist_name"]
)
def test_pairs_tables_take_the_usual_headings(save, table, header):
    save("a.png"), save("b.png", 3)
    Path("pairs.csv").write_text(f"{header}\na.png,b.png\n")
    assert table("-e", "mse", "--pairs", "pairs.csv")[0].iloc[0].tolist() == ["mse", "a.png", "b.png", 9]


@pytest.mark.parametrize("flags", [(), ("-c", "quick")])
def test_crop_is_for_every_estimator_that_has_none(photo, table, flags):
    framed = np.pad(photo[2:-2, 2:-2], [(2, 2), (2, 2), (0, 0)])
    Image.fromarray(photo).save("a.png"), Image.fromarray(framed).save("b.png")
    scores = table("-e", "mse,mse:crop=0,mse:crop=1", "--crop", 2, "a.png", "b.png", *flags)[0]["score"]
    assert scores[0] == 0 and scores[1] > scores[2] > 0


def test_one_pair_imports_nothing_heavy(save):
    save("a.png"), save("b.png", 1)
    script = (
        "import sys, stiqe.cli; stiqe.cli.main('score -e psnr a.png b.png'.split(), standalone_mode=False)"
    )
    command = [sys.executable, "-c", f"{script}; print(*sys.modules)"]
    _, score, *loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    heavy = {"pandas", "pydantic", "joblib", "scipy", "tifffile", "imagecodecs", "importlib.metadata"}
    assert score == "48.1308" and not heavy & set(loaded)


def test_an_installed_plugin_still_stands_in_for_a_built_in(save, write_file, stiqe_process):
    save("a.png")
    write_file("site/mine-1.dist-info/METADATA", "Name: mine\nVersion: 1\n")
    write_file("site/mine-1.dist-info/entry_points.txt", "[stiqe.estimators]\npsnr = mine\n")
    write_file(
        "site/mine.py", "import stiqe\nit = stiqe.estimator('psnr', kind='no-reference', better='lower')(len)"
    )
    process = stiqe_process("score", "-e", "psnr", "a.png", env=os.environ | {"PYTHONPATH": "site"})
    assert process.communicate()[0].split() == ["psnr", "48"]
