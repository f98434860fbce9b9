"""Output that is piped on Windows, where Python takes the legacy code page."""

import io
import sys

import pytest

from stiqe.cli import main


@pytest.mark.parametrize(
    ("asked", "shown"), [("", "σ 2×2 图"), ("cp1252", r"sigma 2×2 \u56fe"), ("cp437", "σ 2x2")]
)
def test_any_text_can_be_piped(monkeypatch, small_photos, asked, shown):
    photo = (small_photos / "aero.png").rename(small_photos / "σ 2×2 图.png")
    pipe = io.TextIOWrapper(io.BytesIO(), encoding=asked or "cp1252")
    monkeypatch.setenv("PYTHONIOENCODING", asked)
    monkeypatch.setattr(sys, "stdout", pipe)
    assert not main(
        ["score", "-e", "psnr", "-j", "1", "--format", "csv", str(photo), str(photo)], standalone_mode=False
    )
    pipe.flush()
    assert shown in pipe.buffer.getvalue().decode(asked or "utf-8")
