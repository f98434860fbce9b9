"""Each statistic against SciPy, or against its definition applied to one pair at a time."""

import tracemalloc
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stiqe.evaluation import pairs, ranking
from stiqe.evaluation.differences import ScoreDifferences
from stiqe.evaluation.krasula_intervals import krasula_intervals
from stiqe.evaluation.mappings import fit
from stiqe.evaluation.rated_scores import RatedScores


def differences(table):
    rows = [
        (0 if a.psnr == b.psnr else a.psnr - b.psnr, a.mos - b.mos, (a.mos - b.mos) / np.hypot(a.std, b.std))
        for a, b in combinations(table.itertuples(), 2)
        if a.block == b.block
    ]
    return np.transpose(rows)


def auc(positives, negatives):
    return stats.mannwhitneyu(positives, negatives).statistic / len(positives) / len(negatives)


def test_correlations_match_scipy(rated, evaluated):
    figures = evaluated(rated)["psnr"]
    for group, table in [("all", rated), *rated.groupby("distortion")]:
        for name, function in (
            ("srocc", stats.spearmanr),
            ("krocc", stats.kendalltau),
            ("plcc_raw", stats.pearsonr),
        ):
            assert figures[group, name] == pytest.approx(function(table.psnr, table.mos).statistic)


def test_errors_and_intervals_follow_from_the_mapped_scores(rated, evaluated):
    figures = evaluated(rated)["psnr"]["all"]
    mapped = fit("logistic5-monotonic", rated.psnr.to_numpy(), rated.mos.to_numpy())(rated.psnr.to_numpy())
    pearson, outliers = (
        stats.pearsonr(mapped, rated.mos),
        int((abs(mapped - rated.mos) > 2 * rated["std"]).sum()),
    )
    expected = {
        "plcc": (pearson.statistic, *pearson.confidence_interval()),
        "outlier_ratio": (outliers / 40, *stats.binomtest(outliers, 40).proportion_ci(method="wilson")),
        "rmse": np.sqrt(
            np.mean((mapped - rated.mos) ** 2) * 35 / np.array([35, *stats.chi2.isf([0.025, 0.975], 35)])
        ),
    }
    for name, values in expected.items():
        assert [figures[name + end] for end in ("", "_low", "_high")] == pytest.approx(list(values))


@pytest.mark.parametrize("blocks", [1, 3])
@pytest.mark.parametrize("human_threshold", [None, 0.55])
def test_pair_figures_match_their_definitions(rated, evaluated, monkeypatch, blocks, human_threshold):
    monkeypatch.setattr(pairs, "BATCH", 50)
    monkeypatch.setattr("stiqe.evaluation.differences.BATCH", 50)
    rated = rated.assign(block=np.arange(40) % blocks)
    rated.loc[[0, 3], "psnr"] = np.inf
    figures = evaluated(rated, human_threshold=human_threshold, thresholds=[3])["psnr"]["all"]
    gain, human, z = differences(rated)

    people, estimator = np.sign(human) * (abs(human) > (human_threshold or 0)), np.sign(gain)
    differ = stats.norm.cdf(abs(z)) > 0.95
    signed = gain[differ] * np.sign(z[differ])
    swept = people if human_threshold else np.sign(z) * differ
    expected = {
        "correct_ranking": np.mean(people * estimator == 1),
        "false_ranking": np.mean(people * estimator == -1),
        "correct_tie": np.mean((people == 0) & (estimator == 0)),
        "false_tie": np.mean((people != 0) & (estimator == 0)),
        "false_differentiation": np.mean((people == 0) & (estimator != 0)),
        "correct_decision": np.mean(people == estimator),
        "best_correct_decision": np.mean(swept == estimator * (abs(gain) > 3)),
        "auc_different_similar": auc(abs(gain[differ]), abs(gain[~differ])),
        "auc_better_worse": auc(signed, -signed),
        "c0": np.mean(signed > 0),
        "unfitted": 2,
    }
    assert figures[list(expected)].to_dict() == pytest.approx(expected)


def test_resolving_power_matches_its_definition(rated, evaluated):
    rated = rated.assign(block=0, psnr=rated.psnr + np.linspace(0, 0.3, 40) ** 2)
    gain, _, z = differences(rated)
    size, confidence = abs(gain) / abs(gain).max() * 20, stats.norm.cdf(z * np.sign(gain))
    means = np.array([confidence[(size >= low) & (size <= low + 2)].mean() for low in range(19)])
    last = np.flatnonzero(means < 0.95)[-1]
    expected = (last + 1 + (0.95 - means[last]) / (means[last + 1] - means[last])) / 20
    figures = evaluated(rated)["psnr"]["all"]
    assert figures["resolving_share_95"] == pytest.approx(expected)
    assert figures["resolving_power_95"] == pytest.approx(expected * np.ptp(rated.psnr))
    assert 0 < figures["resolving_mapped_90"] < figures["resolving_mapped_95"] < 4


