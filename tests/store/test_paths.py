"""A result file holds no absolute path, and its photos and plugins are found from beside it."""

import pickle
import shutil

import pytest

import stiqe
from stiqe import StiqeError
from stiqe.store.file import read

PLUGIN = """
from pathlib import Path
from stiqe import impairment

@impairment("dim", ladder=[1, 2])
def dim(reference, value):
    return reference // (1 + value)

def picky(reference, image):
    if image.mean() < reference.mean() / 2.5:
        (Path(__file__).parent / "no weights.npy").read_bytes()
    return abs(reference.astype(float) - image).mean()
"""
CONFIG = """
[aliases.cropped]
estimator = "psnr:crop=2"
"""
IMAGE = "camera.png/native/monotonicity/dim/1"


@pytest.fixture
def project(small_photos, write_file, tmp_path, monkeypatch):
    """A folder whose run, in out/run.p, named everything by its absolute path."""
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / "cache")
    plugin, config = write_file("my project/mine.py", PLUGIN), write_file("my project/my.toml", CONFIG)
    photos = shutil.move(small_photos, plugin.parent)
    write_file("my project/photos/broken.png", "not an image")
    stiqe.compute(
        photos,
        plugin.parent / "out" / "run.p",
        estimators=[f"{plugin}:picky:better=lower", "cropped"],
        config=config,
        plugins=plugin,
        impairments="dim",
        tests="monotonicity",
        sizes="native",
        jobs=1,
    )
    return plugin.parent


def test_a_moved_project_finds_all_that_its_run_named(project, tmp_path):
    stored = (project / "out" / "run.p").read_bytes()
    assert tmp_path.name.encode() not in stored and b"no weights.npy" in stored
    assert pickle.loads(stored)["photos"]["camera.png"]["path"] == "../photos/camera.png"

    moved = project.rename(tmp_path / "moved")
    assert len(stiqe.impair(moved / "out" / "run.p", tmp_path / "images", image=IMAGE)) == 1
    picky, cropped = read(moved / "out" / "run.p").estimators.items()
    assert picky[0] == picky[1].spec == f"{moved / 'mine.py'}:picky:better=lower"
    assert (cropped[1].spec, cropped[1].flags) == (
        "psnr:crop=2:label=cropped",
        ("--config", str(moved / "my.toml")),
    )


@pytest.mark.parametrize("within_project", [True, False])
def test_a_file_that_is_copied_alone_still_finds_them(project, tmp_path, within_project):
    if within_project:  # as on a colleague's machine
        shutil.rmtree(tmp_path / "cache")
    copy = shutil.copy(project / "out" / "run.p", (project if within_project else tmp_path) / "baseline.p")
    assert read(copy).photos == read(project / "out" / "run.p").photos
    assert "The gate passed" in stiqe.check(project / "out" / "run.p", baseline=copy)


def test_a_result_file_does_not_load_code_that_the_user_has_not_run(project, tmp_path):
    (project / "mine.py").write_text(f"{PLUGIN}\nPath(__file__).with_name('loaded').touch()")
    with pytest.raises(StiqeError, match="Use --plugin"):
        stiqe.impair(project / "out" / "run.p", tmp_path / "images", image=IMAGE)
    assert not (project / "loaded").exists()
