"""piq's rows of the table in docs/conventions.md, and their discovery by `stiqe compare`."""

from pathlib import Path

import numpy as np
import pytest

import stiqe
from stiqe.plugin import quantize

PAGE = (Path(__file__).parents[2] / "docs" / "conventions.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "spec", "tolerance"),
    [("psnr", "psnr:channels=rgb", 1e-4), ("ssim", "ssim:channels=rgb:shrink=auto", 1e-5)],
)
def test_the_spec_reproduces_piq(samples, name, spec, tolerance):
    assert f"| piq, `{name}` | `{spec}` |" in PAGE
    reference = samples["hopper"][:555, :511]
    image = quantize(reference + np.random.RandomState(0).normal(0, 12, reference.shape))
    expected = stiqe.score(f"piq:name={name}", reference, image)
    assert stiqe.score(spec, reference, image) == pytest.approx(expected, abs=tolerance)


def test_compare_explains_piqs_ssim():
    result = stiqe.compare(sample=True, estimators="piq:name=ssim")
    assert (result.same, result.explained_by) == (False, "ssim:channels=rgb:shrink=auto")
