"""The gradients test."""

from pathlib import Path

import pytest

import stiqe
from stiqe.store.file import read
from stiqe.stress.analysis import Analysis
from stiqe.stress.tests.gradients import CHECKS
from stiqe.stress.tests.gradients.checks import check_gradients

ORDINARY, NOT_FINITE = "an ordinary pair", "has-nonfinite-gradients"
LINES = Path(__file__).with_name("losses.py").read_text(encoding="utf-8").splitlines()


def found(outcomes):
    return {name: each.result for name, each in outcomes.items() if each.result in CHECKS.severities}


@pytest.mark.parametrize(
    "name",
    [
        "l1",
        "summed_squares",
        "charbonnier",
        "largest_error",
        "negative_psnr",
        "ssim_loss",
        "with_terms",
        "spectra",
        "features",
        "PooledError",
    ],
)
def test_a_sound_loss_agrees_with_finite_differences_in_spite_of_its_kinks(searcher_of, loss, name):
    outcomes = check_gradients(searcher_of(loss(name)))
    assert not found(outcomes)
    assert outcomes[ORDINARY].evidence == "The gradient agrees with finite differences."


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("rmse", {"exact copy": NOT_FINITE}),
        ("gamma", {"first output": NOT_FINITE, "black": "has-a-vanishing-gradient"}),
        ("detached_mean", {ORDINARY: "has-a-wrong-gradient"}),
        ("wrong_backward", {ORDINARY: "has-a-wrong-gradient"}),
        ("returns_early", {"exact copy": "gives-the-image-no-gradient"}),
        ("saturates", {"negative": "has-a-vanishing-gradient"}),
        ("clamps", {"first output": "has-a-vanishing-gradient"}),
        ("through_numpy", {ORDINARY: "has-no-gradient"}),
        ("refuses_the_range", {}),
        ("rounds_straight_through", {}),
        ("calls_dropout", {}),
    ],
)
def test_a_slip_is_found_on_the_input_that_shows_it(searcher_of, loss, name, expected):
    assert found(check_gradients(searcher_of(loss(name)))) == expected


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("overwrites", "fails-in-the-backward-pass"),
        ("rounds", "gives-the-image-no-gradient"),
        ("detached_image", "gives-the-image-no-gradient"),
    ],
)
def test_a_gradient_that_fails_or_is_missing_is_a_fault(searcher_of, loss, name, cause):
    assert found(check_gradients(searcher_of(loss(name))))[ORDINARY] == cause in CHECKS.faults


@pytest.mark.parametrize(
    ("name", "probe", "operation", "code"),
    [
        ("edges", "letterboxed", "the derivative of sqrt", "return torch.sqrt(squares)"),
        ("gamma", "first output", "pow", "return l1(reference**2.2, image**2.2)"),
    ],
)
def test_the_operation_and_its_line_are_named(searcher_of, loss, name, probe, operation, code):
    line = [each.strip() for each in LINES].index(code) + 1
    evidence = check_gradients(searcher_of(loss(name)))[probe].evidence
    assert evidence.endswith(f"It arises in {operation}, at line {line} of losses.py (`{code}`).")


def test_a_module_of_a_notebook_is_checked_on_a_dask_cluster(tmp_path):
    from distributed import LocalCluster

    cell = "import torch\nclass Root(torch.nn.Module):\n def forward(self, x, y): return (x - y).abs().sqrt().mean()"
    exec(cell, notebook := {"__name__": "__main__"})
    root = stiqe.estimator("root", kind="full-reference", better="lower", inputs="torch")(notebook["Root"]())
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        chosen = {"estimators": root, "tests": "gradients", "scheduler": cluster.scheduler_address}
        stiqe.compute("sample:hopper", output=tmp_path / "run.p", **chosen)
    first, *_ = Analysis(read(tmp_path / "run.p")).findings
    assert (first.kind, first.probe) == (NOT_FINITE, "exact copy")
    assert "derivative of sqrt, at line 3" in first.message


def test_a_resumed_run_notices_other_weights_in_a_file(write_file, tmp_path):
    plugin = write_file(
        "mine.py",
        f"""
        import pathlib, torch

        class Loss(torch.nn.Module):
            def __init__(self):
                super().__init__()
                self.power = float(pathlib.Path({str(tmp_path / "weights.txt")!r}).read_text())

            def forward(self, reference, image):
                return (image - reference).abs().pow(self.power).mean()
        """,
    )
    for power, has_findings in (("1", False), ("0.5", True)):
        write_file("weights.txt", power)
        chosen = {"estimators": f"{plugin}:Loss:inputs=torch:better=lower", "tests": "gradients", "jobs": 1}
        stiqe.compute("sample:hopper", output=tmp_path / "run.p", **chosen)
        assert bool(Analysis(read(tmp_path / "run.p")).findings) == has_findings
