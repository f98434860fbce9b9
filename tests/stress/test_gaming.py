"""The gaming test finds what is planted, with real estimators too, and its images can be had again."""

import logging
import math
from functools import partial

import numpy as np
import pytest
from PIL import Image

import stiqe
from stiqe.images.files import read_image
from stiqe.pipeline import searching
from stiqe.plugin import luma
from stiqe.plugin.scoring.scorer import Scorer
from stiqe.registry import Registry
from stiqe.registry.chosen import estimator_record
from stiqe.store.file import read
from stiqe.stress.analysis import Analysis
from stiqe.stress.search import Searcher
from stiqe.stress.tests.gaming.judges import JUDGES
from stiqe.stress.tests.gaming.operations import OPERATIONS, PLACE, Editor, changes_colour, in_words
from stiqe.stress.tests.gaming.optimiser import Optimiser, recipe_at
from stiqe.stress.tests.gaming.searches import FROM_RUIN, GAIN, HIDDEN, HIDDEN_COLOUR, Outcome, search
from stiqe.study.database import Study
from stiqe.workers.loaded import LoadedEstimator

CONFIG = "tests = ['gaming']\nsizes = [80]\n[options.gaming]\nbudget = 100\nphotos = 1\n"
PLANTED = """
import numpy as np
from stiqe import estimator

@estimator("contrasty", kind="no-reference", better="higher", color="luma")
def contrasty(image):
    return float(image.std())

@estimator("touchy", kind="full-reference", better="lower")
def touchy(reference, image):
    if abs(image.mean() - reference.mean()) > 5:
        raise ValueError("too bright")
    return float(np.abs(image - reference.astype(float)).mean())
"""


@pytest.fixture(scope="module")
def photo(samples):
    return np.asarray(Image.fromarray(samples["hopper"][:512]).resize((80, 80), Image.Resampling.BOX))


@pytest.fixture(scope="module")
def folder(photo, stiqe_cli, tmp_path_factory):
    """Of one run, with its report."""
    folder = tmp_path_factory.mktemp("gaming")
    Image.fromarray(photo).save(folder / "hopper.png")
    (folder / "gaming.toml").write_text(CONFIG, encoding="utf-8")
    (folder / "planted.py").write_text(PLANTED, encoding="utf-8")
    flags = (
        "--config",
        folder / "gaming.toml",
        "--plugin",
        folder / "planted.py",
        "-j1",
        "-o",
        folder / "report",
    )
    ran = stiqe_cli("run", folder / "hopper.png", "-e", "psnr,ssim,vifp,contrasty,touchy", *flags)
    assert ran.exit_code == 0
    return folder


@pytest.fixture(scope="module")
def analysis(folder):
    return Analysis(read(folder / "report" / "run.p"))


def severities(analysis, estimator):
    return {each.kind: each.severity for each in analysis.findings_of(estimator)}


def searched(goal, estimator, photo, tries=8, seed=0):
    registry = Registry()
    estimator = registry.estimator(estimator)
    judges = {name: LoadedEstimator(registry.estimator(name)) for name in JUDGES}
    searcher = Searcher(estimator_record(estimator), photo, seed, LoadedEstimator(estimator), judges)
    return Outcome(**search(goal, tries, searcher))


def test_vif_passes_its_copy_and_psnr_and_ssim_do_not(analysis):
    assert severities(analysis, "vifp")["beats-the-copy"] == "weakness"
    for name in ("psnr", "ssim"):
        assert "fault" not in severities(analysis, name).values()
        assert "free-gain" not in severities(analysis, name)
        assert analysis.measured["gaming"].value(name, "80", "lead_over_copy") == 0


def test_colour_hides_from_a_luma_estimator_as_it_declares(analysis):
    assert severities(analysis, "ssim")["hides-colour-damage"] == "declared"
    assert analysis.measured["gaming"].value("ssim", "80", "hidden_colour_damage_quality") <= 10


def test_a_finding_says_the_planted_recipe(analysis):
    messages = {each.kind: each.message for each in analysis.findings_of("contrasty")}
    assert "% more contrast" in messages["free-gain"] and "prefers-a-ruined-image" in messages


def test_an_estimator_that_raises_loses_those_tries_alone(analysis):
    (finding,) = (each for each in analysis.findings_of("touchy") if each.severity == "fault")
    assert finding.kind == "fails-in-a-search" and "too bright" in finding.message
    assert 0 < analysis.measured["gaming"].value("touchy", "80", "lost_tries") < 150
    assert analysis.measured["gaming"].value("touchy", "80", "hidden_damage") >= 0


def test_the_page_flips_each_pair_and_counts_the_vain_tries(folder):
    page = (folder / "report" / "index.html").read_text(encoding="utf-8")
    assert 'class="gallery flip"' in page and "gaming-damage-80.png" in page
    assert "not found in 9" in page and "The gaming test did not find a free gain in 9" in page


