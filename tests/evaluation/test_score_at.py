"""A threshold from people: ``evaluate --at``."""

import numpy as np
import pandas as pd
import pytest

import stiqe
from stiqe.evaluation.mappings import fit
from stiqe.evaluation.score_at import score_at


def test_the_score_is_where_the_mapping_meets_the_human_score(rated, evaluated):
    figures = evaluated(rated.assign(psnr=20.5 + 5 * rated["mos"]), at=3)["psnr"]
    assert figures["all"][["score_at", "score_at_low", "score_at_high"]].tolist() == pytest.approx([35.5] * 3)
    assert figures["jpeg", "score_at"] == pytest.approx(35.5)
    assert "score_at" not in evaluated(rated)["psnr", "all"]


@pytest.mark.parametrize(("mapping", "runs"), [("logistic4-3", 100), ("monotonic", 300)])
def test_the_interval_covers_the_truth_though_images_of_one_reference_err_together(mapping, runs):
    """The simulated scores are the human ones, moved by an offset for each reference."""
    random, references, covered = np.random.default_rng(0), np.repeat(range(6), 12), []
    for _ in range(runs):
        scores = random.uniform(0, 4, references.size)
        human = scores + random.normal(0, 0.3, 6)[references] + random.normal(0, 0.05, references.size)
        images = pd.DataFrame({"human": human, "reference": references})
        found = score_at(2, fit(mapping, scores, human), scores, images, mapping)
        covered.append(found["score_at_low"] <= 2 <= found["score_at_high"])
    assert np.mean(covered) >= 0.9


def test_outside_the_rated_range_it_says_so(rated, evaluated, caplog):
    assert np.isnan(evaluated(rated, at=7)["psnr", "all", "score_at"])
    assert "--at 7 is outside the rated range" in caplog.text


def test_databases_with_their_own_scales_share_no_score(rated, evaluated, caplog):
    figures = evaluated(rated, rated, at=3)["psnr"]
    assert np.isnan(figures["all", "score_at"])
    assert figures["db0", "score_at"] == pytest.approx(35.5, abs=2)
    assert "add --align" in caplog.text


def test_the_terminal_and_the_page_say_which_way_people_score(rated, stiqe_cli, tmp_path):
    rated.rename(columns={"mos": "dmos"}).drop(columns="distortion").to_csv(tmp_path / "t.csv", index=False)
    result = stiqe_cli("evaluate", tmp_path / "t.csv", "--at", 3, "-o", tmp_path / "out")
    page = (tmp_path / "out" / "index.html").read_text(encoding="utf-8")
    assert "score_at_low" in result.stdout
    assert "Scores at a human score of 3" in page
    for text in (result.output, page):
        assert "The human score is dmos" in text
        assert "and lower is better." in text


def test_the_scores_at_one_jnd_agree_with_the_mappings_of_aic4(shared_data, tmp_path):
    """The dataset's authors fitted their own curves, which give their ``mapped`` columns."""
    table = pd.read_csv(shared_data / "databases/aic4/JPEG-AIC_metric_scores.csv")
    names = ["SSIM", "SSIMULACRA2", "CVVDP"]
    own = table[["img_distorted", *names]].assign(dmos=table["distortion"])
    own.rename(columns={"img_distorted": "image"}).to_csv(tmp_path / "aic.csv", index=False)
    figures = stiqe.evaluate(tmp_path / "aic.csv", at=1).query("figure == 'score_at'")
    for name, score in zip(figures["estimator"], figures["value"], strict=True):
        ordered = table.sort_values(name)
        assert np.interp(score, ordered[name], ordered[f"{name} mapped"]) == pytest.approx(1, abs=0.1)
    assert len(figures) == 3
