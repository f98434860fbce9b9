import csv
import html
import io
import re
import shlex
import shutil
import sys
from contextlib import chdir
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from PIL import Image

import stiqe
from stiqe.images.files import digest, read_image

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no < in a file name")

NAMES = ["$x$ it's.png", "<b>.png", "=1+1.png"]
ODD = "$y_$"
PLUGIN = f"""
import stiqe

@stiqe.estimator("edges", kind="no-reference", better="higher")
def edges(image):
    return abs(image[:, 7:-1:8] - image[:, 8::8].astype(float)).mean()

@stiqe.estimator("picky", kind="full-reference", better="lower")
def picky(reference, image):
    if abs(reference.astype(float) - image).mean() > 30:  # the last level of noise, on two of the photos
        raise ValueError("<i>{ODD}")
    return abs(reference.astype(float) - image).mean()
"""
TESTS = "separability,invariance,monotonicity,agreement,robustness"
FLAGS = ("--tests", TESTS, "--levels", 3, "--sizes", 64, "-e", "psnr,edges,picky", "-j", 1)


@pytest.fixture(scope="module")
def home(tmp_path_factory, samples, stiqe_cli):
    """A folder with photos, a plugin, and what `stiqe run` wrote and printed."""
    folder = tmp_path_factory.mktemp("home")
    (folder / "photos").mkdir()
    for name, photo in zip(NAMES, ("aero", "camera", "hopper"), strict=True):
        Image.fromarray(samples[photo][160:240, 200:280]).save(folder / "photos" / name)
    (folder / "mine.py").write_text(PLUGIN)
    with chdir(folder):
        result = stiqe_cli("run", "photos", "--plugin", "mine.py", *FLAGS)
    assert result.exit_code == 0, result.output
    (folder / "printed").write_text(result.stdout, encoding="utf-8")
    return folder


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr("stiqe.reports.plots.write_plot", lambda plot, path: None)


def page(folder):
    return (folder / "index.html").read_text(encoding="utf-8")


def test_it_prints_both_answers_for_each_estimator(home):
    printed = (home / "printed").read_text(encoding="utf-8")
    assert re.findall(r"^(\w+)\n  Code: ", printed, re.M) == ["picky", "edges", "psnr"]
    assert printed.count("  Limits:") == 3 and "It fails on 2 of the 99 images" in " ".join(printed.split())
    assert f"ValueError: <i>{ODD}." in " ".join(printed.split())
    assert printed.endswith(f"Report: {Path('report/index.html')}\n")


def test_it_writes_the_tables_and_plots_of_the_thesis(home):
    plots = {path.stem for path in (home / "report").glob("*.png")}
    sized = {f"{name}-64" for name in ("scorecard", "levels", "monotonicity", "agreement", "disagreement")}
    assert plots == {"ladders", "separability", *sized}
    book = openpyxl.load_workbook(home / "report" / "report.xlsx")
    assert book.sheetnames[:3] == ["Answers", "Findings", "Summary"]
    assert {name[:3] for name in book.sheetnames} >= {"3.1", "3.2", "3.3", "3.4", "3.5"}
    assert set(book.sheetnames) >= {
        "Matrix all 64",
        "Matrix 00 64",
        "Robustness",
        "Failures",
        "Settings",
        "Definitions",
    }
    figures = pd.read_csv(home / "report" / "figures.csv")
    assert [row[5] for row in list(book["Figures"].values)[1:]] == pytest.approx(
        [None if pd.isna(value) else value for value in figures["value"]]
    )


def test_names_and_messages_stay_text(home):
    book = openpyxl.load_workbook(home / "report" / "report.xlsx")
    assert [cell.value for cell in book["Photos"]["A"][1:]] == NAMES
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type in ("f", "e")]
    text = page(home / "report")
    assert "<b>" not in text and "<i>" not in text
    assert all(name in html.unescape(text) for name in (*NAMES, f"<i>{ODD}"))


