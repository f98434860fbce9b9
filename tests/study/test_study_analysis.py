"""From a design through simulated viewers to scales, and on to ``stiqe evaluate``."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

PLUGIN = """
    from stiqe import estimator

    @estimator("mse", kind="full-reference", better="lower")
    def mse(reference, image):
        return ((reference.astype(float) - image) ** 2).mean()

    @estimator("inverted", kind="full-reference", better="higher")
    def inverted(reference, image):
        return ((reference.astype(float) - image) ** 2).mean()
"""


def quality(impairment, level):
    """The simulated viewers' true scale, on which JPEG has a flat start as in the thesis's Figure 4.6."""
    return -8 * (level / 50) ** (2 if impairment == "jpeg" else 1)


def test_known_preferences_are_recovered_from_online_and_lab_votes(
    site, folder, stiqe_cli, write_file, tmp_path
):
    rng = np.random.default_rng(0)

    def choose(a, b):
        lead = quality(a["impairment"], a["level"]) - quality(b["impairment"], b["level"])
        return "a" if rng.random() < expit(lead) else "b"

    for mode in ("online", "lab"):
        room = site(mode=mode, viewers=10)
        room.work(f"hasty {mode}", seconds=1)
        for viewer in range(11):
            while (task := room.begin(f"{mode} {viewer}")).status_code == 201:
                room.finish(task.json["token"], choose)
    out, estimators = (
        tmp_path / "findings",
        ("--plugin", write_file("mine.py", PLUGIN), "-e", "mse,inverted", "-j1"),
    )
    result = stiqe_cli("study", "analyze", folder, *estimators, "-o", out)
    assert "2,400 votes" in result.stdout and "8 of 8 blocks scaled" in result.stdout

    scales = pd.read_csv(out / "scales.csv")
    scales["truth"] = [quality(name.split("/")[2], int(name.split("/")[3])) for name in scales["image"]]
    scales["truth"] -= scales.groupby(["block", "model"])["truth"].transform("mean")
    for _, scale in scales.groupby(["block", "model"]):
        assert len(scale) == 11 and scale["score"].corr(scale["truth"]) > 0.97
    logistic = scales[scales["model"] == "bradley-terry"]
    # 95% is expected. Errors along a ladder go together, so these are more like 20 trials than 88.
    assert logistic["truth"].between(logistic["low"], logistic["high"]).mean() > 0.85

    votes = pd.read_csv(out / "votes.csv")
    assert votes[votes["counted"] == 1].groupby("mode").size().to_dict() == {"lab": 1200, "online": 1200}
    assert not votes.query("phase == 'check' or viewer.str.startswith('hasty')")["counted"].any()
    figures = pd.read_csv(out / "figures.csv").query("impairment == 'all'").set_index(["estimator", "figure"])
    right, wrong = (figures["value"][name] for name in ("mse", "inverted"))
    assert right["correct_ranking"] > 0.85 and wrong["correct_ranking"] == pytest.approx(
        1 - right["correct_ranking"]
    )
    assert right["distance_similarity"] > 0.6 and wrong["distance_similarity"] < 0.01
    assert {path.name.split("-")[0] for path in out.glob("*.png")} == {"matrix", "scales", "estimator"}


@pytest.fixture
def unanimous(site, folder):
    """Three simulated viewers online and one in the lab, who always prefer the lower level."""
    for mode, viewers in (("online", 3), ("lab", 1)):
        room = site(mode=mode)
        for viewer, task in np.ndindex(viewers, 12):
            room.work(f"{mode} {viewer}", task + 1)
    return folder


def test_unanimous_blocks_are_named_and_half_votes_scale_them(unanimous, analyzed, tmp_path):
    plain = analyzed(unanimous)
    assert plain.scores.empty and "8 of 8 blocks cannot be scaled" in plain.stderr
    assert "/96/noise/1 never lost" in (tmp_path / "findings" / "index.html").read_text(encoding="utf-8")
    corrected = analyzed(unanimous, "--half-vote", "--mode", "online")
    assert corrected.stdout.startswith("360 votes by 3 viewers") and len(corrected.scores) == 88
    assert (np.diff(corrected.scores.to_numpy().reshape(8, 11)) < 0).all()


def test_the_exported_votes_give_the_same_scales(unanimous, analyzed, tmp_path):
    direct = analyzed(unanimous, "--half-vote").scores
    again = analyzed(shutil.copy(tmp_path / "findings" / "votes.csv", tmp_path), "--half-vote").scores
    assert again.to_dict() == pytest.approx(direct.to_dict())


def test_evaluate_never_compares_across_blocks(unanimous, analyzed, stiqe_cli, write_file, tmp_path):
    scores = analyzed(unanimous, "--half-vote").table("scores")
    shifted = scores.assign(mos=scores["mos"] + 100 * pd.factorize(scores["block"])[0])
    shifted.to_csv(tmp_path / "findings" / "shifted.csv", index=False)
    flags = "--plugin", write_file("mine.py", PLUGIN), "-e", "mse", "-j1", "-o", tmp_path / "judged"
    figures = []
    for name in ("scores.csv", "shifted.csv"):
        assert stiqe_cli("evaluate", tmp_path / "findings" / name, *flags).exit_code == 0
        figures.append(
            pd.read_csv(tmp_path / "judged" / "figures.csv").set_index(["impairment", "figure"])["value"]
        )
    assert figures[0]["all", "srocc"] > 0.99
    assert figures[0].to_numpy() == pytest.approx(figures[1].to_numpy(), rel=1e-4, nan_ok=True)


def test_copies_of_a_study_merge_but_no_vote_counts_twice(site, folder, analyzed, stiqe_cli, tmp_path):
    lab = shutil.copytree(folder, tmp_path / "lab")
    site().work("ann", 1)
    site(lab, mode="lab").work("bob", 1)
    assert (analyzed(folder, lab).table("pairs")[["wins", "losses"]].sum(axis=1) == 2).all()
    backup = shutil.copytree(folder, tmp_path / "backup")
    assert "some of the same votes" in stiqe_cli("study", "analyze", folder, backup, "-o", tmp_path).stderr


def test_a_study_without_votes_says_so(folder, analyzed):
    assert "No vote counts yet" in analyzed(folder).stderr


@pytest.mark.parametrize(
    ("pragma", "message"), [("user_version", "Upgrade"), ("application_id", "not a STIQE")]
)
def test_a_newer_or_foreign_database_is_refused(folder, stiqe_cli, tmp_path, pragma, message):
    with closing(sqlite3.connect(folder / "study.sqlite")) as database:
        database.execute(f"PRAGMA {pragma} = 99")
    assert message in stiqe_cli("study", "analyze", folder, "-o", tmp_path / "findings").stderr
