import math
import os
from dataclasses import replace

import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__
from PIL import Image

import stiqe
from stiqe.store import file
from stiqe.store.libraries import processor
from stiqe.store.records import NO_PHOTO, Step, Subject

CAMERA, STEP = Subject("camera.png", "native"), Step("monotonicity", "jpeg", 30)


@pytest.fixture
def compare(run_file, stiqe_cli):
    """The exit status and output when the run, or with ``backwards`` the baseline, is changed."""

    def run(change, *flags, backwards=False):
        new, old = [run_file(change=change), run_file()][:: -1 if backwards else 1]
        result = stiqe_cli("check", new, "--baseline", old, *flags)
        return result.exit_code, result.output

    return run


def setting(score, message=""):
    return lambda results: results.record("mae", CAMERA, STEP, score, message)


def scaling(factor):
    def change(results):
        for subject in results.subjects():
            sheet = results.sheets["mae", subject]
            sheet.scores = [score * factor for score in sheet.scores]

    return change


def other_codec(results):
    results.images[CAMERA]["jpeg", 30] = "different"
    results.libraries = {
        name: "99" if index == 0 else each for index, (name, each) in enumerate(results.libraries.items())
    }
    setting(0.0)(results)


def test_the_same_run_passes_with_its_infinite_scores(compare):
    assert compare(None, "--tolerance", 0)[0] == 0


def test_drift_names_the_worst_image_and_blames_no_other_estimator(compare):
    status, text = compare(setting(0.0))
    assert status == 1
    assert "Worst: camera.png at size native, jpeg level 30, from" in text
    assert "FAILED psnr" not in text


@pytest.mark.parametrize(
    ("factor", "flags", "status"),
    [
        (1 + 1e-7, (), 0),
        (1.0005, (), 1),
        (1.0005, ("--tolerance", 0.001), 0),
        (1 + 1e-7, ("--tolerance", 0), 1),
    ],
)
def test_tolerance(compare, factor, flags, status):
    assert compare(scaling(factor), *flags)[0] == status


@pytest.mark.parametrize(("edited", "status"), [(False, 0), (True, 1)])
def test_a_violation_within_the_tolerance_counts_only_after_an_edit(run_file, stiqe_cli, edited, status):
    def near_level_20(factor, edit):
        def change(results):
            milder = results.sheets["mae", CAMERA].scores[results.position[Step("monotonicity", "jpeg", 20)]]
            results.record("mae", CAMERA, STEP, milder * factor, "")
            if edit:
                results.estimators["mae"] = replace(results.estimators["mae"], fingerprint="edited")

        return run_file(change=change)

    new, old = near_level_20(1 - 1e-4, edited), near_level_20(1 + 1e-4, False)
    result = stiqe_cli("check", new, "--baseline", old)
    assert (result.exit_code, "monotonic_share" in result.output) == (status, edited)
    assert "FAILED mae: scores do not drift" not in result.output


@pytest.mark.parametrize("factor", [0.01, 100])
def test_a_deliberate_change_of_scale_passes_with_drift_allowed(compare, factor):
    status, text = compare(scaling(factor), "--allow-drift")
    assert (status, "mae drifted" in text) == (0, True)


def test_worse_figures_fail_even_with_drift_allowed(compare):
    status, text = compare(setting(0.0), "--allow-drift")
    assert status == 1
    assert "monotonic_share at size native went from" in text
    assert "camera.png, where jpeg level 30 (0) scores better than level 20" in text


def test_a_reversed_direction_fails(compare):
    def change(results):
        results.estimators["mae"] = replace(results.estimators["mae"], better="higher")

    assert "declares that higher is better" in compare(change)[1]
    assert compare(change, "--allow-drift")[0] == 1


def test_only_new_failures_fail(compare):
    status, text = compare(setting(math.nan, "boom"), "--allow-drift")
    assert (status, "jpeg level 30: boom" in text) == (1, True)
    assert compare(setting(math.nan, "boom"), backwards=True)[0] == 0


def test_a_new_robustness_fault_fails(compare):
    def change(results):
        results.searches["mae", NO_PHOTO, Step("robustness")]["black"] = "exception", None, "KeyError: 1"

    status, text = compare(change)
    assert (status, "the case 'black', with this message: KeyError: 1." in text) == (1, True)


def test_a_missing_estimator_fails_and_a_new_one_does_not(run_file):
    with pytest.raises(AssertionError, match="FAILED mae: is still there"):
        stiqe.check(run_file("psnr"), baseline=run_file())
    assert "inverted is not in the baseline" in stiqe.check(
        run_file("psnr,mae,inverted"), baseline=run_file()
    )


def test_a_missing_photo_fails_and_a_new_one_does_not(compare):
    def change(results):
        results.forget_photo("camera.png")

    status, text = compare(change)
    assert (status, "camera.png is missing" in text, text.count("FAILED")) == (1, True, 1)
    assert compare(change, backwards=True)[0] == 0


