"""The forecast, on made-up scores and on one small run."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy.stats import spearmanr

import stiqe
from stiqe.evaluation.databases import kadid as database
from stiqe.images.files import read_image
from stiqe.inputs.config import load_config
from stiqe.plugin import luma
from stiqe.stress.analysis import Analysis
from stiqe.stress.plan import PEER
from stiqe.stress.report.terminal import answers_text
from stiqe.stress.tests.forecast.calibration import forecast
from stiqe.stress.tests.forecast.images import reference_of
from stiqe.stress.tests.forecast.kadid import ANCHORS, DISTORTIONS, FAMILIES, LABELS, NAME, STEPS

PHOTOS = 6


def noisy(spread, seed):
    return LABELS + np.random.default_rng(seed).normal(0, spread, (PHOTOS, len(LABELS)))


def raw(scores):
    return spearmanr(scores.ravel(), np.tile(LABELS, len(scores))).statistic


def shifted(impairment, by):
    return noisy(0.1, 9) + by * np.array([step.impairment == impairment for step in STEPS])


PEERS = np.array([noisy(spread, seed) for seed, spread in enumerate((1.2, 1.05, 0.7, 0.6))])
PUBLISHED = np.array(list(ANCHORS.values()))


@pytest.fixture
def analysed(made_up):
    """An analysis of one estimator, "up", with these scores and declarations."""

    def analyse(scores, sizes=("64",), **declared):
        def by_photo(photo, _, step):
            return scores[photo, STEPS.index(step)]

        results = made_up({"up": by_photo}, photos=PHOTOS, tests=(NAME,), sizes=sizes)
        for name, values in zip(ANCHORS, PEERS, strict=True):
            results.peers[PEER + name] = results.estimators["up"]
            for subject in results.subjects():
                for step, value in zip(STEPS, values[int(subject.photo[:-4])], strict=True):
                    results.record(PEER + name, subject, step, value)
        results.estimators["up"] = replace(results.estimators["up"], **declared)
        return Analysis(results)

    return analyse


def test_the_labels_are_the_means_of_the_database(shared_data):
    table = pd.read_csv(shared_data / "databases" / "kadid10k" / "dmos.csv")
    means = table.groupby(table["dist_img"].str[4:9])["dmos"].mean()
    assert abs(means - LABELS).max() <= 0.0005
    assert tuple(each.impairment for each in DISTORTIONS) == database.DISTORTIONS


def test_the_forecast_lies_on_the_anchors_line():
    scores = noisy(0.8, 7)
    line = np.polyfit(list(map(raw, PEERS)), PUBLISHED, 1)
    assert forecast(scores, PEERS).value == pytest.approx(np.polyval(line, raw(scores)))


@pytest.mark.parametrize(("index", "name"), list(enumerate(ANCHORS)))
def test_an_anchor_on_any_scale_is_left_out_of_its_own_fit(index, name):
    line = np.polyfit(np.delete(list(map(raw, PEERS)), index), np.delete(PUBLISHED, index), 1)
    result = forecast(np.exp(PEERS[index]), PEERS)
    assert result.left_out == (name,)
    assert result.value == pytest.approx(np.polyval(line, raw(PEERS[index])))


def test_the_interval_keeps_the_methods_error_however_alike_the_photos_are():
    scores = noisy(0.8, 7)
    alike = forecast(np.tile(scores[:1], (12, 1)), np.tile(PEERS[:, :1], (1, 12, 1)))
    assert alike.high - alike.value > 0.05
    scores[0] = noisy(3, 8)[0]
    steady, unsteady = forecast(noisy(0.8, 7), PEERS), forecast(scores, PEERS)
    assert unsteady.high - unsteady.low > 1.5 * (steady.high - steady.low)


def test_random_scores_forecast_nothing_and_inverted_ones_the_opposite():
    assert abs(forecast(noisy(1000, 7), PEERS).value) < 0.1
    assert forecast(-noisy(0.8, 7), PEERS).value == pytest.approx(-forecast(noisy(0.8, 7), PEERS).value)


def test_the_anchors_lose_the_images_that_the_estimator_lacks():
    scores = noisy(0.8, 7)
    scores[0] = np.nan
    assert forecast(scores, PEERS) == forecast(scores[1:], PEERS[:, 1:])


@pytest.mark.parametrize("scores", [np.ones_like(PEERS[0]), np.where(LABELS > 4, PEERS[0], np.nan)])
def test_equal_or_few_scores_give_no_forecast_and_no_finding(analysed, scores):
    analysis = analysed(scores)
    assert np.isnan(analysis.measured[NAME].value("up", "64", "forecast_srocc"))
    assert analysis.summaries("up")[0].startswith("There is no forecast")
    assert not [each for each in analysis.findings if each.kind.startswith("too-")]


def test_an_estimator_that_agrees_has_no_finding_and_a_figure_for_each_family(analysed):
    analysis = analysed(noisy(0.1, 9))
    assert not analysis.findings
    by_family = analysis.figures.query("figure == 'forecast_raw_srocc'").set_index("impairment")["value"]
    assert list(by_family.index) == ["all", *FAMILIES]
    assert by_family["blur"] == pytest.approx(
        spearmanr(noisy(0.1, 9)[:, :15].ravel(), np.tile(LABELS[:15], 6))[0]
    )


@pytest.mark.parametrize(
    ("impairment", "by", "declared", "kind", "severity"),
    [
        ("color-shift", 2, {"color": "rgb"}, "too-kind", "weakness"),
        ("color-shift", 2, {"color": "luma"}, "too-kind", "declared"),
        ("mean-shift", -2, {"color": "luma"}, "too-harsh", "weakness"),
        ("mean-shift", -2, {"scope": ("noise", "blur", "jpeg", "jp2k")}, "too-harsh", "declared"),
    ],
)
def test_a_misjudged_distortion_is_found_with_a_pair_in_the_wrong_order(
    analysed, impairment, by, declared, kind, severity
):
    scores = shifted(impairment, by)
    [finding] = analysed(scores, ("32", "64"), **declared).findings
    assert (finding.kind, finding.probe, finding.severity, finding.sizes) == (kind, impairment, severity, ())
    first, second = (STEPS.index(image.step) for image in finding.case.images)
    own = scores[int(finding.case.images[0].subject.photo[:-4])]
    assert (own[first] - own[second]) * by > 0 > (LABELS[first] - LABELS[second]) * by


def test_the_warning_stands_beside_a_no_reference_estimator_only(analysed):
    blind, sighted = (
        answers_text(analysed(PEERS[0], kind=kind)) for kind in ("no-reference", "full-reference")
    )
    assert re.search(r"validated\s+only.*trained\s+on\s+KADID", blind, re.DOTALL)
    assert "validated" not in sighted and "proxy labels" in sighted


@pytest.mark.parametrize(
    ("shape", "fitted"), [((900, 700), (384, 512)), ((200, 900, 3), (200, 512)), ((40, 30, 3), (40, 30))]
)
def test_a_photo_is_scaled_down_and_cropped_but_never_scaled_up(shape, fitted):
    deep = np.random.default_rng(0).uniform(50, 200, shape).astype(np.float32)
    reference = reference_of(deep)
    assert (reference.shape, reference.dtype, np.ptp(reference)) == ((*fitted, 3), np.uint8, 255)


def test_the_full_preset_adds_it_to_the_default_tests():
    assert {*load_config("default", {}).tests, NAME} <= set(load_config("full", {}).tests)


def test_a_run_on_small_and_grey_photos_says_so_and_shows_the_images_that_it_scored(
    samples, stiqe_cli, tmp_path
):
    (photos := tmp_path / "photos").mkdir()
    Image.fromarray(samples["hopper"][::6, ::4]).save(photos / "colour.png")
    Image.fromarray(luma(samples["aero"])[:96, :128]).save(photos / "grey.png")
    scores = stiqe.compute(photos, tmp_path / "run.p", estimators="mse", tests=NAME, jobs=1).dropna(
        subset="score"
    )
    assert scores.groupby("reference", observed=True).size().to_dict() == {"colour.png": 125, "grey.png": 110}

    printed = stiqe_cli("analyze", tmp_path / "run.p", "-o", tmp_path / "report")
    for words in ("only 2 photos", "2 of 2 photos well below 512×384", "1 of 2 photos in grey"):
        assert words in printed.stderr
    assert "the forecast of its SROCC" in printed.stdout
    page = (tmp_path / "report" / "index.html").read_text(encoding="utf-8")
    assert "Calibrated without psnr." in page and "1 estimator on 2 photos:" in page
    assert (tmp_path / "report" / "forecast-scores.png").is_file()

    for row in stiqe.impair(tmp_path / "run.p", tmp_path / "images").itertuples():
        pair = (read_image(tmp_path / "images" / name) for name in (row.reference, row.image))
        stored = scores.query(
            "reference == @row.photo and impairment == @row.impairment and level == @row.level"
        )
        assert stiqe.score("mse", *pair) == pytest.approx(stored["score"].item())
    assert row.impairment in database.DISTORTIONS
