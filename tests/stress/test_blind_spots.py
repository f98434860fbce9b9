"""Planted slips are found and named, and harmless variants of their parents are left alone."""

import copy
import fnmatch
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import stiqe
from stiqe.store.file import read, write
from stiqe.store.records import Subject
from stiqe.stress.analysis import Analysis, causes
from stiqe.stress.answers import answers
from stiqe.stress.definition import defined_tests
from stiqe.stress.findings import grouped
from stiqe.stress.tests.blind_spots.probes import BUILT_IN

PLANTED = runpy.run_path(str(Path(__file__).with_name("planted.py")))
TESTS = {"tests": "blind-spots,symmetry", "sizes": "native", "jobs": 1}

MINE = """
import numpy as np
from stiqe import StiqeError, estimator, probe

SEEN = []

@estimator("forgetful", kind="full-reference", better="lower")
def forgetful(reference, image):
    SEEN.append(abs(reference.astype(float) - image).mean())
    return SEEN[-1] + 0.1 * np.mean(SEEN)

@estimator("left", kind="full-reference", better="lower")
def left(reference, image):
    return abs(reference.astype(float) - image)[:, :32].mean() + 99 * ((image != reference).sum() == 1)

@estimator("rough", kind="no-reference", better="higher")
def rough(image):
    return abs(np.diff(image[:32].astype(float))).mean()

@probe("watermark", expect="worse")
def watermark(reference, *, rng):
    image = reference.copy()
    image[8:, 40:] = rng.integers(0, 256)
    return image

@probe("corner", expect="same")
def corner(reference):
    image = reference.copy()
    image[0, -1] ^= 1
    return image

@probe("raises")
def raises(reference):
    return 1 / 0

@probe("shrinks")
def shrinks(reference):
    return reference[::2]
"""


@pytest.fixture(scope="module")
def planted(tmp_path_factory, samples):
    folder = tmp_path_factory.mktemp("planted")
    Image.fromarray(samples["hopper"][120:312, 160:352]).save(folder / "hopper.png")
    with pytest.MonkeyPatch.context() as patch:  # which spares each a process of its own
        patch.setattr("stiqe.registry.packing.is_built_in", lambda _: True)
        stiqe.compute(folder, folder / "run.p", estimators=PLANTED["PLUGINS"].values(), **TESTS)
    results = read(folder / "run.p")
    results.estimators = {name: replace(each, built_in="") for name, each in results.estimators.items()}
    return Analysis(results)


@pytest.mark.parametrize(("name", "cause"), PLANTED["BUGS"].items())
def test_a_slip_is_one_bug_with_its_cause(planted, name, cause):
    assert [group[0].cause for group in answers(planted, name).bugs] == cause.split()


@pytest.mark.parametrize(("name", "cause"), PLANTED["LIMITS"].items())
def test_what_a_method_might_do_on_purpose_is_a_limit(planted, name, cause):
    found = answers(planted, name)
    assert found.code == "no bug found" and cause in [group[0].cause for group in found.limits]


@pytest.mark.parametrize("name", PLANTED["HARMLESS"])
def test_a_harmless_variant_has_no_finding(planted, name):
    assert planted.judged_by(name) == ["blind-spots", "symmetry"] and not planted.findings_of(name)


def test_every_cause_of_the_two_tests_has_a_slip_that_shows_it(planted):
    tests = [defined_tests()[name] for name in ("blind-spots", "symmetry")]
    elsewhere = {"keeps-state", "misses-your-probe", "punishes-your-probe", "prefers-some-damage"}  # below
    worded = {cause for test in tests for cause in test.wording}
    assert worded - {each.cause for each in planted.findings} == elsewhere


def test_every_diagnosis_names_causes_that_exist():
    diagnoses = [each for test in defined_tests().values() for each in test.diagnoses]
    patterns = {word.partition("/")[0] for each in diagnoses for word in " ".join(each).split()}
    assert not [pattern for pattern in patterns if not fnmatch.filter(causes(), pattern)]
    assert sum(len(test.wording) for test in defined_tests().values()) == len(
        {name for test in defined_tests().values() for name in test.wording}
    )


def test_only_a_fault_says_what_to_look_for(planted):
    assert {each.severity for each in planted.findings if "look for" in each.message.lower()} == {"fault"}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("mse.top-half", "It sees only the top of the image. Look for a crop"),
        ("mse.square", "a wide strip at the right"),
        ("mse.two-channels", "It ignores the blue channel."),
        ("mse.one-sided", "and not those that make it darker"),
        ("mse.down-gradient", "It ignores vertical patterns."),
        ("mse.uint8", "Noise of ±60 over the whole photo scores better than noise of ±8"),
    ],
)
def test_a_message_says_where_and_what(planted, name, words):
    assert words in planted.findings_of(name)[0].message


def test_one_slip_gets_no_second_hint(planted):
    assert {each.cause for each in planted.findings_of("mse.top-half")} == {"ignores-a-region"}


