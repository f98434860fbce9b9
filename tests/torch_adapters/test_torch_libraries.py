"""Against the real piq and pyiqa. They bring a build of PyTorch with CUDA, so only `make test-adapters` runs these."""

import re
from importlib import import_module

import cv2
import numpy as np
import pytest

import stiqe
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.stress.tests.gradients.checks import check_gradients


@pytest.mark.parametrize(
    ("theirs", "ours", "tolerance"),
    [
        ("pyiqa:name=psnr", "psnr", 1e-4),  # not its SSIM, which clips negative structure terms
        ("pyiqa:name=gmsd", "gmsd", 1e-4),
        ("pyiqa:name=piqe", "piqe", 0.5),  # its blocks are classed by thresholds, in single precision
        ("piq:name=vif_p", "vifp", 1e-3),
        ("piq:name=haarpsi", "haarpsi", 1e-3),
        ("piq:name=ssim:downsample=false", "ssim", 1e-4),
    ],
)
def test_scores_direction_and_argument_order(theirs, ours, tolerance):
    small = {"sizes": 256, "levels": 2, "tests": "monotonicity", "impairments": "noise,jpeg", "jobs": 1}
    # The libraries are given RGB. HaarPSI has another formula for grey, and the others another luma for colour.
    scores = stiqe.compute(
        "sample:hopper" if ours == "haarpsi" else "sample:camera", estimators=[theirs, ours], **small
    )
    both = [scores.loc[scores["estimator"] == name, "score"] for name in (theirs, ours)]
    np.testing.assert_allclose(*both, atol=tolerance, equal_nan=False)
    adapter, built_in = map(Registry().estimator, (theirs, ours))
    assert (adapter.better, adapter.kind) == (built_in.better, built_in.kind)


def test_a_network_is_declared_without_a_download():
    assert Registry().estimator("pyiqa:name=lpips").better == "lower"
    with pytest.raises(stiqe.StiqeError, match="Did you mean 'lpips'"):
        Registry().estimator("pyiqa:name=lpisp")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("pyiqa:name=fid", "whole sets of images"),
        ("pyiqa:name=inception_score", "whole sets of images"),
        ("piq:name=FID", "whole sets of images"),
        ("pyiqa:name=clipscore", "caption"),
        ("pyiqa:name=fgresq_pair", "several numbers"),
        ("piq:name=ssim:downsampel=false", "Did you mean 'downsample'"),
        ("piq:name=LPIPS:replace_poling=true", "Did you mean 'replace_pooling'"),
        ("pyiqa:name=psnr:test_y_chanel=true", "Did you mean 'test_y_channel'"),
        ("pyiqa:name=lpips:nett=vgg", "Did you mean 'net'"),
    ],
)
def test_what_cannot_work_is_refused(spec, message):
    with pytest.raises(stiqe.StiqeError, match=message):
        Registry().estimator(spec)


@pytest.mark.parametrize(
    ("spec", "kind", "better", "bounds"),
    [
        ("piq:name=CLIPIQA", "no-reference", "higher", (-np.inf, np.inf)),
        ("piq:name=clip-iqa", "no-reference", "higher", (-np.inf, np.inf)),
        ("pyiqa:name=dmm", "full-reference", "lower", (0, np.inf)),
        ("pyiqa:name=liqe", "no-reference", "higher", (1, 5)),
        ("pyiqa:name=psnr:color_space=ycbcr", "full-reference", "higher", (-np.inf, np.inf)),
        ("pyiqa:name=ssim:range=-1..1", "full-reference", "higher", (-1, 1)),
    ],
)
def test_declarations(spec, kind, better, bounds):
    found = Registry().estimator(spec)
    assert (found.kind, found.better, found.range) == (kind, better, bounds)


def test_every_one_of_pyiqas_is_declared_or_refused_with_its_reason():
    refused = set()
    for name in import_module("pyiqa").list_models():
        try:
            Registry().estimator(f"pyiqa:name={name}")
        except stiqe.StiqeError:
            refused.add(name)
    assert refused <= {"fid", "sfid", "fid_dinov2", "inception_score", "clipscore", "fgresq_pair"}


def test_the_extra_leaves_clip_working_and_opencv_headless():
    import_module("clip")
    assert re.search(r"GUI: +(NONE|COCOA|WIN32UI)", cv2.getBuildInformation())


@pytest.mark.parametrize("spec", ["piq:name=ssim", "piq:name=total_variation", "pyiqa:name=gmsd"])
def test_a_batch_has_the_scores_of_its_images(samples, spec):
    photo = samples["hopper"][100:228, 200:328]
    images = [photo // step * step for step in (8, 16, 32)]
    alone, together = (Scorer(Registry().estimator(each), photo) for each in (spec, f"{spec}:batch=2"))
    assert together.many(images) == pytest.approx(list(map(alone, images)), rel=1e-5)


def test_pyiqa_gives_its_gradient(searcher_of):
    outcomes = check_gradients(searcher_of("pyiqa:name=psnr"))
    assert outcomes["an ordinary pair"].evidence == "The gradient agrees with finite differences."
