import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

from stiqe.analysis.figures import Figure, figures_table, rows
from stiqe.errors import StiqeError
from stiqe.reports import Gallery, Panel, Plot, Report, Section, Table, style, write_report

NAMES = ["=1+1.png", "<b>.png", "$\\frac$", "#N/A", "bell\x07", "_hidden", "猫\udcff"]
PIXELS = np.arange(48, dtype=np.uint8).reshape(4, 4, 3)


def report_of(*blocks, warnings=()):
    return Report("Title", "Subtitle", [Section("Section", blocks)], warnings)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    legends = []

    def draw(canvas):
        left, right = style.panels(canvas, NAMES[2:4])
        for index, name in enumerate(NAMES):
            style.cdf(left, [index + 1, 100, math.inf, math.nan], label=name, **style.line_style(index))
        left.set_xscale("log")
        style.heat_map(right, np.eye(len(NAMES)), NAMES, NAMES, ".0f")
        style.legend(canvas)
        legends.extend(text.get_text() for text in canvas.legends[0].get_texts())

    shares = [0.25, math.nan, math.inf, 1, 0, 0, 0]
    frame = pd.DataFrame({("Photo", ""): pd.Series(NAMES, dtype=object), ("jpeg", "share"): shares})
    table = Table(
        "A/B: [x]", frame, formats={("jpeg", "share"): ".1%"}, tones={("jpeg", "share"): ["poor"] * 7}
    )
    gallery = Gallery("<i>", [Panel(PIXELS, "<b>.png\n1"), Panel(None, "gone")], commands=["a <b> & c"])
    report = report_of(
        table, table, Plot("../cdf $", "CDF", draw), gallery, "<script>", warnings=["Unfinished"]
    )
    folder = tmp_path_factory.mktemp("report")
    write_report(
        report, folder, {"figures.csv": figures_table(rows("a", "t", "all", "", {"x": 1 / 3, "y": math.nan}))}
    )
    return folder, legends


def test_users_text_stays_text_in_the_workbook(written):
    book = openpyxl.load_workbook(written[0] / "report.xlsx")
    assert book.sheetnames == ["A B x", "A B x-2", "Notes"]
    cells = book.worksheets[1]["A"][1:]
    assert [cell.value for cell in cells] == [*NAMES[:4], "bell\ufffd", "_hidden", "猫\ufffd"]
    assert {cell.data_type for cell in cells} == {"s"}


def test_text_that_looks_like_the_workbooks_own_markup_stays_text(tmp_path):
    texts = ["<r>a & b</r>", "_x0041_", "{=1}"]
    write_report(report_of(Table("Texts", pd.DataFrame({"Text": texts}))), tmp_path)
    assert [
        cell.value for cell in openpyxl.load_workbook(tmp_path / "report.xlsx")["Texts"]["A"][1:]
    ] == texts


def test_the_workbook_has_real_numbers_a_frozen_header_and_the_warnings(written):
    sheet = openpyxl.load_workbook(written[0] / "report.xlsx").worksheets[0]
    assert [cell.value for cell in sheet["B"][:4]] == ["jpeg share", 0.25, None, "inf"]
    assert (sheet["B2"].number_format, sheet.freeze_panes) == ("0.0%", "B2")
    assert sheet["A"][-1].value == "Warning: Unfinished"


def test_the_page_escapes_text_and_needs_no_network(written):
    page = (written[0] / "index.html").read_text(encoding="utf-8")
    assert page.startswith("<!doctype html>")
    assert "&lt;b&gt;.png" in page and "25.0%" in page and "∞" in page
    assert not any(text in page for text in ("<b>", "<i>", "<script", "http"))


def test_pictures_are_lossless_and_keep_every_label(written):
    folder, legend = written
    assert legend == [*NAMES[:4], "bell\ufffd", "_hidden", "猫\ufffd"]
    plot = Image.open(folder / "cdf.png")
    assert plot.size == (1400, 840) and plot.info["dpi"] == pytest.approx((200, 200), abs=0.01)
    (panel,) = (folder / "images").iterdir()
    assert np.array_equal(Image.open(panel), PIXELS)


def test_figures_are_written_in_full(written):
    lines = (written[0] / "figures.csv").read_text(encoding="utf-8").splitlines()
    assert lines == ["estimator,test,impairment,size,figure,value", f"a,t,all,,x,{1 / 3}", "a,t,all,,y,"]


def test_a_new_report_removes_only_the_pictures_of_the_old_one(tmp_path):
    write_report(report_of(Gallery("Old", [Panel(PIXELS, "old")])), tmp_path)
    (tmp_path / "images" / "mine.png").touch()
    write_report(report_of("Nothing to see."), tmp_path)
    assert [path.name for path in tmp_path.rglob("*.png")] == ["mine.png"]


def test_a_file_is_refused_as_the_folder(tmp_path):
    (tmp_path / "run.p").write_bytes(b"scores")
    with pytest.raises(StiqeError, match="needs a folder"):
        write_report(report_of(), tmp_path / "run.p")


@pytest.mark.parametrize(("better", "expected"), [("higher", -2), ("lower", 2), (None, 0)])
def test_worsening_follows_the_direction(better, expected):
    assert Figure("x", "", better).worsening(1, 3) == expected
