"""The answers in Python and in a notebook's kernel, and the files for a paper."""

import base64
import re
import subprocess

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

import stiqe
from stiqe.reports import Table
from stiqe.reports.latex import write_latex

CELLS = (
    """
import stiqe

@stiqe.estimator("<my-mse>", kind="full-reference", better="lower")
def my_mse(reference, image):
    return ((reference - image) ** 2).mean()

figures = stiqe.run("photos", "report", estimators=[my_mse], tests="blind-spots", sizes=64, jobs=1)
""",
    'stiqe.findings("report/run.p")',
    'stiqe.findings("report/run.p").head(1)',
)


def test_a_notebook_shows_the_answers_with_their_pictures(small_photos, tmp_path):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        "".join(each.get("data", {}).get("text/html", "") for each in cell.outputs) for cell in notebook.cells
    ]
    for page in shown[:2]:
        assert (
            "1 bug" in page
            and "wrap or overflow" in page
            and "&lt;my-mse&gt;" in page
            and "<my-mse>" not in page
        )
        pictures = re.findall(r'src="data:image/png;base64,([^"]+)"', page)
        assert len(pictures) == 3 and all(base64.b64decode(each).startswith(b"\x89PNG") for each in pictures)
    assert "<table" in shown[2] and "<img" not in shown[2]
    table = pd.read_csv(tmp_path / "report" / "findings.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(stiqe.findings(tmp_path / "report" / "run.p"), table)


def test_paper_adds_a_pdf_of_each_plot_and_the_main_tables(small_photos, tmp_path, stiqe_cli):
    flags = "-e", "psnr,gmsd", "--tests", "separability", "--sizes", 64, "--levels", 2, "-j", 1
    report = tmp_path / "report"
    assert stiqe_cli("run", small_photos, *flags, "-o", report, "--paper").exit_code == 0
    assert (
        {path.stem for path in report.glob("*.pdf")} == {path.stem for path in report.glob("*.png")} != set()
    )
    assert (report / "separability.pdf").read_bytes().startswith(b"%PDF")
    assert "psnr & no bug found" in (report / "answers.tex").read_text(encoding="utf-8")
    stiqe_cli("analyze", report / "run.p", "-o", report, "-j", 1)
    assert not [*report.glob("*.pdf"), *report.glob("*.tex")]
    with pytest.raises(stiqe.StiqeError, match="needs an output folder"):
        stiqe.analyze(report / "run.p", paper=True)


def test_any_name_stays_text_in_latex(tmp_path, program):
    names = ["a_b & 5% {c} #1 $", "[x]\\input{nothing}", "*é~^<>|", "画质"]
    frame = pd.DataFrame(
        {("", "Estimator"): names, ("ΔQE ≥ 2", "low"): [-1.5, float("inf"), float("nan"), 0.25]}
    )
    write_latex(Table("Odd_names", frame, "50% of ±1×2°", ".1%"), tmp_path / "table.tex")
    text = (tmp_path / "table.tex").read_text(encoding="utf-8")
    assert r"a\_b \& 5\% \{c\} \#1 \$ & $-$150.0\%" in text and "U+753B" in text
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}\input{table}\end{document}"
    )
    command = [program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0
