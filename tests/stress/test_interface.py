"""The interface test, on NumPy estimators. Those on PyTorch's are in tests/pytorch."""

import numpy as np
import pytest

import stiqe
from stiqe.store.file import read
from stiqe.stress.analysis import Analysis
from stiqe.stress.tests.interface import CHECKS
from stiqe.stress.tests.interface.checks import check_interface


def mae(reference, image):
    return abs(reference.astype(float) - image).mean()


def wrapping(reference, image):
    return np.abs(reference - image).mean()


def in_stored_order(reference, image):
    return mae(reference.ravel("K"), image.ravel("K"))


def contiguous_only(reference, image):
    return mae(reference.ravel(), np.frombuffer(image, np.uint8))


def batched(reference, images):
    return [mae(reference, image) for image in images]


def scaled_by_batch(reference, images):
    return np.divide(batched(reference, images), images.std())


def declared(function, **declarations):
    return stiqe.estimator(function.__name__, kind="full-reference", better="lower", **declarations)(function)


@pytest.mark.parametrize(
    ("function", "declarations", "expected"),
    [
        (mae, {"color": "rgb", "depth": "any"}, {}),
        (mae, {"prepare": lambda each: each.astype(float), "min_size": 150}, {}),
        (batched, {"batch": 8}, {}),
        (scaled_by_batch, {"batch": 2}, {"changes-with-the-batch": "fault"}),
        (in_stored_order, {}, {"changes-with-the-layout": "fault"}),
        (contiguous_only, {}, {"fails-on-a-layout": "fault"}),
        (
            wrapping,
            {"depth": "any"},
            {"changes-with-a-declared-type": "fault", "misreads-another-type": "weakness"},
        ),
        (wrapping, {"depth": "float"}, {"misreads-another-type": "weakness"}),
    ],
)
def test_what_applies_to_arrays_is_checked(searcher_of, function, declarations, expected):
    outcomes = check_interface(searcher_of(declared(function, **declarations)))
    results = {each.result for each in outcomes.values()} - {"passed"}
    assert {result: CHECKS.severities[result] for result in results} == expected


def test_only_users_code_is_checked_and_a_crash_is_a_finding(write_file, tmp_path):
    file = write_file(
        "mine.py",
        """
        import os

        def crashes(reference, image):
            return abs(reference - image.astype(float)).mean() if image.flags.c_contiguous else os._exit(3)
        """,
    )
    estimators, tests = [f"{file}:crashes:better=lower:label=mine", "psnr"], "interface,gradients,descent"
    stiqe.compute("sample:camera", output=tmp_path / "run.p", estimators=estimators, tests=tests, jobs=1)
    analysis = Analysis(read(tmp_path / "run.p"))
    assert (list(analysis.tests), analysis.unfinished) == (["interface"], {})
    assert {each.estimator for each in analysis.findings} == {"mine"}
    assert "exit status 3" in analysis.findings[0].message
