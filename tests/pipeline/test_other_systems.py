"""Simulated: Windows refuses to touch a file that another program has open, and macOS allows few open files."""

import builtins
import io
import os

import pandas as pd
import pytest

from stiqe import StiqeError
from stiqe.analysis.figures import COLUMNS
from stiqe.reports import Report, Section, Table, write_report


@pytest.fixture
def refuse_replace(monkeypatch):
    """``refuse_replace(path, times)`` makes so many moves over that file fail."""
    monkeypatch.setattr("stiqe.open_files.RETRY_SECONDS", 0.2)
    replace, left = os.replace, {}

    def refusing(source, target):
        if left.get(str(target), 0) > 0:
            left[str(target)] -= 1
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    return lambda path, times: left.update({str(path.resolve()): times})


def test_a_result_file_that_is_open_for_a_moment_stops_nothing(compute, exported, refuse_replace, tmp_path):
    refuse_replace(tmp_path / "run.p", 4)
    assert compute(tmp_path / "run.p").equals(exported(tmp_path / "run.p"))
    assert not list(tmp_path.glob("*.unsaved"))


@pytest.mark.parametrize("resumed", [False, True])
def test_one_that_stays_open_loses_no_score(compute, exported, refuse_replace, tmp_path, resumed):
    path = tmp_path / "run.p"
    if resumed:
        compute(path)
    refuse_replace(path, 10**6)
    with pytest.raises(StiqeError, match=r"another program has it open.*run\.p\.unsaved"):
        compute(path, estimators="ssim")
    refuse_replace(path, 0)
    compute(path)
    assert set(exported(path)["estimator"]) == {"psnr", "ssim"}
    assert not list(tmp_path.glob("*.unsaved"))


@pytest.mark.parametrize("refused", ["w", "rw"])
def test_files_that_excel_has_open_do_not_block_a_report(tmp_path, monkeypatch, caplog, refused):
    def write(value):
        figures = pd.DataFrame([["a", "t", "all", "", "f", value]], columns=COLUMNS)
        return write_report(
            Report("Title", "", [Section("S", [Table("T", figures)])]), tmp_path, {"figures.csv": figures}
        )

    def refusing(file, mode="r", *arguments, plain=open, **options):
        if str(file).endswith(("report.xlsx", "figures.csv")) and mode[0] in refused:
            raise PermissionError(13, "Permission denied")
        return plain(file, mode, *arguments, **options)

    write(1)
    with monkeypatch.context() as patch:
        for module in (builtins, io):
            patch.setattr(module, "open", refusing)
        page = write(2).read_text(encoding="utf-8")
    assert [pd.read_excel(tmp_path / name)["value"][0] for name in ("report.xlsx", "report-2.xlsx")] == [1, 2]
    assert all(name in page and name in caplog.text for name in ("report-2.xlsx", "figures-2.csv"))


@pytest.mark.parametrize("can_be_raised", [True, False])
def test_more_plugins_than_the_limit_of_open_files_allows(
    stiqe_process, write_file, small_photos, can_be_raised
):
    """The limit is scaled down from 256, so that five plugins reach it."""
    resource = pytest.importorskip("resource")
    limits = 20, resource.getrlimit(resource.RLIMIT_NOFILE)[1] if can_be_raised else 20
    write_file(
        "mine.py",
        """
        from stiqe import estimator

        @estimator("mine", kind="no-reference", better="higher")
        def mine(image, *, value=0):
            return value
        """,
    )
    specs = ",".join(f"mine:value={value}" for value in range(5))
    process = stiqe_process(
        *("score", "--plugin", "mine.py", "-e", specs, "-j", 1, "--format", "csv", small_photos / "aero.png"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, limits),
    )
    out, err = process.communicate()
    assert process.returncode == 0, err
    assert list(pd.read_csv(io.StringIO(out))["score"]) == [0, 1, 2, 3, 4]
