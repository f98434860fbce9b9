"""The interface test, on PyTorch losses."""

import pytest

import stiqe
from stiqe.store.file import read
from stiqe.stress.analysis import Analysis
from stiqe.stress.tests.interface import CHECKS
from stiqe.stress.tests.interface.checks import check_interface

BATCH = "changes-with-the-batch"


def faults(outcomes):
    return {each.result for each in outcomes.values() if each.result in CHECKS.faults}


@pytest.mark.parametrize(
    "name",
    [
        "l1",
        "summed_squares",
        "charbonnier",
        "negative_psnr",
        "ssim_loss",
        "with_terms",
        "features",
        "no_mode",
        "PooledError",
    ],
)
def test_a_sound_loss_has_no_fault(searcher_of, loss, name):
    outcomes = check_interface(searcher_of(loss(name)))
    assert not faults(outcomes)
    assert outcomes["a batch of 4"].result == outcomes["channels_last"].result == "passed"


@pytest.mark.parametrize(
    ("name", "cause", "words"),
    [
        ("batch_norm", "is-in-training-mode", "BatchNorm2d in training mode"),
        ("calls_dropout", "is-in-training-mode", "Dropout in training mode"),
        ("range_of_batch", BATCH, "alone"),
        ("first_reference", BATCH, "alone"),
        ("pooled_psnr", BATCH, "mean of single images"),
        ("MeanOfMeans", BATCH, "batches of 3 and 1"),
        ("NeverReset", "keeps-state", "opposite order"),
        ("squeezed", "fails-on-a-batch", "permute"),
        ("viewed", "fails-on-a-layout", "view size"),
        ("strided", "changes-with-the-layout", "channels_last"),
        ("clamps_in_place", "changes-its-inputs", "wrote to the image."),
    ],
)
def test_a_slip_is_told_by_its_cause_alone(searcher_of, loss, name, cause, words):
    outcomes = check_interface(searcher_of(loss(name)))
    assert faults(outcomes) == {cause}
    assert any(words in each.evidence for each in outcomes.values())


def test_a_declared_batch_of_one_is_kept_to(searcher_of, loss):
    assert not faults(check_interface(searcher_of(loss("squeezed") + ":batch=1")))


def test_other_types_are_refused_misread_or_passed(searcher_of, loss):
    plain, casts, filters = (
        check_interface(searcher_of(loss(name))) for name in ("l1", "casts", "ssim_loss")
    )
    assert [each["uint8"].result for each in (plain, casts)] == ["refused", "misreads-another-type"]
    assert plain["float64"].result == plain["bfloat16 autocast"].result == "passed"
    assert filters["bfloat16 autocast"].result == "moves-in-mixed-precision"


def test_a_loss_that_needs_a_large_image_gets_one(searcher_of, loss):
    outcomes = check_interface(searcher_of(loss("large_only")))
    assert (faults(outcomes), outcomes["a batch of 2"].side) == (set(), 192)


def test_a_new_process_shows_what_is_kept_from_the_first_call(loss, tmp_path):
    stiqe.compute(
        "sample:hopper",
        output=tmp_path / "run.p",
        estimators=loss("keeps_first_reference"),
        tests="interface",
        jobs=1,
    )
    (finding,) = Analysis(read(tmp_path / "run.p")).findings
    assert (finding.kind, finding.severity) == ("keeps-state", "fault")
    assert "in a new process" in finding.message


@pytest.mark.parametrize(
    ("name", "test", "cause"),
    [
        ("batch_norm", "blind-spots", "is-in-training-mode"),
        ("keeps_first_mask", "robustness", "fails-after-another-size"),
    ],
)
def test_its_cause_explains_what_other_tests_find(loss, tmp_path, name, test, cause):
    chosen = {"estimators": loss(name), "tests": ["interface", test], "sizes": 128, "jobs": 1}
    stiqe.compute("sample:hopper", output=tmp_path / "run.p", **chosen)
    findings = Analysis(read(tmp_path / "run.p")).findings
    faults = [each for each in findings if each.severity == "fault"]
    assert {each.test for each in faults} == {"interface", test}
    assert {each.cause for each in faults} == {cause}


def test_a_distance_of_spectra_is_not_accused_of_shrinking(loss, tmp_path):
    chosen = {"estimators": loss("spectra"), "tests": "blind-spots", "sizes": 256, "jobs": 1}
    stiqe.compute("sample:hopper", output=tmp_path / "run.p", **chosen)
    findings = Analysis(read(tmp_path / "run.p")).findings
    assert {each.severity for each in findings if each.cause == "ignores-fine-detail"} == {"weakness"}
