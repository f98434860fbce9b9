"""Runs with little in them, or with strange scores, still get a whole report and a true verdict."""

import math
from dataclasses import replace

import openpyxl
import pytest

from stiqe.store.records import NO_PHOTO, Step
from stiqe.stress.analysis import Analysis
from stiqe.stress.tests.separability import reading
from stiqe.stress.wording import percent

FOUR = "Passes separability, invariance, monotonicity and agreement."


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
def strange(made_up, report, tmp_path_factory):
    folder = tmp_path_factory.mktemp("strange")
    results = made_up(STRANGE, scopes={"scoped": ("noise",)})
    results.estimators["sound"] = replace(results.estimators["sound"], model="mine.npz", model_digest="0f3c")
    return report(results, folder), folder


@pytest.mark.parametrize(
    ("name", "tone", "words"),
    [
        ("sound", "good", FOUR),
        ("up-psnr", "good", FOUR),
        ("huge", "good", FOUR),
        ("infinite", "poor", "Gives 100% of adjacent levels the same score."),
        (
            "late-infinity",
            "poor",
            (
                "Likes some levels of jpeg better than the clean photo. Prefers a harsher level on 25% of "
                "ladders, most with jpeg."
            ),
        ),
        ("failed", "poor", "Fails on every image, first with: The score is NaN."),
        ("holed", "poor", "Fails on 4 of 156 images, first with: The score is NaN."),
        ("untried", "", "The run is unfinished: it lacks 156 scores."),
        (
            "slips",
            "good",
            FOUR,
        ),
        (
            "scoped",
            "good",
            "Passes separability, monotonicity and agreement. Outside its scope, and not judged: blur, jpeg and jp2k.",
        ),
    ],
)
def test_verdicts(strange, name, tone, words):
    assert strange[0].verdict(name, "64")[:2] == (tone, words)


def test_an_ignored_impairment_is_named(strange):
    assert "Does not follow the level of blur." in strange[0].verdict("blind", "64").words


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
    assert holed == ["holed", "64", 4, 4, "0.png at size 64, jpeg level 50", "The score is NaN."]
    assert "untried lacks 156 scores" in (strange[1] / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        ({"photos": 1}, FOUR),
        ({"ladders": {"noise": (50,), "jpeg": (50,)}}, "Passes separability and invariance."),
        ({"ladders": {"blur": (25, 50)}}, "Passes separability, monotonicity and agreement."),
        ({"ladders": {"short": (1, 2), "jp2k": (1, 2, 3, 4)}, "sizes": ("64", "native")}, FOUR),
        ({"tests": ("agreement",)}, "Passes agreement."),
        ({"tests": ("invariance",)}, "Passes invariance."),
        ({"tests": ("robustness",)}, "The run is unfinished: it lacks its robustness test."),
    ],
)
def test_small_runs(made_up, report, tmp_path, no_plots, shape, words):
    report(made_up({"a": sound, "b": sound, "c": STRANGE["failed"]}, **shape), tmp_path)
    assert cells(tmp_path, "Summary")["a"]["Verdict"].value == words


def test_one_estimator_has_nothing_to_agree_with(made_up, report, tmp_path, no_plots):
    report(made_up({"a": sound}), tmp_path)
    assert cells(tmp_path, "Summary")["a"]["Agreement pairs disputed"].value is None
    assert "needs at least two estimators" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_faults_on_awkward_images_are_reported(made_up, report, tmp_path):
    results = made_up({"a": sound}, tests=("robustness",))
    results.searches["a", NO_PHOTO, Step("robustness")] = {
        "black": ("nan", None, "The score is NaN."),
        "tiny": ("declared", None, "Too small."),
        "inverted": ("out-of-range", -1.0, "-1 is outside 0 to 1."),
    }
    report(results, tmp_path)
    words = "Returns NaN on 1 awkward image. Leaves its declared range on 1 awkward image."
    assert cells(tmp_path, "Summary")["a"]["Verdict"].value == words
    assert [cell.value for cell in cells(tmp_path, "Robustness")["a"].values()] == [
        "a",
        "nan",
        "declared",
        "out-of-range",
    ]


def test_an_unfinished_run_is_never_sound(made_up):
    analysis = Analysis(made_up({"a": lambda photo, *image: sound(photo, *image) if photo else None}))
    assert analysis.verdict("a", "64") == ("", "The run is unfinished: it lacks 39 scores.")
    assert analysis.figures.query("figure == 'findings_fault'")["value"].isna().all()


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


def test_a_level_that_beats_the_clean_photo_is_found_though_the_ladder_is_in_order(made_up):
    analysis = Analysis(made_up({"a": unless(10, -1), "b": sound}))
    assert analysis.value("a", "monotonicity", "64", "monotonic_share") == 1
    assert [analysis.value(name, "monotonicity", "64", "clean_first_share") for name in "ab"] == [0.75, 1]
    assert analysis.verdict("a", "64") == ("poor", "Likes some levels of jpeg better than the clean photo.")
