"""Estimators with known faults run on real photos, beside sound ones."""

import pytest
from PIL import Image

import stiqe
from stiqe.store.file import read
from stiqe.stress.analysis import Analysis
from stiqe.stress.findings import grouped

PLUGIN = """
import zlib

import numpy as np
import stiqe

planted = lambda name, better="lower": stiqe.estimator(name, kind="full-reference", better=better)

def error(reference, image):
    return abs(reference.astype(float) - image).mean()

@planted("inverted", better="higher")
def inverted(reference, image):
    return error(reference, image)

@planted("constant")
def constant(reference, image):
    return 1.0

@planted("jittering")
def jittering(reference, image):
    return error(reference, image) * np.random.default_rng(zlib.crc32(image.tobytes())).uniform(0.5, 1.5)

@planted("grid")
def grid(reference, image):
    steps = abs(np.diff(image - reference.astype(float), axis=1))
    return error(reference, image) + 20 * abs(steps[:, 7::8].mean() - steps[:, 3::8].mean())
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory, samples):
    folder = tmp_path_factory.mktemp("planted")
    for name, photo in samples.items():
        Image.fromarray(photo[100:356, 130:386]).save(folder / f"{name}.png")
    (folder / "planted.py").write_text(PLUGIN)
    estimators = "psnr,ssim,inverted,constant,jittering,grid"
    options = {"plugins": folder / "planted.py", "levels": 10, "sizes": 256, "jobs": 1}
    options["tests"] = "separability,invariance,monotonicity,agreement,robustness"
    stiqe.compute(folder, folder / "run.p", estimators=estimators, **options)
    return folder / "run.p"


@pytest.fixture(scope="module")
def analysis(run):
    return Analysis(read(run))


@pytest.mark.parametrize(
    ("name", "test", "severity", "words"),
    [
        ("inverted", "monotonicity", "fault", "its direction is reversed"),
        ("constant", "monotonicity", "fault", "It gives 100% of adjacent levels the same score."),
        ("jittering", "monotonicity", "weakness", "scores a harsher level of damage better"),
        ("grid", "invariance", "weakness", "most of all with jpeg"),
    ],
)
def test_each_slip_is_found_by_its_test(analysis, name, test, severity, words):
    found = [each for each in analysis.findings_of(name) if words in each.message]
    assert {each.severity for each in found if each.test == test} == {severity}


@pytest.mark.parametrize("name", ["inverted", "constant"])
def test_one_cause_is_said_once_although_other_tests_see_it(analysis, name):
    (group,) = grouped(analysis.findings_of(name))
    assert {each.test for each in group} >= {"separability", "agreement"}


@pytest.mark.parametrize("name", ["psnr", "ssim"])
def test_sound_estimators_are_not_accused(analysis, name):
    assert len(analysis.judged_by(name)) == 5 and not analysis.findings_of(name)


def test_a_sound_estimator_is_not_blamed_for_its_only_rival(run):
    results = read(run)
    for name in ("ssim", "constant", "jittering", "grid"):
        results.forget_estimator(name)
        del results.estimators[name]
    analysis = Analysis(results)
    assert analysis.measured["agreement"].value("psnr", "256", "disagreement_all") > 0.9
    assert [each.estimator for each in analysis.findings if each.test == "agreement"] == ["inverted"]


def test_invariance_alone_does_not_accuse_either(run):
    stiqe.compute(
        run.with_name("camera.png"),
        run.with_name("alone.p"),
        estimators="psnr",
        tests="invariance",
        sizes=256,
        jobs=1,
    )
    analysis = Analysis(read(run.with_name("alone.p")))
    assert analysis.judged_by("psnr") == ["invariance"] and not analysis.findings