def redeclared(analysis, name, **declared):
    results = copy.copy(analysis.run.results)
    results.estimators = {name: replace(results.estimators[name], **declared)}
    return Analysis(results).findings


@pytest.mark.parametrize(("scope", "severity"), [("noise", "fault"), ("blur", "declared")])
def test_a_scope_excuses_only_other_kinds_of_damage(planted, scope, severity):
    found = redeclared(planted, "mse.uint8", scope=(scope,))
    assert next(each.severity for each in found if each.probe == "even-noise") == severity


def test_a_published_method_has_limits_but_may_not_break_its_declaration(planted):
    found = redeclared(planted, "mse.top-half", built_in="mse")
    assert {each.severity for each in found} == {"weakness"} and "Look for" not in found[0].message
    assert redeclared(planted, "ssim.stretched-score", built_in="ssim")[0].severity == "fault"


def test_luma_is_said_to_be_the_default(planted):
    (message,) = {each.statement + each.advice for each in redeclared(planted, "mse.luma", color="luma")}
    assert "Luma is the default" in message and 'color="rgb"' in message


@pytest.mark.parametrize(
    "rising",
    [
        np.cbrt,
        lambda x: x**3,
        lambda x: np.sign(x) * np.log1p(abs(x) / 1e-9),
        lambda x: np.sinh(np.cbrt(x) / 10),
        lambda x: x * 1e-6,
        lambda x: x + 1e6,
    ],
)
def test_a_rising_function_of_the_score_changes_no_finding(planted, rising):
    slips = "uint8 top-half capped largest fourth-root norm ramp padded relative lopsided centre-weighted off-by-one"
    names = ["mse", *(f"mse.{slip}" for slip in slips.split())]

    def checks(findings):
        return {(*each.row()[:-1], each.cause) for each in findings if each.estimator in names}

    results = copy.deepcopy(planted.run.results)
    results.estimators = {name: replace(results.estimators[name], better="higher") for name in names}
    for sheet in results.sheets.values():
        sheet.scores = [None if score is None else -float(rising(score)) for score in sheet.scores]
    assert checks(Analysis(results).findings) == checks(planted.findings)


def test_results_without_the_optional_images_are_finished_and_still_show_a_sum(planted):
    results = copy.deepcopy(planted.run.results)
    results.estimators = {name: results.estimators[name] for name in ("mse", "mse.norm")}
    results.set_steps(step for step, trial in planted.run.plan.trials.items() if not trial.optional)
    analysis = Analysis(results)
    assert not analysis.unfinished
    assert {(each.estimator, each.cause) for each in analysis.findings} == {("mse.norm", "grows-with-size")}


def test_a_photo_that_it_cannot_judge_has_no_vote(planted):
    results = copy.deepcopy(planted.run.results)
    results.estimators = {"mse": results.estimators["mse"]}
    results.settings = replace(results.settings, tests=("blind-spots",))
    for name in ("grey", "greyer"):
        results.photos[name] = replace(results.photos["hopper.png"], digest=name)
        for step in results.steps:
            results.record("mse", Subject(name, "native"), step, 0.0)
    assert not Analysis(results).findings


def test_an_accepted_cause_does_not_excuse_a_second_bug_that_it_would_explain(planted, tmp_path):
    def gate(name, **flags):
        results = copy.copy(planted.run.results)
        results.estimators = {"mine": results.estimators[name]}
        results.sheets = {
            ("mine", photo): each for (who, photo), each in results.sheets.items() if who == name
        }
        results.searches = {
            ("mine", *at): each for (who, *at), each in results.searches.items() if who == name
        }
        write(results, tmp_path / "run.p")
        return stiqe.check(tmp_path / "run.p", rules=rules, accepted=tmp_path / "accepted.toml", **flags)

    (rules := tmp_path / "rules.toml").write_text('[[rule]]\nfigure = "findings_fault"\nmax = 0')
    assert gate("mse.one-sided", update_accepted=True)
    assert gate("mse.one-sided")
    with pytest.raises(AssertionError, match="signs of ignores-local-damage, which may be a second bug"):
        gate("mse.one-sided-trimmed")
    assert gate("mse.one-sided-trimmed", update_accepted=True)
    assert (tmp_path / "accepted.toml").read_text().count("[[accepted]]") == 1


def test_many_blind_cells_are_told_as_one_and_kept_as_rows(planted):
    cells = grouped(planted.findings_of("mse.top-half"))[0]
    assert {f"cell-{row}-{column}" for row in (3, 4) for column in (1, 2, 3, 4)} <= {
        each.probe for each in cells
    }


def test_the_weights_are_those_of_the_code(planted):
    def weights(name):
        return [
            planted.measured["blind-spots"].value(name, "native", f"{each}_weight")
            for each in ("red", "green", "blue")
        ]

    bgr = np.square([0.114, 0.587, 0.299])
    assert weights("mse.bgr") == pytest.approx(bgr / bgr.sum(), abs=0.005)
    assert weights("mse.root") == pytest.approx([1 / 3] * 3)
    top_half = planted.measured["blind-spots"].details["mse.top-half", "native"].cell_weights
    assert top_half == pytest.approx(np.repeat([[2], [2], [0], [0]], 4, axis=1))


