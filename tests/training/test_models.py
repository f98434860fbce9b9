"""The shipped models, and the authors'."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from sklearn.svm import SVR

import stiqe
from stiqe.estimators import brisque
from stiqe.estimators.toolkit.svm import Machine, class_probabilities
from stiqe.plugin.model.file import read_model

TRAINED = ("niqe", "il-niqe", "brisque", "biqi", "diivine", "cornia")
TARGETS = dict.fromkeys(TRAINED, 0.80) | {"biqi:model=authors": 0.85, "diivine:model=authors": 0.85}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("STIQE_MODELS", str(tmp_path / "installed"))
    return tmp_path / "installed"


@pytest.mark.parametrize("spec", TARGETS)
def test_it_agrees_with_people(authors_models, shared_data, spec):
    figures = stiqe.evaluate(shared_data / "live" / "scores.csv", estimators=spec, jobs=1)
    assert figures.query("figure == 'srocc' and impairment == 'all'")["value"].item() >= TARGETS[spec]


def test_the_shipped_models_are_small_and_say_what_they_are(stiqe_cli):
    assert sum(file.stat().st_size for file in brisque.MODELS.shipped.parent.glob("*.npz")) < 5e6
    listed = stiqe_cli("list", "--format", "csv").stdout.splitlines()
    proxied = {line.partition(",")[0] for line in listed if "proxy labels" in line}
    assert proxied == {"brisque", "biqi", "diivine", "cornia"}


def test_a_missing_model_stops_the_run_before_it_starts(folder, stiqe_cli, small_photos, tmp_path):
    result = stiqe_cli("compute", small_photos, "-e", "psnr,niqe:model=authors", "-o", tmp_path / "run.p")
    assert result.exit_code == 2 and "stiqe models add" in result.stderr
    assert not (tmp_path / "run.p").exists()
    assert "niqe,authors,missing,,get http" in stiqe_cli("models", "list", "--format", "csv").stdout


def test_an_archive_is_recognised_in_any_letter_case(folder, shared_data, stiqe_cli, tmp_path):
    with zipfile.ZipFile(tmp_path / "release.zip", "w") as archive:
        for file in (shared_data / "models" / "brisque").iterdir():
            archive.write(file, f"BRISQUE_release/{file.name.upper()}")
    assert stiqe_cli("models", "add", tmp_path / "release.zip").exit_code == 0
    assert [file.name for file in folder.iterdir()] == ["brisque.npz"]
    assert "brisque,authors,ready" in stiqe_cli("models", "list", "--format", "csv").stdout


def test_a_damaged_download_is_named_and_the_rest_installed(folder, shared_data, stiqe_cli, tmp_path):
    for name in ("brisque", "niqe"):
        shutil.copytree(shared_data / "models" / name, tmp_path / "got" / name, copy_function=shutil.copyfile)
    cut = tmp_path / "got" / "brisque" / "allmodel"
    cut.write_bytes(cut.read_bytes()[:50_000])
    result = stiqe_cli("models", "add", tmp_path / "got")
    assert result.exit_code == 2 and "brisque model" in result.stderr and "is damaged" in result.stderr
    assert [file.name for file in folder.iterdir()] == ["niqe.npz"]


@pytest.mark.parametrize(
    ("length", "name", "words"), [(900, "brisque", "is damaged"), (None, "niqe", "not for niqe")]
)
def test_an_unusable_file_is_refused(samples, tmp_path, length, name, words):
    (tmp_path / "model.npz").write_bytes(brisque.MODELS.shipped.read_bytes()[:length])
    with pytest.raises(stiqe.StiqeError, match=words):
        stiqe.score(f"{name}:model={tmp_path / 'model.npz'}", samples["camera"])


def test_a_model_of_format_1_still_opens(samples):
    path = Path(__file__).parents[1] / "data" / "model-1.npz"
    assert (read_model(path).name, read_model(path).origin) == ("niqe", "fitted on 6 pristine photos")
    assert stiqe.score(f"niqe:model={path}", samples["camera"]) == pytest.approx(6.0238, rel=1e-3)


def test_a_machine_predicts_as_libsvm_does():
    features = np.random.default_rng(0).normal(size=(60, 4))
    fitted = SVR(gamma=0.3).fit(features[:50], np.sin(features[:50]).sum(axis=1))
    machine = Machine(1, 0, 0.3, fitted.support_vectors_, fitted.dual_coef_.T, fitted.intercept_)
    assert [machine(row).item() for row in features[50:]] == pytest.approx(fitted.predict(features[50:]))


def test_consistent_odds_give_their_probabilities():
    shares = np.array([0.5, 0.3, 0.15, 0.05])
    first, second = np.triu_indices(4, 1)
    assert class_probabilities(np.log(shares[first] / shares[second]), 4) == pytest.approx(shares)
