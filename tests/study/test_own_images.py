"""Studies of a user's own images, from folders, from tables and from Python."""

import numpy as np
import pytest

from stiqe.images.files import read_image, write_image
from stiqe.study.database import Study
from stiqe.study.design.folder import DesignOptions
from stiqe.study.design.given_pairs import GivenImage, GivenPair, design_given

PHOTO = np.random.default_rng(0).integers(0, 200, (24, 32, 3), dtype=np.uint8)


@pytest.fixture
def design(stiqe_cli, tmp_path, monkeypatch):
    """``design(files, *arguments)`` writes these images, each a step brighter, and designs ``study``."""
    monkeypatch.chdir(tmp_path)

    def run(files, *arguments):
        for step, name in enumerate(files.split()):
            write_image(tmp_path / name, PHOTO + step)
        return stiqe_cli("study", "design", *arguments, "-o", "own")

    return run


def compared(folder):
    """Each pair as its photo and two labels."""
    query = (
        "SELECT a.photo, a.impairment, b.impairment FROM pairs JOIN images AS a ON a.id = first"
        " JOIN images AS b ON b.id = second WHERE phase = 'given'"
    )
    with Study(folder) as study:
        return sorted(":".join(row) for row in study.rows(query))


def by_label(*order):
    return lambda a, b: "ab"[order.index(a["impairment"]) > order.index(b["impairment"])]


@pytest.mark.parametrize(
    ("files", "arguments", "pairs"),
    [
        ("hr/a.png x/a.png y/A.jpg", "hr --processed x --processed y", ["a.png:x:y"]),
        ("hr/a.png out/x/a.png out/y/a.png out/y/b.png", "hr --processed out", ["a.png:x:y"]),
        ("hr/1.png hr/1_2.png o/1_2_q9.png o/1_2-q5.png", "hr --processed o", ["1_2.png:q5:q9"]),
        ("hr/01.png o/01x2.png o/01x4.png", "hr --processed o", ["01.png:x2:x4"]),
        ("hr/a.png o/a.jpg o/a.webp", "hr --processed o", ["a.png:o jpg:o webp"]),
        ("hr/s/a.png hr/t/a.png x/s/a.png x/t/a.png", "hr --processed x", ["s/a.png::x", "t/a.png::x"]),
        ("all/hr/a.png all/x/a.png all/y/a.png", "all/hr --processed all", ["a.png:x:y"]),
        ("hr/a.png hr/x/a.png hr/y/a.png", "hr --processed hr/x --processed hr/y", ["a.png:x:y"]),
        ("x/a.png y/a.png", "--processed x --processed y", ["a:x:y"]),
    ],
)
def test_folders_are_matched_by_name(design, tmp_path, files, arguments, pairs):
    made = design(files, *arguments.split())
    assert made.exit_code == 0, made.output
    assert compared(tmp_path / "own") == pairs


@pytest.mark.parametrize(
    ("table", "pairs"),
    [
        ("reference,first,second,first_label,second_label\nr.png,y/r.png,x/r.png,new,old", ["r.png:new:old"]),
        ("Reference;Image A;Image B\nr.png;x\\r.png;r.png\nr.png;r.png;x/r.png", ["r.png:x:"]),
        ("reference,image,method\nr.png,x/r.png,new\nr.png,y/r.png,old", ["r.png:new:old"]),
        ("ref_img,dist_img,codec\nr.png,x/r.png,jpeg\nr.png,y/r.png,jpeg", ["r.png:jpeg 1:jpeg 2"]),
        ("scene,image\nlake,x/r.png\nlake,y/r.png", ["lake:x/r.png:y/r.png"]),
        ("left,right\nx/r.png,y/r.png", ["r.png:x:y"]),
    ],
)
def test_a_table_lists_pairs_or_images(design, write_file, tmp_path, table, pairs):
    made = design("r.png x/r.png y/r.png", write_file("mine.csv", table))
    assert made.exit_code == 0, made.output
    assert compared(tmp_path / "own") == pairs


@pytest.mark.parametrize(
    ("table", "arguments", "message"),
    [
        ("first,second\nr.png,gone.png", "mine.csv", "row 2: gone.png does not exist"),
        ("first,second\nr.png,r.png", "mine.csv", "row 2: both images are r.png"),
        ("image\nr.png", "mine.csv", "has no column reference"),
        ("first,second\nr.png,x/s.png", "mine.csv x", "Give it alone"),
        ("", "r.png --processed x", "is named after a photo"),
        ("", "--processed x", "no photo has two images"),
        ("", "r.png --processed x --sizes 16", "--crop cuts them"),
        ("", "r.png --crop 16", "--crop applies to your own images"),
    ],
)
def test_images_that_make_no_study_say_why(design, write_file, tmp_path, table, arguments, message):
    write_file("mine.csv", table)
    result = design("r.png x/s.png", *arguments.split())
    assert result.exit_code == 2 and message in result.stderr
    assert not (tmp_path / "own").exists()


def test_methods_are_ranked_over_all_photos(design, site, analyzed, tmp_path):
    files = " ".join(f"{folder}/{name}.png" for name in "ab" for folder in ("hr", "new", "old", "worst"))
    assert design(files, "hr", "--processed", ".", "--crop", "20x16").exit_code == 0
    online = site(tmp_path / "own")
    (file,) = online.study.rows("SELECT file FROM images WHERE photo = 'a.png' AND impairment = 'old'")[0]
    assert np.array_equal(read_image(tmp_path / "own" / file), PHOTO[4:20, 6:26] + 2)
    for viewer in range(3):
        online.work(f"v{viewer}", choose=by_label("", "new", "old", "worst", "check"))
    online.work("careless", choose=by_label("check", "", "worst", "old", "new"))
    findings = analyzed(tmp_path / "own", "-e", "psnr", "-j1", "--half-vote")
    assert list(findings.table("labels")["label"]) == ["new", "old", "worst"]
    assert "3 accepted, 1 rejected" in findings.stdout and "the best first: new +" in findings.stdout
    figures = findings.table("figures").set_index("figure")["value"]
    assert (figures["correct_ranking"], figures["pairs"]) == (1, 6)


def test_given_pairs_bring_their_own_pixels_and_scores(site, analyzed, tmp_path):
    fooling = GivenImage("fooling", lambda: PHOTO[::-1], {"mine": 0.9})
    plain = GivenImage("plain", lambda: PHOTO + 1, {"mine": 0.5})
    pairs = [GivenPair("lake", lambda: PHOTO, fooling, plain), GivenPair("hill", None, plain, fooling)]
    made = design_given(pairs, DesignOptions(tmp_path / "own", checks=0), better={"mine": "higher"})
    assert made == (5, 2, 1)
    site(tmp_path / "own").work("ann", choose=by_label("plain", "fooling"))
    figures = analyzed(tmp_path / "own").table("figures").set_index("figure")["value"]
    assert (figures["correct_ranking"], figures["pairs"]) == (0, 2)
