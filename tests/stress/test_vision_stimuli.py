"""The vision test on real estimators. Expected values are those of Hammou and others (2025)."""

import numpy as np
import pandas as pd
import pytest

import stiqe
from stiqe.images.files import read_image, write_image
from stiqe.registry import Registry
from stiqe.store.file import read
from stiqe.stress.tests.vision import matching, misalignment, people, stimuli
from stiqe.stress.tests.vision.experiments import EXPERIMENTS, FREQUENCIES


@pytest.fixture(scope="module")
def run(tmp_path_factory, samples):
    """Detection keeps only its middle rows, to be quick. benchmarks/vision.py checks the whole."""
    folder = tmp_path_factory.mktemp("vision")
    write_image(folder / "photo.png", samples["hopper"][100:228, 200:328])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stimuli, "DETECTION", stimuli.DETECTION._replace(height=12))
        options = {"estimators": "psnr,ssim,piqe", "tests": "vision", "sizes": 128, "jobs": 1}
        stiqe.compute(folder / "photo.png", folder / "run.p", **options)
        stiqe.analyze(folder / "run.p", folder / "report")
    return folder


@pytest.mark.parametrize("direction", stimuli.DIRECTIONS)
@pytest.mark.parametrize("masker", [0, 0.1, 0.5])
@pytest.mark.parametrize("contrast", [0, 0.001, 0.08, 0.5, 2])
@pytest.mark.parametrize("error", [stimuli._SERIES_ERROR, 1e-7])  # the larger leaves most rows in doubt
def test_the_series_gives_the_very_pixels_of_the_formula(direction, masker, contrast, error, monkeypatch):
    monkeypatch.setattr(stimuli, "_SERIES_ERROR", error)
    display = stimuli.COHERENT
    x, _ = display.degrees()
    row, patch = masker * np.cos(9 * x), display.gabor(contrast * np.sin(20 * x), sigma=0.5)
    expected = display.encoded(row + np.outer(*patch), direction)
    display.encode_product(image := display.blank(), row, *patch, direction)
    assert np.array_equal(image, expected)


@pytest.mark.parametrize(
    ("name", "published", "tolerance"),
    [
        ("psnr", (0.4280, 0.4463, 0.4688, 0.3296, 0), 0.001),
        # The published 0.062 for detection is the noise of single precision; 0.307 is the same in double.
        ("ssim", (0.307, 0.4831, 0.5689, 0.5069, 8), 0.01),
    ],
)
def test_published_scores(run, name, published, tolerance):
    figures = pd.read_csv(run / "report" / "figures.csv").query("estimator == @name").set_index("figure")
    names = "detection", "masking_coherent", "masking_incoherent", "matching", "matching_left_out"
    assert [figures["value"][f"vision_{each}"] for each in names] == pytest.approx(published, abs=tolerance)
    assert "vision_detection_red_green" not in figures.index


def test_findings_are_told_and_listed_apart(run):
    findings = pd.read_csv(run / "report" / "findings.csv").groupby("estimator")["finding"].agg(set)
    common = {"no-masking", "no-threshold", "minds-misalignment"}
    assert findings.to_dict() == {
        "psnr": common | {"sees-too-fine"},
        "ssim": common | {"misplaced-peak", "no-constancy"},
    }
    page = (run / "report" / "index.html").read_text(encoding="utf-8")
    assert "It is most sensitive to patterns of a size that people see poorly." in page
    assert "Texture hides little or nothing from it." in page and "so it skips piqe" in page
    assert "cannot be shown" not in page and read_image(run / "report" / "vision-detection.png").size
    figures = pd.read_csv(run / "report" / "figures.csv")
    assert not figures.query("figure.str.startswith('findings')")["value"].any()
    assert not any(name == "piqe" for name, _ in read(run / "run.p").sheets)


def test_a_run_with_no_full_reference_estimator_says_that_it_tested_nothing(
    small_photos, tmp_path, stiqe_cli
):
    stiqe.compute(small_photos, tmp_path / "run.p", estimators="piqe", tests="vision", sizes=64, jobs=1)
    assert (
        "The vision test skips it"
        in stiqe_cli("analyze", tmp_path / "run.p", "-o", tmp_path / "report").stdout
    )


def test_a_whole_stimulus_is_its_formula_and_has_the_papers_psnr():
    contrast = 2 * people.DETECTION["achromatic"][0]
    reference, image = (stimuli.gabor_on_grey("achromatic", 0.5, each) for each in (0, contrast))
    assert Registry().estimator("psnr:luma_weights=bt709")(reference, image) == pytest.approx(
        64.167, abs=0.001
    )
    x, y = np.linspace(-960, 960, 1920) / 66, np.linspace(-540, 540, 1080)[::7, None] / 66
    pattern = 0.3 * np.sin(2 * np.pi * 3 * x) * np.exp(-(x**2 + y**2) / 8)
    linear = np.clip(0.214 * (1 + pattern[..., None] * (6.44888, -2.07485, 0.10049)), 0, 1)
    expected = 255 * np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    assert np.abs(stimuli.gabor_on_grey("red-green", 3, 0.3)[::7] - expected).max() < 1e-5


def test_no_stimulus_is_clipped():
    for each in EXPERIMENTS:
        strongest = max(block.contrasts.max() for block in each.blocks)
        assert strongest * max(stimuli.DIRECTIONS[each.direction]) < 1


def test_the_human_data_are_the_sources(shared_data):
    detection, masking, matches = (
        pd.read_csv(shared_data / "vision" / f"{name}.csv") for name in ("detection", "masking", "matching")
    )
    for channel, rows in detection.groupby("channel"):
        assert rows["threshold"].tolist() == pytest.approx(people.DETECTION[channel])
        assert rows["frequency"].tolist() == pytest.approx(FREQUENCIES)
    for masker, rows in masking.groupby("masker"):
        assert rows.iloc[:, 1:].to_numpy() == pytest.approx(np.array(list(people.MASKING[masker].items())))
    table = matches.set_index(["reference_contrast", "frequency"])["matched_contrast"].unstack().iloc[::-1]
    assert table.to_numpy() == pytest.approx(matching.PEOPLE)
    assert [*table.index, *table.columns] == pytest.approx([*matching.CONTRASTS, *matching.FREQUENCIES])


@pytest.mark.parametrize(
    ("movement", "across", "down"),
    [(0, 6.7, 0), (1, 100 * np.cos(np.radians(3.6)) - 100, -6.279), (2, 2.6, 0)],
)
def test_a_point_100_pixels_from_the_centre_moves_by_peoples_threshold(movement, across, down):
    y, x = np.mgrid[-20:21, -130:131]
    spot = np.rint(255 * np.exp(-((x - 100) ** 2 + y**2) / 18)).astype(np.uint8)
    each = misalignment.MOVEMENTS[movement]
    moved = each.trials()[each.amounts.index(each.unnoticed)].change(spot, None)
    centre = [np.average(place, weights=moved) for place in (x - 100, y)]
    assert centre == pytest.approx([across, down], abs=0.05)