def test_the_commands_remake_the_images_and_their_scores(home, stiqe_cli, tmp_path):
    folder = shutil.copytree(home / "report", tmp_path / "report")
    galleries = re.findall(r'<div class="gallery">.*?</pre>', page(folder), re.S)
    assert all(shown in "".join(galleries) for shown in ("undistorted", "shift", "psnr: "))
    galleries = [
        gallery for gallery in galleries if gallery.count("<img") == 2 and "that fails" not in gallery
    ]
    for gallery in galleries:
        scores = {}
        with chdir(folder):
            for line in html.unescape(re.search("<code>(.*)</code>", gallery, re.S)[1]).splitlines():
                words = shlex.split(line)[1:]
                result = stiqe_cli(*words, "-j", 1, *(["--format", "csv"] if words[0] == "score" else []))
                assert result.exit_code == 0, result.output
                for row in csv.DictReader(io.StringIO(result.stdout)) if words[0] == "score" else ():
                    image = Path("counterexample" if "--pairs" in words else "", row["image"])
                    scores[digest(read_image(image)), row["estimator"]] = float(row["score"])
        panels = re.findall(r'<img src="(.*?)".*?</strong>(.*?)</figcaption>', gallery, re.S)
        assert len(panels) == 2
        for address, remarks in panels:
            for name, shown in (
                line.split()[:2] for line in remarks.splitlines() if re.match(r"\w+: ", line)
            ):
                found = scores[digest(read_image(folder / address)), name.rstrip(":")]
                assert found == pytest.approx(
                    float(shown.replace("∞", "inf")), rel=5e-4
                )  # four digits are shown


def test_moved_photos_are_found_by_their_pixels(home, stiqe_cli, tmp_path, no_plots):
    (home / "photos").rename(home / "moved")
    try:
        lost = stiqe_cli("analyze", home / "report" / "run.p", "-o", tmp_path / "lost")
        for index, name in enumerate(NAMES):
            shutil.copy(home / "moved" / name, tmp_path / f"{index}.png")
        found = stiqe_cli(
            "analyze", home / "report" / "run.p", "-o", tmp_path / "found", "--photos", tmp_path
        )
    finally:
        (home / "moved").rename(home / "photos")
    assert lost.exit_code == 0 and "--photos DIR" in lost.stderr
    assert "Image not available" in page(tmp_path / "lost")
    assert "--photos DIR" not in found.stderr and f"--photos {tmp_path}" in page(tmp_path / "found")
    ours, theirs = (
        {path.name for path in folder.glob("images/*")} for folder in (tmp_path / "found", home / "report")
    )
    assert ours == theirs != set()


def test_shards_give_the_figures_of_the_whole_run(home, stiqe_cli, tmp_path, no_plots):
    shards = [tmp_path / f"{part}.p" for part in (3, 1, 2)]
    for path in shards:
        stiqe_cli(
            "compute",
            home / "photos",
            "--plugin",
            home / "mine.py",
            *FLAGS,
            "--shard",
            f"{path.stem}/3",
            "-o",
            path,
        )
    part = stiqe_cli("analyze", shards[0], "-o", tmp_path)
    assert part.exit_code == 0 and "unfinished" in part.stderr and "unfinished" in page(tmp_path)
    merged, whole = (
        stiqe.analyze(files).query("figure != 'seconds_per_image'")
        for files in (shards, home / "report" / "run.p")
    )
    pd.testing.assert_frame_equal(merged, whole, check_exact=True)


@pytest.mark.parametrize("name", ["index.html", "report.xlsx", "figures.csv", "ladders.png"])
def test_a_user_s_file_is_never_replaced(home, stiqe_cli, tmp_path, name):
    (tmp_path / name).write_text("mine")
    result = stiqe_cli("analyze", home / "report" / "run.p", "-o", tmp_path)
    assert result.exit_code == 2 and f"would replace {tmp_path / name}" in result.stderr
    assert (tmp_path / name).read_text() == "mine"


def test_a_workbook_that_a_user_has_saved_is_kept(home, stiqe_cli, tmp_path):
    book = openpyxl.load_workbook(home / "report" / "report.xlsx")
    book.properties.lastModifiedBy = "a user"  # as spreadsheet programs do
    book.save(tmp_path / "report.xlsx")
    result = stiqe_cli("run", home / "photos", "-o", tmp_path)
    assert result.exit_code == 2 and [path.name for path in tmp_path.iterdir()] == ["report.xlsx"]


def test_an_earlier_report_is_replaced_and_other_files_stay(home, stiqe_cli, tmp_path):
    folder = shutil.copytree(home / "report", tmp_path / "report")
    (folder / "mine.png").write_text("mine")
    (folder / "separability.png").write_text("edited")
    stiqe.compute(
        home / "photos", tmp_path / "run.p", estimators="psnr", tests="robustness", sizes=64, jobs=1
    )
    assert stiqe_cli("analyze", tmp_path / "run.p", "-o", folder).exit_code == 0
    assert {path.name for path in folder.rglob("*.png")} == {"mine.png", "separability.png"}
    assert (folder / "run.p").is_file() and "edges" not in page(folder)
