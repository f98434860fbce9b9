"""Planted slips are found and named, and harmless variants of their parents are left alone."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import stiqe
from stiqe.store.file import read
from stiqe.store.records import Subject
from stiqe.stress.analysis import Analysis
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
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "stiqe.registry.packing.is_built_in", lambda _: True
        )  # spares each a process of its own
        stiqe.compute(folder, folder / "run.p", estimators=PLANTED["PLUGINS"].values(), **TESTS)
    return Analysis(read(folder / "run.p"))


@pytest.mark.parametrize(("name", "words"), PLANTED["FAULTS"].items())
def test_a_slip_is_named_among_the_first_findings(planted, name, words):
    assert any(words in group[0].cause for group in grouped(planted.findings_of(name))[:2])


@pytest.mark.parametrize("name", PLANTED["HARMLESS"])
def test_a_harmless_variant_is_sound(planted, name):
    assert planted.verdict(name, "native") == ("good", "Passes blind-spots and symmetry.")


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
    top_half = planted.details("blind-spots")["mse.top-half", "native"].cell_weights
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
def test_flat_and_tiny_photos_give_no_verdict(tmp_path, photo, reason):
    Image.fromarray(photo.astype(np.uint8)).save(tmp_path / "photo.png")
    scores = stiqe.compute(tmp_path / "photo.png", tmp_path / "run.p", estimators="psnr", **TESTS)
    analysis = Analysis(read(tmp_path / "run.p"))
    assert scores.empty and analysis.verdict("psnr", "native").tone == ""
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
    with pytest.raises(AssertionError, match=r"findings_fault .* Sees only the left"):
        stiqe.check(cropped, rules="strict")
    with pytest.raises(AssertionError, match="New fault in blind-spots: Sees only the left"):
        stiqe.check(cropped, baseline=sound, allow_drift=True)
    assert stiqe.check(sound, baseline=cropped, allow_drift=True)
