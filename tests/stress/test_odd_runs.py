"""Runs with little in them, or with strange scores, still get a whole report and a true verdict."""

import math
from dataclasses import replace

import openpyxl
import pytest

from stiqe.analysis.figures import Figure, rows
from stiqe.api.analyze import investigate
from stiqe.store.records import Outcome
from stiqe.stress import stress_tests
from stiqe.stress.definition import Findings, StressTest
from stiqe.stress.wording import percent
from stiqe.stress_report.separability import reading
from stiqe.stress_report.verdicts import overall_verdict


def sound(photo, size, step):
    return (step.level or 0) + photo / 10


def unless(level, value, ladder="jpeg"):
    return lambda *image: value if image[2][:3] == ("monotonicity", ladder, level) else sound(*image)


STRANGE = {
    "sound": sound,
    "up-psnr": lambda *image: -sound(*image) if image[2].level else math.inf,
    "infinite": lambda *_: math.inf,
    "late-infinity": unless(20, -math.inf),
    "huge": lambda photo, size, step: sound(photo, size, step) * 1e290,
    "failed": lambda *_: math.nan,
    "holed": unless(50, math.nan),
    "untried": lambda *_: None,
    "slips": unless(40, 29.9),
    "blind": lambda *image: 50 - sound(*image) if image[2].impairment == "blur" else sound(*image),
    "scoped": lambda *image: sound(*image) if image[2].impairment in ("", "noise") else -sound(*image),
}


def cells(folder, sheet):
    header, *body = openpyxl.load_workbook(folder / "report.xlsx")[sheet].iter_rows()
    return {row[0].value: {top.value: cell for top, cell in zip(header, row, strict=True)} for row in body}


@pytest.fixture
def no_plots(monkeypatch):
    """Plots are drawn, but not laid out or saved, which is most of their time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


@pytest.fixture(scope="module")
def strange(made_up, tmp_path_factory):
    folder = tmp_path_factory.mktemp("strange")
    results = made_up(STRANGE, scopes={"scoped": ("noise",)})
    results.estimators["sound"] = replace(results.estimators["sound"], model="mine.npz", model_digest="0f3c")
    return investigate(results, folder), folder


@pytest.mark.parametrize(
    ("name", "tone", "words"),
    [
        ("sound", "good", "Passes 4 tests."),
        ("up-psnr", "good", "Passes 4 tests."),
        ("huge", "good", "Passes 4 tests."),
        ("infinite", "poor", "Gives 100% of adjacent levels the same score."),
        ("late-infinity", "fair", "Prefers a harsher level on 25% of ladders, most with jpeg."),
        ("failed", "poor", "Fails on every image, first with: The score is NaN."),
        ("holed", "poor", "Fails on 4 of 156 images, first with: The score is NaN."),
        ("untried", "", "Has too few scores to judge."),
        (
            "slips",
            "good",
            "Passes 4 tests. Slightly prefers a harsher level on 25% of ladders, most with jpeg.",
        ),
        (
            "scoped",
            "good",
            "Passes separability, monotonicity and agreement. Outside its scope, and not judged: blur, jpeg and jp2k.",
        ),
    ],
)
def test_verdicts(strange, name, tone, words):
    assert overall_verdict(strange[0], name, "64")[:2] == (tone, words)


def test_an_ignored_impairment_is_named(strange):
    assert "Does not follow the level of blur." in overall_verdict(strange[0], "blind", "64").words


def test_an_infinite_score_ranks_and_leaves_the_ratio_undefined(strange):
    overlap, inside = (
        strange[0].value("up-psnr", "separability", "64", name) for name in ("overlap", "in_overlap")
    )
    assert math.isnan(overlap) and inside == 0


def test_the_workbook_marks_scope_and_names_models_and_failures(strange):
    scoped = cells(strange[1], "3.4 Monotonicity")["scoped"]
    greys = {name for name, cell in scoped.items() if cell.fill.start_color.rgb.endswith("EEEEEE")}
    assert greys == {f"Monotonic photos {ladder}" for ladder in ("blur", "jpeg", "jp2k")}
    model = cells(strange[1], "3.1 Estimators")["sound"]
    assert (model["Model"].value, model["Model digest"].value) == ("mine.npz", "0f3c")
    holed = [cell.value for cell in cells(strange[1], "Failures")["holed"].values()]
    assert holed == ["holed", "64", 4, 4, "0.png, jpeg level 50", "The score is NaN."]
    assert "156 scores missing from untried" in (strange[1] / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        ({"photos": 1}, "Passes 4 tests."),
        ({"ladders": {"noise": (50,), "jpeg": (50,)}}, "Passes separability and invariance."),
        ({"ladders": {"blur": (25, 50)}}, "Passes separability, monotonicity and agreement."),
        ({"ladders": {"short": (1, 2), "jp2k": (1, 2, 3, 4)}, "sizes": ("64", "native")}, "Passes 4 tests."),
        ({"tests": ("agreement",)}, "Passes agreement."),
        ({"tests": ("invariance",)}, "Passes invariance."),
        ({"tests": ("robustness",)}, "Has too few scores to judge."),
    ],
)
def test_small_runs(made_up, tmp_path, no_plots, shape, words):
    investigate(made_up({"a": sound, "b": sound, "c": STRANGE["failed"]}, **shape), tmp_path)
    assert cells(tmp_path, "Summary")["a"]["Verdict"].value == words


def test_one_estimator_has_nothing_to_agree_with(made_up, tmp_path, no_plots):
    investigate(made_up({"a": sound}), tmp_path)
    assert cells(tmp_path, "Summary")["a"]["Agreement pairs disputed"].value is None
    assert "needs at least two estimators" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_faults_on_awkward_images_are_reported(made_up, tmp_path):
    results = made_up({"a": sound}, tests=("robustness",))
    results.outcomes["a"] = {
        "black": Outcome("nan", None, "The score is NaN."),
        "tiny": Outcome("declared", None, "Too small."),
        "inverted": Outcome("out-of-range", -1.0, "-1 is outside 0 to 1."),
    }
    investigate(results, tmp_path)
    words = "Returns NaN and leaves its declared range on 2 awkward images."
    assert cells(tmp_path, "Summary")["a"]["Verdict"].value == words
    assert [cell.value for cell in cells(tmp_path, "Robustness")["a"].values()] == [
        "a",
        "nan",
        "declared",
        "out-of-range",
    ]


def test_a_new_test_needs_no_layout_of_its_own(made_up, tmp_path, monkeypatch):
    found = Findings(rows("a", "new", "all", "64", {"answer": 42}))
    test = StressTest("new", "Why.", (Figure("answer", "What."),), lambda _: [], lambda _: found)
    monkeypatch.setitem(stress_tests(), "new", test)
    investigate(made_up({"a": sound}, tests=("new",)), tmp_path)
    assert cells(tmp_path, "New")["a"]["answer"].value == 42


@pytest.mark.parametrize(
    ("blur", "noise", "expected"),
    [  # FSIM, BRISQUE, PSNR and ADM in Table 3.2 of the thesis
        (0.477, 0, "follows viewing angle"),
        (0, 0.784, "follows pixels"),
        (0.345, 0.911, "leans to pixels"),
        (0, 0, "follows neither"),
        (math.nan, 0.5, "cannot tell"),
    ],
)
def test_the_reading_across_sizes(blur, noise, expected):
    assert reading(blur, noise) == expected


def test_shares_are_never_rounded_to_none_or_all():
    assert list(map(percent, (0, 0.001, 0.5, 0.999, 1))) == ["0%", "under 1%", "50%", "over 99%", "100%"]
