"""Fitting models on users' photos and tables."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import stiqe
from stiqe.plugin import quantize
from stiqe.plugin.model.file import read_model
from stiqe.plugin.model.training import reference_folds

SIGMAS = (0, 4, 8, 16, 32)


def noisy(photo, sigma):
    return quantize(photo + np.random.default_rng(sigma).normal(0, sigma, photo.shape))


@pytest.fixture(scope="module")
def home(tmp_path_factory, samples):
    """Six small photos, and a table that rates noisy versions of them, with higher better."""
    folder, rows = tmp_path_factory.mktemp("training"), []
    (folder / "photos").mkdir()
    for name in ("aero", "camera", "hopper"):
        for top in (100, 300):
            photo, reference = samples[name][top : top + 96, 200:296], f"photos/{name}{top}.png"
            Image.fromarray(photo).save(folder / reference)
            for sigma in SIGMAS:
                rows.append((f"{name}{top}-{sigma}.png", reference, 5 - sigma**0.5 / 2))
                Image.fromarray(noisy(photo, sigma)).save(folder / rows[-1][0])
    pd.DataFrame(rows, columns=["image", "reference", "mos"]).to_csv(folder / "rated.csv", index=False)
    return folder


@pytest.fixture
def unseen(samples):
    photo = samples["ascent"][200:392, 200:392]
    return photo, noisy(photo, 25)


@pytest.mark.parametrize("name", ["brisque", "biqi", "diivine", "cornia"])
def test_proxy_labels_teach_a_model(home, unseen, tmp_path, name):
    path = tmp_path / "mine.npz"
    options = {"impairments": "noise,jpeg", "levels": 3, "labels": "psnr,gmsd", "folds": 2, "jobs": 1}
    validation = stiqe.train(name, home / "photos", output=path, **options)
    assert validation[["fold", "references"]].to_numpy().tolist() == [["1", 3], ["2", 3], ["all", 6]]
    assert read_model(path).origin == "fitted on ladders of 6 photos, with proxy labels from psnr, gmsd"
    clean, damaged = (stiqe.score(f"{name}:model={path}", image) for image in unseen)
    assert clean < damaged


@pytest.mark.parametrize("name", ["niqe", "il-niqe"])
def test_pristine_photos_teach_a_model(shared_data, unseen, tmp_path, name):
    assert stiqe.train(name, shared_data / "photos" / "clic", output=tmp_path / "mine.npz", jobs=1).empty
    clean, damaged = (stiqe.score(f"{name}:model={tmp_path / 'mine.npz'}", image) for image in unseen)
    assert clean < damaged


def test_human_scores_set_the_scale_and_direction(home, unseen, stiqe_cli, tmp_path):
    path = tmp_path / "rated.npz"
    result = stiqe_cli("train", "brisque", "--scores", home / "rated.csv", "-o", path, "--folds", 3, "-j", 1)
    fold, references, images, srocc, _ = result.stdout.splitlines()[-1].split()
    assert (fold, references, images) == ("all", "6", "30") and float(srocc) > 0.7
    assert read_model(path).better == "higher"
    clean, damaged = (stiqe.score(f"brisque:model={path}", image) for image in unseen)
    assert 1 < damaged < clean < 6


def test_no_reference_is_on_both_sides_of_a_fold():
    references = np.array(list("abacbdcaed"))
    folds = reference_folds(references, 3)
    assert np.sum(folds, axis=0).tolist() == [1] * 10
    assert not any(set(references[held]) & set(references[~held]) for held in folds)


def test_a_new_model_is_not_given_the_old_ones_scores(home, tmp_path):
    path, runs = tmp_path / "mine.npz", []
    for impairment in ("noise", "jpeg"):
        stiqe.train(
            "brisque", home / "photos", output=path, impairments=impairment, labels="psnr", folds=0, jobs=1
        )
        options = {"estimators": f"brisque:model={path}", "levels": 2, "tests": "monotonicity", "jobs": 1}
        runs.append(
            stiqe.compute(home / "photos", tmp_path / "run.p", impairments="blur", **options)["score"]
        )
    assert (runs[0] != runs[1]).all()
    stiqe.analyze(tmp_path / "run.p", tmp_path / "report")
    assert read_model(path).digest in (tmp_path / "report" / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("ssim", "photos"), "no model to train"),
        (("nique", "photos"), "niqe"),
        (("niqe", "photos"), "Give it more photos"),
        (("niqe", "photos", "--levels", 3), "--levels has no use"),
        (("brisque", "photos", "--scores", "rated.csv"), "not both"),
        (("brisque", "photos", "--labels", "niqe"), "Name full-reference ones"),
    ],
)
def test_bad_requests_are_explained(home, stiqe_cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(home)
    result = stiqe_cli("train", *arguments, "-o", tmp_path / "mine.npz", "-j", 1)
    assert result.exit_code == 2 and words in result.stderr
    assert not list(tmp_path.iterdir())


def test_only_a_model_is_overwritten(home, stiqe_cli, write_file):
    notes = write_file("notes.npz", "mine")
    assert "not a STIQE model" in stiqe_cli("train", "brisque", home / "photos", "-o", notes).stderr
    assert notes.read_text() == "mine"