def test_a_renamed_photo_is_the_same_photo(compare):
    def change(results):
        renamed = CAMERA._replace(photo="a.png")
        results.photos["a.png"], results.images[renamed] = (
            results.photos["camera.png"],
            results.images[CAMERA],
        )
        results.sheets |= {(name, renamed): results.sheets[name, CAMERA] for name in results.estimators}
        results.forget_photo("camera.png")

    assert compare(change)[0] == 0


def test_other_images_are_not_blamed_on_the_estimator(compare):
    status, text = compare(other_codec)
    assert (status, text.count("FAILED"), "FAILED run" in text) == (1, 1, True)
    assert "1 jpeg image changed" in text
    assert " to 99" in text
    assert compare(other_codec, "--allow-drift")[0] == 0


def test_other_settings_are_refused(compare):
    status, text = compare(lambda results: setattr(results, "settings", replace(results.settings, levels=9)))
    assert (status, "levels differ" in text) == (2, True)


def test_tables_of_figures_are_compared(write_file):
    def figures(name, srocc, images):
        rows = [
            f"a,subjective,all,,{figure},{value}" for figure, value in (("srocc", srocc), ("images", images))
        ]
        return write_file(name, "\n".join(["estimator,test,impairment,size,figure,value", *rows]))

    old = figures("old.csv", 0.9, 3000)
    assert stiqe.check(figures("new.csv", 0.8995, 3001), baseline=old)
    for srocc, images, words in (
        (0.89, 3000, "0.9 to 0.89"),
        ("", 3000, "undefined"),
        (0.9, 2999, "to 2999"),
    ):
        with pytest.raises(AssertionError, match=words):
            stiqe.check(figures("new.csv", srocc, images), baseline=old)


def elsewhere(*changes, processor="another"):
    """The first release did not record its processor."""

    def change(results):
        del results.libraries["processor"]
        results.libraries |= {"python": "3.11.0"} | ({"processor": processor} if processor else {})
        for each in changes:
            each(results)

    return change


def shifting(share, chosen):
    """Moves mae's scores of the chosen steps by a share of its span."""

    def change(results):
        sheets = [results.sheets["mae", subject] for subject in results.subjects()]
        span = max(score for sheet in sheets for score in sheet.scores)
        for sheet in sheets:
            sheet.scores = [
                score + share * span * chosen(step)
                for score, step in zip(sheet.scores, results.steps, strict=True)
            ]

    return change


def blur(step):
    return step.impairment == "blur"


def other_blur(results):
    for digests in results.images.values():
        digests |= {key: "other" for key in digests if key[0] == "blur"}


@pytest.mark.parametrize("processor", ["another", None])
@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ((other_blur, shifting(2e-4, blur), shifting(7e-4, STEP.__eq__)), 0),
        ((shifting(1e-3, STEP.__eq__),), 1),
        ((shifting(3e-4, bool),), 1),
        ((other_blur, shifting(1e-3, blur)), 1),
    ],
)
def test_another_processor_passes_and_a_real_change_does_not(compare, processor, changes, status):
    found, text = compare(elsewhere(*changes, processor=processor), backwards=True)
    assert (found, "FAILED mae: scores do not drift" in text) == (status, bool(status))
    assert status or "images of blur and the scores of mae are put down to another processor" in text


def test_nothing_is_put_down_to_the_same_processor_or_under_a_strict_tolerance(compare):
    for change in (other_blur, shifting(7e-4, STEP.__eq__)):
        assert compare(change)[0] == compare(elsewhere(change), "--tolerance", 1e-5)[0] == 1


def test_a_baseline_that_was_made_without_avx(samples, stiqe_process, stiqe_cli, tmp_path):
    if "AVX" not in processor():
        pytest.skip("needs a processor with AVX, to do without it")
    without = {
        "OPENCV_CPU_DISABLE": "AVX512-SKX,AVX2,FMA3,AVX,FP16",
        "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
        "OPENBLAS_CORETYPE": "Nehalem",
    }
    photo = tmp_path / "camera.png"
    Image.fromarray(samples["camera"]).save(photo)
    compute = (
        "compute",
        photo,
        "-e",
        "psnr,adm",
        "--impairments",
        "blur",
        "--levels",
        8,
        "--tests",
        "monotonicity",
        "-j",
        1,
    )
    assert stiqe_process(*compute, "-o", "old.p", env=os.environ | without).wait() == 0
    stiqe_cli(*compute, "-o", tmp_path / "new.p")
    assert "images of blur" in stiqe.check(tmp_path / "new.p", baseline=tmp_path / "old.p")


@pytest.mark.parametrize(("every", "status"), [(20, 0), (1, 1)])
def test_a_few_probes_may_score_far_otherwise_on_another_processor(
    small_photos, stiqe_cli, tmp_path, every, status
):
    new, old = tmp_path / "new.p", tmp_path / "old.p"
    stiqe.compute(
        small_photos / "hopper.png", new, estimators="mse", tests="blind-spots", sizes="native", jobs=1
    )
    results = file.read(new)
    elsewhere()(results)
    for sheet in results.sheets.values():
        sheet.scores[::every] = [score and score * 1.5 for score in sheet.scores[::every]]
    file.write(results, old)
    assert stiqe_cli("check", new, "--baseline", old).exit_code == status