@pytest.fixture(scope="module")
def mine(tmp_path_factory, samples, stiqe_cli):
    """What `stiqe run` printed and found, on a grey photo."""
    folder = tmp_path_factory.mktemp("mine")
    (folder / "mine.py").write_text(MINE)
    Image.fromarray(samples["camera"][120:184, 220:284]).save(folder / "grey.png")
    flags = "-e", "forgetful,left,rough,psnr", "--tests", TESTS["tests"], "--sizes", 64, "-j", 1
    printed = stiqe_cli(
        "run", folder / "grey.png", "--plugin", folder / "mine.py", *flags, "-o", folder / "report"
    )
    return printed, pd.read_csv(folder / "report" / "findings.csv"), folder / "report"


@pytest.mark.parametrize(
    "row",
    [
        ("forgetful", "depends-on-order", "order", "fault"),
        ("left", "blind", "watermark", "fault"),
        ("left", "punishes-the-invisible", "corner", "fault"),
        ("rough", "blind", "cell-4-4", "fault"),
        ("rough", "prefers-damage", "even-noise", "weakness"),
    ],
)
def test_state_users_probes_and_blind_estimators(mine, row):
    assert row in set(mine[1][["estimator", "finding", "probe", "severity"]].itertuples(index=False))


def test_a_blind_estimator_gets_no_probe_that_needs_a_reference(mine):
    scores = stiqe.export(mine[2] / "run.p").query("estimator == 'rough' and test == 'blind-spots'")
    assert "black" in set(scores["impairment"]) and not {"mirrored", "brighter"} & set(scores["impairment"])


def test_what_went_untested_is_said_and_blames_no_estimator(mine):
    printed, findings, report = mine
    for text in (printed.stderr, (report / "index.html").read_text(encoding="utf-8")):
        assert "The probe raises failed: ZeroDivisionError" in text
        assert "The probe shrinks failed: ValueError: it returned an array of shape (32, 64)" in text
        assert "untested. The photos are grey." in text
    assert printed.exit_code == 0 and "psnr" not in set(findings["estimator"])


@pytest.mark.parametrize(
    ("photo", "reason"), [(np.full((64, 64), 9), "flat"), (np.eye(20) * 255, "under 32 pixels")]
)
def test_flat_and_tiny_photos_give_no_answer(tmp_path, photo, reason):
    Image.fromarray(photo.astype(np.uint8)).save(tmp_path / "photo.png")
    scores = stiqe.compute(tmp_path / "photo.png", tmp_path / "run.p", estimators="psnr", **TESTS)
    analysis = Analysis(read(tmp_path / "run.p"))
    assert scores.empty and answers(analysis, "psnr").code == "not tested"
    assert any(f"The photos are {reason}" in notice for notice in analysis.notices())


@pytest.mark.parametrize(("color", "severity"), [("luma", "declared"), ("rgb", "weakness")])
def test_liking_false_colour_is_declared_if_it_sees_only_luma(small_photos, tmp_path, color, severity):
    @stiqe.estimator("rough", kind="no-reference", better="higher", color=color)
    def rough(image):
        return 1.0

    stiqe.compute(small_photos / "hopper.png", tmp_path / "run.p", estimators=[rough], **TESTS)
    results = read(tmp_path / "run.p")
    results.record("rough", Subject("hopper.png", "native"), BUILT_IN["false-colour"].steps[-1], 2.0)
    found = [each for each in Analysis(results).findings if each.kind == "prefers-damage"]
    assert [(each.probe, each.severity) for each in found] == [("false-colour", severity)]


def test_the_gate_fails_a_new_finding_and_strict_any_fault(small_photos, write_file, tmp_path):
    def run(name, columns):
        code = f"""
            from stiqe import estimator

            @estimator("mae", kind="full-reference", better="lower")
            def mae(reference, image):
                return abs(reference.astype(float) - image)[:, {columns}].mean()
            """
        options = TESTS | {"tests": "monotonicity,blind-spots", "levels": 3, "impairments": "noise"}
        stiqe.compute(
            small_photos / "aero.png",
            tmp_path / name,
            estimators="mae",
            plugins=write_file("mae.py", code),
            **options,
        )
        return tmp_path / name

    sound, cropped = run("sound.p", ":"), run("cropped.p", ":32")
    assert (
        stiqe.check(sound, rules="strict") and stiqe.check(cropped) and stiqe.check(cropped, baseline=cropped)
    )
    with pytest.raises(AssertionError, match=r"findings_fault .* It sees only the left"):
        stiqe.check(cropped, rules="strict")
    with pytest.raises(AssertionError, match=r"New in blind-spots: .*\(fault\): It sees only the left"):
        stiqe.check(cropped, baseline=sound, allow_drift=True)
    assert stiqe.check(sound, baseline=cropped, allow_drift=True)
