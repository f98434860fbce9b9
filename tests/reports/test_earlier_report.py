"""A report that is written into another report's folder."""

import os
import re
import time

import numpy as np
import pandas as pd
import pytest

import stiqe
from stiqe.errors import StiqeError
from stiqe.reports import Gallery, Panel, Report, Section, write_report

RATES = pd.DataFrame({"encoder": ["jpeg"], "bytes": [900]})
VOTES = "viewer,first,second,choice\n" + "v,a,b,a\nv,a,b,a\nv,a,b,b\nv,b,c,b\nv,b,c,c\nv,a,c,a\n"


def names(folder):
    return {path.name for path in folder.iterdir()}


def write_empty_report(folder, *arguments, **options):
    return write_report(Report("Empty", "", []), folder, *arguments, **options)


def write_full_report(folder):
    gallery = Gallery("Images", [Panel(np.zeros((4, 4), np.uint8), "black")])
    latex = {"table.tex": lambda path: path.write_text("\\begin{tabular}")}
    tables = {"rates.csv": RATES, "groups.csv": RATES}
    write_report(Report("Full", "", [Section("S", [gallery])]), folder, tables, other_files=latex)


def test_all_files_of_the_earlier_report_are_replaced_or_removed(tmp_path):
    (tmp_path / "mine.csv").write_text("encoder,bytes\n")
    write_full_report(tmp_path)
    write_full_report(tmp_path)
    assert {"rates.csv", "groups.csv", "table.tex", "images"} < names(tmp_path)
    write_empty_report(tmp_path)
    assert names(tmp_path) == {"index.html", "report.xlsx", "mine.csv"}


def test_an_edited_file_and_a_source_of_the_new_report_stay(tmp_path):
    write_full_report(tmp_path)
    (tmp_path / "rates.csv").write_text("encoder,bytes\nmine,1\n")
    write_empty_report(tmp_path, sources=[tmp_path / "groups.csv"])
    assert names(tmp_path) == {"index.html", "report.xlsx", "rates.csv", "groups.csv"}


def test_a_table_is_refused_where_it_would_replace_the_user_s(tmp_path):
    (tmp_path / "rates.csv").write_text("currency,rate\n")
    with pytest.raises(StiqeError, match=r"would replace .*rates\.csv"):
        write_empty_report(tmp_path, {"rates.csv": RATES})


def test_the_tables_of_a_report_that_was_interrupted_are_replaced(tmp_path):
    write_empty_report(tmp_path, {"rates.csv": RATES}).unlink()
    write_empty_report(tmp_path, {"rates.csv": RATES.assign(bytes=1)})
    assert (tmp_path / "rates.csv").read_text() == "encoder,bytes\njpeg,1\n"


@pytest.mark.parametrize("command", ["study", "evaluate"])
def test_the_report_of_an_earlier_release_is_removed(tmp_path, stiqe_cli, command):
    folder, source = tmp_path / "report", tmp_path / "source.csv"
    if command == "study":
        source.write_text(VOTES)
        assert stiqe_cli("study", "analyze", source, "-o", folder).exit_code == 0
    else:
        pd.DataFrame({"image": list("abcdefgh"), "mos": range(8), "psnr": range(8)}).to_csv(
            source, index=False
        )
        stiqe.evaluate(source, folder)
    page = (folder / "index.html").read_text(encoding="utf-8")
    as_released = re.sub(r'<!-- Files of.*|<a href="(?!figures)[a-z-]+\.csv">', "", page)
    (folder / "index.html").write_text(as_released, encoding="utf-8")
    (folder / "labels.csv").write_text("my,labels\n")
    os.utime(folder / "figures.csv", (time.time() + 3600,) * 2)  # as if it had been edited later
    write_empty_report(folder)
    assert names(folder) == {"index.html", "report.xlsx", "labels.csv", "figures.csv"}
