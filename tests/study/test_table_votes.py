import shutil
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtri

from stiqe.study.analysis.result import AnalysisOptions, analyze_data
from stiqe.study.votes.table_votes import VoteColumns, read_tables

# The tone-mapping votes of Mantiuk's pwcmp, all scenes pooled, as the choix package scales them.
CHOIX = {
    **{"irawan05": 1.1867, "mantiuk08": 0.6776, "tmo_camera": 0.4249, "ronan12": 0.0463},
    **{"ferwerda96": -0.1179, "pattanaik00": -0.6277, "hateren06": -1.5898},
}
THREE_TO_ONE = pytest.approx({"x": np.log(3) / 2, "y": -np.log(3) / 2})


def test_tone_mapping_votes_match_an_independent_implementation(shared_data, analyzed):
    votes = shared_data / "votes" / "ex3_tmo_cmp_data.csv"
    assert analyzed(votes, "--pool").scores.to_dict() == pytest.approx(CHOIX, abs=1e-3)
    assert "5 of 5 blocks scaled" in analyzed(votes).stdout


def test_light_field_images_are_named_by_two_columns(shared_data, analyzed):
    columns = "--first", "dist_type1,dist_level1", "--second", "dist_type2,dist_level2"
    findings = analyzed(shared_data / "votes" / "lf_quality_pwcmps.csv", *columns)
    assert findings.stdout.startswith("26,580 votes by 29 viewers on 350 images. 14 of 14 blocks scaled")
    means = findings.scores.groupby("image").mean()
    assert means["Reference/0"] > means["NN/4"] > means["NN/10"] > means["NN/24"]


@pytest.mark.parametrize(
    ("header", "first", "second", "flags"),
    [
        ("first,second,choice", "1", "2", []),
        ("Image A,Image B,Selected", "A", "b", []),
        ("left,right,winner", "Left", "right", []),
        ("left,right,winner", "x", "y", []),
        ("a,b,is_A_selected", "TRUE", "FALSE", []),
        ("a,b,is_A_selected", "1.0", "0", []),
        ("a,b,choice", "0", "1", ["--first-wins", 0]),
        (
            "p,q,r",
            "links",
            "rechts",
            ["--first", "p", "--second", "q", "--choice", "r", "--first-wins", "links"],
        ),
    ],
)
def test_ways_to_write_a_choice(write_file, analyzed, header, first, second, flags):
    rows = [header, *(f"x,y,{choice}" for choice in (first, second, first, "tie", first, ""))]
    findings = analyzed(write_file("mine.csv", "\n".join(rows)), *flags)
    assert findings.scores.to_dict() == THREE_TO_ONE
    assert "left out: 2" in findings.stderr


def test_tables_of_winners_and_losers_merge(write_file, analyzed):
    one = write_file("one.csv", "winner;loser\nx;y\nx;y\nx;x\n")
    findings = analyzed(
        one, write_file("two.csv", "Second day\n\nLoser,Winner\ny,x\nx,y\n"), "--model", "thurstone"
    )
    assert findings.scores.to_dict() == THREE_TO_ONE
    assert list(findings.table("scores")["mos"]) == pytest.approx([ndtri(0.75) / 2, -ndtri(0.75) / 2])


@pytest.mark.parametrize(
    "rows", [[f"{high},{low}" for high, low in combinations("abcde", 2)], ["a,b", "a,c", *["b,c"] * 6]]
)
def test_half_votes_keep_the_order_of_single_votes(write_file, analyzed, rows):
    findings = analyzed(write_file("mine.csv", "\n".join(["winner,loser", *rows])), "--half-vote")
    assert (np.diff(findings.scores.sort_index()) < -0.1).all() and "less was moved" in findings.stderr


@pytest.mark.parametrize(
    ("text", "flags", "votes"),
    [
        ("winner,loser,Count\nx,y,18\ny,x,6\nz,x,0", [], "24"),
        ("a,b,choice,weight\nx,y,a,0.75\nx,y,b,0.25\nx,y,tie,9", [], "1"),
        ("winner,loser,n,weight\nx,y,3,0.5\ny,x,2,0.25", [], "2"),
        ("winner,loser,Anzahl\nx,y,6\ny,x,2", ["--count", "anzahl"], "8"),
        ("first,second,wins,losses\nx,y,4,1\ny,x,1,2", [], "8"),
        ("winner;loser;votes\nx;y;1.200\ny;x;400", [], "1,600"),
        ("a,b,a_wins,b_wins\nx,y,9,3", [], "12"),
    ],
)
def test_a_row_may_stand_for_several_votes(write_file, analyzed, tmp_path, text, flags, votes):
    findings = analyzed(write_file("mine.csv", text), *flags)
    assert findings.scores.to_dict() == THREE_TO_ONE
    assert findings.stdout.startswith(f"{votes} vote") and "not used" not in findings.stderr
    again = analyzed(shutil.copy(tmp_path / "findings" / "votes.csv", tmp_path))
    assert again.scores.to_dict() == THREE_TO_ONE


