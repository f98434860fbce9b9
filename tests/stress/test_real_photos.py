"""The slips of the outside data, on real photos: each is one bug that names its cause."""

import pytest

import stiqe
from stiqe.registry import Registry
from stiqe.store.file import read
from stiqe.stress.analysis import Analysis
from stiqe.stress.answers import answers

HINTS = {
    "mse.uint8-wraps": "wrap or overflow",
    "mse.saturating-subtract": "a subtraction that saturates",
    "mse.red-only": "only the red channel",
    "ssim.centre-crop": "only the centre",
    "ssim.thumbnail": "a shrinking",
    "ssim.range-of-one": "a data range of 1",
    "mse.median-error": "a median",
    "mse.standardised-apart": "standardised",
    "mse.spectrum-only": "a spectrum's magnitude",
    "mse.horizontal-gradient-only": "along one axis",
    "mse.summed-not-averaged": "a sum or a norm",
}


@pytest.fixture(scope="module")
def analysis(shared_data, tmp_path_factory):
    plugins, path = shared_data.parent / "planted.py", tmp_path_factory.mktemp("real") / "run.p"
    names = [each.name for each in Registry([plugins]).own]
    options = {"plugins": plugins, "tests": "blind-spots,symmetry", "jobs": 1}
    stiqe.compute(shared_data / "photos" / "kodak" / "kodim03.png", path, estimators=names, **options)
    return Analysis(read(path))


@pytest.mark.parametrize(("name", "hint"), HINTS.items())
def test_a_slip_is_one_bug(analysis, name, hint):
    ((first, *_),) = answers(analysis, name).bugs
    assert hint in first.message


def test_a_reward_for_contrast_is_a_limit_and_the_parents_have_no_finding(analysis):
    found = answers(analysis, "mse.rewards-contrast")
    assert (found.code, found.limits[0][0].cause) == ("no bug found", "rewards-contrast")
    assert not analysis.findings_of("mse.sound") and not analysis.findings_of("ssim.sound")
