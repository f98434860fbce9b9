import numpy as np
import pytest

from stiqe.images.files import digest
from stiqe.plugin.pixels import frozen
from stiqe.plugin.sharing import sharing
from stiqe.registry import Registry
from stiqe.workers.loaded import LoadedEstimator, Reference
from stiqe.workers.sandbox import Sandbox


@pytest.mark.parametrize(
    "spec", ["error", "error:depth=float", "error:channels=red", "error:resample=down", "error:color=rgb"]
)
def test_a_plugin_scores_in_its_own_process_as_it_would_in_this_one(spec, write_file):
    """What is sent to it is first rounded and turned to luma, where that changes nothing."""
    plugin = """
import stiqe

def declare(*, depth="uint8", color="luma"):
    return {"depth": depth, "color": color}

@stiqe.estimator("error", kind="full-reference", better="lower", declare=declare)
def error(reference, image, *, depth="uint8", color="luma"):
    return abs(reference.astype(float) - image).mean()
"""
    registry = Registry([write_file("error.py", plugin)])
    estimator, rng = registry.estimator(spec), np.random.default_rng(0)
    shapes = (32, 48, 3), (32, 48), (16, 24, 3)
    images = [frozen(rng.uniform(0, 255, shape).astype(dtype)) for shape in shapes for dtype in ("u1", "f4")]
    sandbox = Sandbox(registry.pack(estimator), 60, verbose=False, before_start=lambda: None)

    def scores(loaded):
        with sharing() as scope:
            references = [Reference(digest(image), image) for image in images[:4]]
            return [loaded.score(each, image, (), scope).score for each in references for image in images]

    try:
        np.testing.assert_array_equal(scores(sandbox), scores(LoadedEstimator(estimator)))
    finally:
        sandbox.close()
