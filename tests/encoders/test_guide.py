"""The engineer's job, and the manual's recipes, with the real encoders."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageDraw

import stiqe

REFERENCE = Path(__file__).parents[2] / "docs" / "reference" / "encoders.md"
SIDE = 176


def test_the_guide_runs_from_top_to_bottom(run_guide, program, samples, tmp_path):
    for folder in ("photos", "screenshots"):
        (tmp_path / folder).mkdir()
    for name, ink in (("hopper", "red"), ("aero", "black")):
        Image.fromarray(samples[name][100 : 100 + SIDE, 150 : 150 + SIDE]).save(
            tmp_path / "photos" / f"{name}.png"
        )
        screen = Image.new("RGB", (SIDE + 24, SIDE), "white")
        ImageDraw.Draw(screen).multiline_text(
            (4, 4), "\n".join(f"{name} {7**line}" for line in range(12)), ink
        )
        screen.save(tmp_path / "screenshots" / f"{ink}.png")
    program("cwebp")
    subprocess.run([program("cjxl"), "screenshots/red.png", "red.jxl", "-d", "3"], cwd=tmp_path, check=True)

    printed, report = run_guide("choose-for-encoder"), tmp_path / "report"
    page = (report / "index.html").read_text(encoding="utf-8")
    for text in (" ".join(printed.split()), page):
        assert "disagree on which encoder is better" in text
        assert "between photos and screenshots" in text
    assert "cannot be shown" not in page
    assert re.search(r"level \d \(setting [\d.]+, [\d,]+ bytes\)", page)
    rates = pd.read_csv(report / "rates.csv")
    assert ",".join(rates) == "estimator,reference,size,impairment,value,bytes,bits_per_pixel,score"
    assert len(rates) == 4 * 4 * 2 * 8
    row = rates.query("reference == 'screenshots/red.png' and impairment == 'cjxl' and value == 3").iloc[0]
    assert row["bytes"] == (tmp_path / "red.jxl").stat().st_size
    assert row["bits_per_pixel"] == pytest.approx(8 * row["bytes"] / SIDE / (SIDE + 24))
    assert row["score"] == pytest.approx(
        stiqe.score(row["estimator"], tmp_path / "screenshots/red.png", tmp_path / "red.jxl")
    )
    assert set(pd.read_csv(report / "groups.csv")["group"]) == {"photos", "screenshots"}
    assert list((tmp_path / "study").rglob("*.png"))


def test_every_recipe_gives_smaller_and_worse_files_down_its_ladder(
    program, unavailable, samples, write_file, tmp_path, monkeypatch
):
    try:
        from imageio_ffmpeg import get_ffmpeg_exe
    except ImportError:
        unavailable("needs imageio-ffmpeg")
    for name in ("cjxl", "cwebp", "avifenc"):
        program(name)
    (tmp_path / "ffmpeg").symlink_to(get_ffmpeg_exe())
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    config = write_file(
        "recipes.toml", re.search(r"```toml\n(.*?)```", REFERENCE.read_text("utf-8"), re.DOTALL)[1]
    )
    Image.fromarray(samples["hopper"][150:247, 200:311]).save(tmp_path / "odd.png")
    small = {"estimators": "psnr", "tests": "rate", "sizes": "native", "jobs": 1}
    stiqe.run(tmp_path / "odd.png", tmp_path / "report", config=config, **small)
    ladders = pd.read_csv(tmp_path / "report" / "rates.csv").groupby("impairment")
    assert ladders.size().to_dict() == {"avifenc": 5, "cjxl": 5, "cwebp": 5, "x264": 5}
    for _, rows in ladders:
        assert (np.diff(rows[["bytes", "score"]], axis=0) < 0).all()
        assert rows["score"].iloc[0] > 35
