"""The gradients test."""

from pathlib import Path

import pytest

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
