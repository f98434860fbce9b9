import copy
import itertools

import pytest
from PIL import Image

import stiqe
from stiqe.store import file

PLUGINS = """
from stiqe import estimator

def error(reference, image):
    return abs(reference.astype(float) - image).mean()

@estimator("mae", kind="full-reference", better="lower")
def mae(reference, image):
    return error(reference, image)

@estimator("inverted", kind="full-reference", better="higher")
def inverted(reference, image):
    return error(reference, image)

@estimator("constant", kind="no-reference", better="higher")
def constant(image):
    return 0.5

@estimator("fragile", kind="full-reference", better="lower")
def fragile(reference, image):
    return error(reference, image) + 0 / int(image.max() - image.min())
"""


@pytest.fixture(scope="session")
def computed(tmp_path_factory, samples):
    """A real run of good and broken estimators."""
    folder = tmp_path_factory.mktemp("gate")
    (folder / "mine.py").write_text(PLUGINS)
    for name in ("aero", "camera", "hopper"):
        Image.fromarray(samples[name][160:256, 200:296]).save(folder / f"{name}.png")
    names = "psnr,ssim,mae,inverted,constant,fragile"
    photos = sorted(folder.glob("*.png"))
    tests = "separability,invariance,monotonicity,agreement,robustness"
    stiqe.compute(
        photos, folder / "run.p", estimators=names, plugins=folder / "mine.py", tests=tests, levels=5, jobs=1
    )
    return file.read(folder / "run.p")


@pytest.fixture
def run_file(computed, tmp_path):
    """``run_file("psnr,mae", change)`` writes those estimators' results, after ``change`` has altered them."""
    numbers = itertools.count()

    def write(names="psnr,mae", change=None):
        results = copy.deepcopy(computed)
        for name in set(results.estimators) - set(names.split(",")):
            results.forget_estimator(name)
            del results.estimators[name]
        if change:
            change(results)
        file.write(results, path := tmp_path / f"run{next(numbers)}.p")
        return path

    return write