def test_an_inverted_estimator_is_negative_and_a_constant_one_undefined(rated, evaluated):
    figures = evaluated(rated.assign(mse=rated.psnr, ssim=0.5)).xs("all", level="impairment")
    for name in ("srocc", "krocc", "plcc", "plcc_raw"):
        assert figures["mse", name] == pytest.approx(-figures["psnr", name])
        assert figures["psnr", name] > 0.6
        assert np.isnan(figures["ssim", name])
    assert figures["mse", "resolving_mapped_95"] == np.inf
    assert list(figures[:, "overall_rank"][["psnr", "mse", "ssim"]]) == [1, 2, 3]


def test_dmos_gives_the_figures_of_the_same_mos(rated, evaluated):
    dmos = rated.assign(dmos=6 - rated.mos).drop(columns="mos")
    pd.testing.assert_series_equal(evaluated(dmos.iloc[::-1]), evaluated(rated), rtol=1e-3)


def test_no_figure_compares_across_blocks(rated, evaluated):
    rated = rated.assign(block=np.arange(40) // 20)
    shifted = rated.assign(mos=rated.mos - 64 * rated.block, psnr=rated.psnr + 128 * rated.block)
    pd.testing.assert_series_equal(evaluated(shifted), evaluated(rated), rtol=1e-3)


def test_observers_turn_a_std_into_a_standard_error(rated, evaluated):
    wide = rated.assign(std=rated["std"] * 4)
    results = (
        evaluated(rated),
        evaluated(wide, observers=16),
        evaluated(wide.assign(votes=16)),
        evaluated(wide),
    )
    values = [each["psnr", "all", "auc_different_similar"] for each in results]
    assert values[0] == values[1] == values[2] != values[3]


def test_the_f_test_has_its_critical_value():
    noise, critical = np.resize([1.0, -1.0], 50), stats.f.ppf(0.95, 49, 49) ** 0.5
    matrix = ranking.significance({"a": noise, "b": noise * critical * 0.999, "c": noise * critical * 1.001})
    assert (matrix.loc["a", "b"], matrix.loc["a", "c"], matrix.loc["c", "a"]) == (0, 1, -1)


def test_pairs_take_eight_bytes_each():
    """KADID-10k's 51 million then take 410 MB."""
    scores, human = np.random.default_rng(0).normal(size=(2, 3000))
    sample = RatedScores(scores, human, scores, np.full(3000, 0.3), np.zeros(3000, int))
    tracemalloc.start()
    found = ScoreDifferences.of(pairs.batches(sample), sample.pair_count(), None)
    found.sweep(found.thresholds()), found.better_worse(), found.auc_different_similar()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * sample.pair_count()


@pytest.mark.parametrize(("images", "partners"), [(60, 200), (150, 40)])
def test_krasula_intervals_cover_the_figures_of_simulated_samples(monkeypatch, images, partners):
    monkeypatch.setattr("stiqe.evaluation.krasula_intervals.MOST_PARTNERS", partners)
    random, found = np.random.default_rng(0), []
    for _ in range(150):
        human, noise = random.normal(size=(2, images))
        sample = RatedScores(human + 0.7 * noise, human, human, np.full(images, 0.3), np.arange(images) % 2)
        gains = ScoreDifferences.of(pairs.batches(sample), sample.pair_count(), None)
        figures = gains.better_worse() | {"auc_different_similar": gains.auc_different_similar()}
        found.append(figures | krasula_intervals(sample, None, figures))
    table = pd.DataFrame(found)
    for name in figures:
        low, high = table[f"{name}_low"], table[f"{name}_high"]
        assert ((low < table[name].mean()) & (table[name].mean() < high)).mean() > 0.9
        assert (high - low).mean() / table[name].std() == pytest.approx(2 * 1.96, rel=0.25)


@pytest.mark.parametrize(("psnr", "mos"), [(150, 4), (65, 2), (-400, 3)])
def test_one_outlying_score_does_not_decide_resolving_power(rated, evaluated, caplog, psnr, mos):
    rated = rated.drop(columns="distortion")
    outlier = rated[:1].assign(image="odd.png", psnr=psnr + 0.5, mos=mos)
    without, beside = (evaluated(each)["psnr"]["all"] for each in (rated, pd.concat([rated, outlier])))
    assert beside["resolving_power_95"] == pytest.approx(without["resolving_power_95"])
    assert (without["resolving_left_out"], beside["resolving_left_out"], beside["images"]) == (0, 1, 41)
    assert f"odd.png ({psnr + 0.5})" in caplog.text