def test_counts_give_the_intervals_and_viewers_of_repeated_rows(write_file):
    rows = {
        f"v{viewer},{pair}": 1 + (viewer * 7 + len(pair)) % 4
        for viewer in range(3)
        for pair in ("x,yy", "yy,x", "x,z", "z,yy")
    }
    counted = ["viewer,winner,loser,count", *(f"{row},{count}" for row, count in rows.items())]
    repeated = ["viewer,winner,loser", *(row for row, count in rows.items() for _ in range(count))]
    one, other = (
        analyze_data(
            read_tables([write_file("mine.csv", "\n".join(lines))], VoteColumns()), AnalysisOptions()
        )
        for lines in (counted, repeated)
    )
    pd.testing.assert_frame_equal(one.scales.scores, other.scales.scores)
    pd.testing.assert_frame_equal(one.viewers, other.viewers)


@pytest.mark.parametrize(("heading", "flags"), [("people", []), ("n", []), ("count", ["--count", "none"])])
def test_numbers_that_go_unused_are_named(write_file, analyzed, heading, flags):
    text = f"winner,loser,{heading},note\nx,y,1,\nx,y,2,hm\nx,y,3,\ny,x,4,"
    findings = analyzed(write_file("mine.csv", text), *flags)
    assert findings.scores.to_dict() == THREE_TO_ONE and f"not used, under {heading}." in findings.stderr


def test_names_that_differ_only_in_case_are_pointed_out(write_file):
    data = read_tables([write_file("mine.csv", "winner,loser\nJPEG,webp\nwebp,jpeg")], VoteColumns())
    assert "'JPEG' and 'jpeg' count as two images" in data.warnings[0]


def test_images_that_no_vote_links_share_no_scale(write_file, analyzed):
    votes = ["x,y", "y,x", "u,v", "v,u"]
    findings = analyzed(write_file("mine.csv", "\n".join(["winner,loser", *votes])))
    assert findings.table("scores").groupby("block")["image"].sum().tolist() == ["uv", "xy"]
    in_one = write_file("scene.csv", "\n".join(["scene,winner,loser", *(f"lake,{vote}" for vote in votes)]))
    assert "cannot be scaled: lake. Gather more votes." in analyzed(in_one).stderr


def test_a_contrary_viewer_is_found_and_can_be_dropped(write_file, analyzed):
    rng, rows = np.random.default_rng(0), ["viewer,winner,loser"]
    for viewer in [*range(12), "contrary"]:
        for low, high in [*combinations(range(6), 2)] * 3:
            right = (rng.random() < expit(0.7 * (high - low))) != (viewer == "contrary")
            rows.append(f"{viewer},{high},{low}" if right else f"{viewer},{low},{high}")
    votes = write_file("simulated.csv", "\n".join(rows))
    kept, dropped = analyzed(votes), analyzed(votes, "--drop-outliers")
    assert "The votes of contrary do not fit" in kept.stderr
    assert set(dropped.table("votes").query("counted == 0")["viewer"]) == {"contrary"}
    assert np.ptp(dropped.scores) > np.ptp(kept.scores)


def test_estimators_score_the_files_that_a_table_names(write_file, analyzed, small_photos):
    shutil.copy(small_photos / "aero.png", small_photos / "copy.png")
    rows = ["photos/aero.png,photos/copy.png,photos/camera.png"] * 2
    votes = write_file("mine.csv", "\n".join(["reference,winner,loser", *rows]))
    figures = analyzed(votes, "-e", "psnr", "-j1").table("figures").set_index("figure")["value"]
    assert (figures["correct_ranking"], figures["pairs"]) == (1, 1)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("a,b,choice\nx,y,0\nx,y,1", [], "Say which means the first image with --first-wins"),
        ("a,b,choice\nx,y,1\nx,y,1\nx,y,0\nx,y,2\nx,y,2", [], "row 4: choice is '0'"),
        ("a,b,choice\nx,y,l\nx,y,r", ["--first-wins", "left"], "holds 'l', 'r'"),
        ("a,b,choice\nx,y,1\n,y,2", [], "row 3: a is empty"),
        ("a,b,pick\nx,y,1", [], "Name it with --choice"),
        ("p,q,choice\nx,y,1", [], "with --first and --second"),
        ("a,b,choice\nx,y,1", ["--viewer", "who"], "has no column who"),
        ("winner,loser,count\nx,y,2\ny,x,-1", [], "row 3: count is negative"),
        ("winner,loser,count\nx,y,2\ny,x,", [], "row 3: count is empty"),
        ("winner,loser,count\nx,y,1.200", [], "1.200 can be read in two ways"),
        ("winner,loser\nx,y", ["--count", "k"], "has no column k"),
        ("a,b,choice\nx,y,tie", [], "has no vote"),
        ("a,b,choice\nx,y,1", ["-e", "psnr"], "Estimators need the images"),
        ("a,b,choice\nx,y,1", ["--mode", "lab"], "--mode applies to a study"),
    ],
)
def test_an_unclear_table_is_refused(write_file, stiqe_cli, tmp_path, text, flags, message):
    result = stiqe_cli("study", "analyze", write_file("mine.csv", text), *flags, "-o", tmp_path / "findings")
    assert result.exit_code == 2 and message in result.stderr


def test_the_users_own_votes_are_never_overwritten(write_file, stiqe_cli, tmp_path):
    votes = write_file("votes.csv", "winner,loser\nx,y\n")
    assert "would overwrite" in stiqe_cli("study", "analyze", votes, "-o", tmp_path).stderr
    assert votes.read_text(encoding="utf-8") == "winner,loser\nx,y\n"
