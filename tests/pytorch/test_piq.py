"""The piq adapter, and piq's rows of the table in docs/reference/conventions.md."""

from pathlib import Path

import numpy as np
import pytest

import stiqe
from stiqe.plugin import quantize
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry

pytestmark = pytest.mark.usefixtures("piq")

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "conventions.md").read_text(encoding="utf-8")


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


@pytest.mark.parametrize(("name", "channels"), [("haarpsi", 1), ("total_variation", 1), ("fsim", 3)])
def test_a_grey_image_has_one_channel_where_piq_takes_that(piq, torch, samples, name, channels):
    reference = samples["camera"][100:164, 200:264]
    images = [reference // 32 * 32, reference][: 1 if name == "total_variation" else 2]
    expected = getattr(piq, name)(*(torch.tensor(each).expand(1, channels, -1, -1) / 255 for each in images))
    assert stiqe.score(f"piq:name={name}", reference, images[0]) == pytest.approx(float(expected), rel=1e-5)


def test_a_batch_of_grey_and_colour_has_the_scores_of_its_images(samples):
    grey, colour = samples["camera"][100:164, 200:264], samples["hopper"][100:164, 200:264]
    images = [grey // 8 * 8, colour, grey // 32 * 32]
    alone, together = (
        Scorer(Registry().estimator(f"piq:name=haarpsi{each}"), grey) for each in ("", ":batch=3")
    )
    assert together.many(images) == pytest.approx(list(map(alone, images)), rel=1e-5)