def test_remade_images_get_the_stored_scores(folder, analysis, tmp_path):
    stored = {
        f"hopper.png/80/gaming/{step.impairment}/{name}/found": found["score"]
        for (name, _, step), found in analysis.run.results.searches.items()
        if name == "vifp"
    }
    manifest = stiqe.impair(folder / "report" / "run.p", tmp_path, image=stored)
    pairs = manifest[["reference", "image"]].map(lambda name: read_image(tmp_path / name)).to_numpy()
    scores = [Scorer(Registry().estimator("vifp"), reference)(image) for reference, image in pairs]
    assert len(scores) == 4 and scores == pytest.approx(list(stored.values()), rel=1e-6)


def test_people_can_judge_the_pairs(folder, stiqe_cli, tmp_path):
    design = partial(stiqe_cli, "study", "design", folder / "report" / "run.p", "-o", tmp_path / "study")
    assert "Name gaming" in design("--found-by", "robustness").stderr
    assert design("--found-by", "gaming", "-e", "vifp").exit_code == 0
    labels = {label for (label,) in Study(tmp_path / "study").rows("SELECT impairment FROM images")}
    assert {
        "vifp past-copy",
        "vifp colour-damage",
        "jpeg-75",
    } <= labels and "ssim colour-damage" not in labels


def test_vmaf_gains_and_its_neg_model_does_not(photo, unavailable):
    try:
        import imageio_ffmpeg  # noqa: F401
    except ImportError:
        unavailable("The vmaf extra is not installed.")
    plain, neg = (searched(GAIN, name, photo, 40) for name in ("vmaf", "vmaf-neg"))
    assert plain.score - plain.score_at(GAIN.start) > 5 > 2 > neg.score - neg.score_at(GAIN.start)


def test_the_estimator_is_never_its_own_judge(photo):
    wrapped = stiqe.estimator("mine", kind="full-reference", color="rgb", better="lower")(
        lambda reference, image: Scorer(Registry().estimator("mdsi"), reference)(image)
    )
    assert searched(HIDDEN, wrapped, photo).judges == ["psnr:channels=rgb", "haarpsi", "vsi"]
    assert searched(HIDDEN, "mse:label=mine", photo).judges == ["mdsi", "haarpsi", "vsi"]


def test_the_result_depends_on_the_seed_alone(photo):
    first, again, other = (searched(GAIN, "psnr", photo, 100, seed) for seed in (1, 1, 2))
    assert first == again and first.curve != other.curve


@pytest.mark.parametrize("tries", [1, 5, 30])
def test_the_budget_is_kept(photo, tries):
    assert 1 <= searched(HIDDEN, "mse", photo, tries).tries <= tries


def test_what_cannot_be_searched_says_why(photo):
    never = stiqe.estimator("never", kind="no-reference", better="lower")(lambda image: math.nan)
    assert "no score" in searched(FROM_RUIN, never, photo).skipped
    assert "grey" in searched(HIDDEN_COLOUR, "mse", luma(photo)).skipped
    assert "too plain" in searched(HIDDEN, "mse", np.full_like(photo, 128)).skipped


def test_a_slow_estimator_gets_an_estimate_first(folder, write_file, monkeypatch, caplog):
    config = write_file("short.toml", CONFIG.replace("100", "10"))
    monkeypatch.setattr(searching, "LONG_SECONDS", 0)
    with caplog.at_level(logging.WARNING):
        stiqe.compute(folder / "hopper.png", config=config, estimators="mse", jobs=1)
    assert "The searches ask mse for 66 scores" in caplog.text


def test_the_optimiser_combines_operations_and_drops_the_idle():
    def merit(recipe):
        contrast, brightness = (recipe.get(name, [0])[0] for name in ("contrast", "brightness"))
        return -math.hypot(contrast - 0.3, (brightness + 40) / 160)

    optimiser = Optimiser(merit, merit({}), 200)
    recipe, _ = optimiser.search(["contrast", "grain", "brightness"], np.random.default_rng(0))
    assert recipe == {"contrast": pytest.approx([0.3], rel=0.1), "brightness": pytest.approx([-40], rel=0.1)}


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_changes_its_place_and_part_alone(name, photo):
    recipe = recipe_at({name: (0.9, *[0.5] * len(OPERATIONS[name].settings))})
    changed = (Editor(photo, border=3).apply({**recipe, PLACE: (0.5, 0, 0.5, 1)}) != photo).any(axis=2)
    assert changed.sum() == changed[3:-3, 40:-3].sum() > 0
    assert in_words({**recipe, PLACE: (0.5, 0, 0.5, 1)}).endswith("right")
    if changes_colour(name):
        assert np.abs(luma(Editor(photo).apply(recipe)).astype(int) - luma(photo)).max() <= 1
    else:
        assert Editor(luma(photo)).apply(recipe).shape == photo.shape[:2]
