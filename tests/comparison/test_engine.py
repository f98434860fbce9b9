"""The engine, on scores that a built-in gives under known conventions and slips."""

from dataclasses import replace

import numpy as np
import pytest

from stiqe.comparison.fitting import MOST_SCORES, Fitter
from stiqe.comparison.methods import DEFINED_ON_FLAT, UNDEFINED_ON_INVERTED, UNVERIFIED, Method
from stiqe.comparison.nearest import Recogniser
from stiqe.comparison.variants import Variant
from stiqe.comparison.verdict import SAME, TOLERANCE, judge
from stiqe.registry import Registry
from stiqe.stress.tests.conformance.search import sample_pairs


@pytest.fixture(scope="module")
def pairs():
    return sample_pairs(0, 1)


def scores_of(spec, pairs):
    estimator = Registry().estimator(spec)
    return np.array([estimator(pair.reference, pair.image) for pair in pairs])


def verdict_of(scores, declared, pairs, better=None):
    built_in = Registry().estimator(declared)
    method = Method.of_built_in(Variant.of(built_in))
    verdict = judge(Fitter(method, pairs, scores, TOLERANCE), better or built_in.better)
    assert method.scored < MOST_SCORES[True]
    return verdict


def parts(spec):
    return set(spec.split(":"))


@pytest.mark.parametrize(
    "spec",
    [
        "ssim:channels=rgb:shrink=auto",
        "ssimz:border=replicate:score_scale=db",
        "ssim:window=uniform:size=7:covariance=sample:border=zeros:luma_weights=bt709:round_luma=false",
        "ssim:channels=y-studio:crop=4",
        "ms-ssim:channels=rgb:halving=drop-last:last_border=mirror:per_channel=false:score_scale=one-minus",
        "psnr:channels=y-studio:crop=4",
        "psnr:channels=rgb:per_channel=true",
        "psnr:luma_weights=bt601:round_luma=false",
        "mse:channels=rgb:peak=65025",
        "sam:unit=degrees",
        "ssim:window=uniform:size=8:stride=4",
        "ms-ssim:halving=binomial",
        "gmsd:border=symmetric:halving=drop-last:channels=rgb:per_channel=false",
        "vifp:border=symmetric:tails=long",
        "rmse:channels=rgb:per_channel=true",
    ],
)
def test_conventions_are_read_off(pairs, spec):
    declared = spec.partition(":")[0].rstrip("z")
    verdict = verdict_of(scores_of(spec, pairs), declared, pairs, Registry().estimator(spec).better)
    assert (verdict.outcome, parts(verdict.nearest)) == ("other-convention", parts(spec))


@pytest.mark.parametrize(
    ("spec", "declared", "slip"),
    [
        ("ssim:channels=rgb:peak=65025", "ssim", "peak"),
        ("ssim:channel_order=bgr:border=mirror", "ssim", "channel_order"),
        ("psnr:channels=rgb:peak=510", "psnr", "peak"),
        ("gmsd:channels=green", "gmsd", "channels"),
        ("mse:score_scale=root", "mse", "score_scale"),
        ("ssim:channels=rgb", "ssim:channels=rgb:shrink=auto", "shrink"),
        ("ssim", "ssimz", "shrink"),
        ("ssim:border=mirror", "ssim:border=valid", "border"),
        ("ssim", "ssim:score_scale=percent", "score_scale"),
        ("mdsi:score_scale=one-minus", "mdsi", "better"),
    ],
)
def test_a_slip_is_named(pairs, spec, declared, slip):
    verdict = verdict_of(scores_of(spec, pairs), declared, pairs)
    assert (verdict.outcome, list(verdict.slips)) == ("wrong-convention", [slip])
    assert parts(verdict.explained_by) == parts(spec)


def test_a_factor_is_named(pairs):
    verdict = verdict_of(scores_of("ergas:ratio=0.25", pairs), "ergas", pairs)
    assert verdict.slips["score_scale"].startswith("Its scores are 16 × ergas. Check")


def test_exchanged_images_are_named(pairs):
    scores = scores_of("ergas", [replace(pair, reference=pair.image, image=pair.reference) for pair in pairs])
    assert list(verdict_of(scores, "ergas", pairs).slips) == ["image_first"]


@pytest.mark.parametrize(
    ("group", "words"), [("inset", "the formula"), ("colour", "the channels"), ("large", "downsamples")]
)
def test_the_advice_follows_the_first_group_that_differs(pairs, group, words):
    scores = scores_of("mse", pairs)
    scores[[pair.group for pair in pairs].index(group)] += 300
    assert words in verdict_of(scores, "mse", pairs).advice


def test_a_pinned_option_leaves_the_others_open(pairs):
    verdict = verdict_of(scores_of("psnr:luma_weights=bt709", pairs), "psnr:channels=luma", pairs)
    assert (verdict.outcome, verdict.nearest) == (
        "other-convention",
        "psnr:channels=luma:luma_weights=bt709",
    )


def test_either_automatic_downsampling_keeps_a_pin_of_the_other(pairs):
    for spec, declared in ("ssimz", "ssim:shrink=auto"), ("ssim:shrink=auto", "ssimz"):
        assert verdict_of(scores_of(spec, pairs), declared, pairs).outcome == "other-convention"


@pytest.mark.parametrize(("power", "outcome"), [(1, "same"), (1.03, "differs-slightly"), (1.5, "differs")])
def test_an_unexplained_difference_is_judged_by_its_size(pairs, power, outcome):
    scores = scores_of("ssim", pairs)
    assert verdict_of(np.sign(scores) * np.abs(scores) ** power, "ssim", pairs).outcome == outcome


def test_what_the_method_leaves_open_is_no_difference(pairs):
    assert verdict_of(np.minimum(scores_of("psnr", pairs), 80), "psnr", pairs).outcome == "same"
    assert verdict_of(np.maximum(scores_of("ms-ssim", pairs), 0), "ms-ssim", pairs).outcome == "same"


def test_a_copy_may_not_score_below_other_images(pairs):
    verdict = verdict_of(np.nan_to_num(scores_of("psnr", pairs), posinf=0), "psnr", pairs)
    assert (verdict.outcome, pairs[verdict.pair].impairment) == ("differs", "an exact copy")


def test_a_constant_differs(pairs):
    assert verdict_of(np.ones(len(pairs)), "ssim", pairs).outcome == "differs"


@pytest.mark.parametrize(
    "spec", ["vifp:channels=rgb", "ms-ssim:halving=zero-first", "rmse", "rmse:size=8", "rase:size=8", "sam"]
)
def test_the_method_is_recognised(pairs, spec):
    _, match = Recogniser(pairs, scores_of(spec, pairs), "full-reference", TOLERANCE).recognise(SAME)
    assert match.variant.spec == spec


def test_the_tables_name_built_ins():
    assert {*UNVERIFIED, *DEFINED_ON_FLAT, *UNDEFINED_ON_INVERTED} <= set(Registry().estimators())
