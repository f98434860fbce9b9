"""The vision test's figures and findings, on scores made up from each patch's condition and contrast."""

import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from stiqe.store.records import NO_PHOTO
from stiqe.stress.analysis import Analysis
from stiqe.stress.tests.vision import TEST, matching, rounding
from stiqe.stress.tests.vision.experiments import EXPERIMENTS
from stiqe.stress.tests.vision.plots import NOTHING

PATCHES = {
    step: (each, condition, contrast)
    for each in EXPERIMENTS
    for block in each.blocks
    for condition, contrasts, steps in zip(*block, strict=True)
    for contrast, step in zip(contrasts, steps, strict=True)
}


def person(experiment, condition, contrast):
    return round(float(contrast / experiment.threshold(condition)), 9)


@pytest.fixture
def analysed(made_up):
    """``analysed(badness)`` has one estimator, "it", which scores a moved photo as ``moved`` of 100 less a quality."""

    def analyse(badness, moved=1, bars=rounding.AMPLITUDES, matches=matching.PEOPLE, failure="", **declared):
        def on_photo(_, __, step):
            if step in PATCHES or step.impairment == "rounding":
                return None
            return 100 - step.level if step.impairment == "jpeg-quality" else moved

        results = made_up({"it": on_photo}, photos=3, tests=("vision",))
        record = replace(results.estimators["it"], **{"takes_deep": True, "color": "luma"} | declared)
        results.estimators["it"] = record
        for step, patch in PATCHES.items():
            if record.color == "rgb" or patch[0].direction == "achromatic":
                results.record("it", NO_PHOTO, step, badness(*patch))
        for trial, score in zip(rounding.TRIALS, bars, strict=True):
            results.record("it", NO_PHOTO, trial.step, score)
        results.searches["it", NO_PHOTO, matching.STEP] = matches.tolist(), failure
        return Analysis(results)

    return analyse


def kinds(analysis):
    assert not analysis.unfinished and all(each.severity == "fault" for each in analysis.findings_of("it"))
    return {(each.kind, each.probe) for each in analysis.findings}


def figure(analysis, name):
    return analysis.measured["vision"].value("it", "", f"vision_{name}")


def test_one_that_sees_as_people_do_has_no_finding_and_one_threshold(analysed):
    analysis = analysed(person, color="rgb")
    assert not kinds(analysis)
    assert [
        analysis.measured["vision"].value("it", "", each.figure) for each in EXPERIMENTS
    ] == pytest.approx([1] * 5)
    names = "matching", "threshold_best", "threshold_worst", "threshold_cut", "threshold_errors"
    assert [figure(analysis, name) for name in names] == [0, 1, 1, 0.5, 0]
    assert "0.5 separates the unseen from the seen" in analysis.summaries("it")[0]


def test_a_figure_with_no_size_is_found_at_every_size(analysed):
    analysis = analysed(person)
    assert analysis.measured["vision"].value(
        "it", analysis.run.size_names[0], "vision_detection"
    ) == pytest.approx(1)


def test_the_size_of_the_error_gives_the_published_chromatic_scores(analysed):
    analysis = analysed(lambda _, __, contrast: contrast, color="rgb")
    chromatic = [figure(analysis, f"detection_{name}") for name in ("red_green", "yellow_violet")]
    assert chromatic == pytest.approx([0.4382, 0.4033], abs=0.001)
    assert {("sees-too-fine", "detection-red-green"), ("no-threshold", "")} <= kinds(analysis)


def test_rounding_noise_is_told_but_a_threshold_or_one_turn_is_not_noise(analysed):
    rng = np.random.default_rng(0)

    def noisy(experiment, *patch):
        return person(experiment, *patch) + rng.normal(0, 0.3) * (not experiment.masked)

    def above_one(*patch):
        return -1 + 1e-6 * (person(*patch) - bool(patch[2]))

    for rounded in (noisy, above_one, lambda *patch: float(np.float32(1 + 3e-7 * person(*patch)))):
        assert ("rounding-noise", "detection") in kinds(analysed(rounded))
    for sound in (lambda *patch: np.clip(person(*patch), 0.8, 1.5), lambda *patch: abs(person(*patch) - 1)):
        assert "rounding-noise" not in dict(kinds(analysed(sound)))


def test_what_8_bits_cannot_show_is_not_held_against_an_estimator(analysed):
    rng = np.random.default_rng(0)

    def rounded(experiment, condition, contrast):
        return person(experiment, condition, contrast) if contrast > 0.0085 else rng.uniform(0, 3)

    analysis = analysed(rounded, takes_deep=False)
    assert [(each.kind, each.severity) for each in analysis.findings] == [("eight-bits", "declared")]
    assert "8 bits can show" in analysis.summaries("it")[0]
    assert kinds(analysed(rounded, bars=(24, 24, 40))) == {("rounds-inside", "rounding")}


@pytest.mark.parametrize(("moved", "quality"), [(1, 95), (40, 60), (75, 25), (500, 5)])
def test_misalignment_is_placed_among_jpeg_qualities(analysed, moved, quality):
    analysis = analysed(person, moved)
    assert analysis.measured["vision"].value(
        "it", "64", "vision_unnoticed_quality", "scale"
    ) == pytest.approx(quality)
    assert len(kinds(analysis)) == 3 * (quality <= 50)


def test_a_failure_in_matching_is_told(analysed):
    analysis = analysed(person, matches=np.full_like(matching.PEOPLE, math.nan), failure="ValueError: no")
    assert kinds(analysis) == {("fails", "matching")} and figure(analysis, "matching_left_out") == 72


@pytest.mark.parametrize(
    ("badness", "found", "contours"),
    [
        (lambda *_: 0, "ignores-contrast", False),
        (lambda *_: -math.inf, "ignores-contrast", False),
        (lambda *_: math.nan, "fails", False),
        (lambda _, __, contrast: -contrast, "ignores-contrast", True),
    ],
)
def test_odd_scores_are_told_and_drawn(analysed, badness, found, contours):
    analysis = analysed(badness)
    assert (found, "detection") in kinds(analysis)
    plots = {
        block.name: block for block in TEST.section(analysis.measured["vision"]) if hasattr(block, "draw")
    }
    plots["vision-threshold"].draw(Figure())
    plots["vision-detection"].draw(canvas := Figure())
    assert (NOTHING not in [text.get_text() for text in canvas.axes[0].texts]) == contours


@pytest.mark.parametrize(
    "rising", [lambda x: x, np.log1p, lambda x: np.expm1(30 * x), lambda x: x / (x + 1e-3)]
)
@pytest.mark.parametrize("needed", [1.95, 2.05])
def test_a_rising_function_of_the_score_changes_no_finding_near_its_threshold(analysed, rising, needed):
    def masked(experiment, condition, contrast):
        return float(rising(contrast / (needed if experiment.masked and condition > 0.4 else 1)))

    assert (("no-masking", "masking-coherent") in kinds(analysed(masked))) == (needed < 2)
