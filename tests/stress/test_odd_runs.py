"""Runs with little in them, or with strange scores, still get a whole report and true answers."""

import math
from dataclasses import replace

import openpyxl
import pytest

from stiqe.store.records import NO_PHOTO, Step
from stiqe.stress.analysis import Analysis
from stiqe.stress.answers import answers
from stiqe.stress.findings.phrases import percent
from stiqe.stress.tests.separability import reading

FOUR = "separability invariance monotonicity agreement"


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
    "slips": lambda *image: sound(*image) - 10.001 * (image[2][:3] == ("monotonicity", "jpeg", 40)),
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
    ("name", "code", "causes"),
    [
        ("sound", "no bug found", []),
        ("up-psnr", "no bug found", []),
        ("huge", "no bug found", []),
        ("infinite", "1 bug", ["is-constant"]),
        ("late-infinity", "no bug found", ["prefers-a-harsher-level", "prefers-a-level-to-the-photo"]),
        ("failed", "1 bug", ["always-fails"]),
        ("holed", "1 bug", ["returns-nan"]),
        ("untried", "unfinished", []),
        ("slips", "no bug found", []),
        ("scoped", "no bug found", ["outside-its-scope"]),
    ],
)
def test_answers(strange, name, code, causes):
    found = answers(strange[0], name)
    assert (found.code, [group[0].cause for group in found.bugs + found.limits]) == (code, causes)


def test_what_is_failed_ignored_or_left_out_is_named(strange):
    def messages(name):
        return " ".join(each.message for each in strange[0].findings_of(name))

    assert "Its score does not follow the level of blur." in messages("blind")
    assert "It fails on 4 of the 156 images of the ladders" in messages("holed")
    assert "leave out blur, jpeg and jp2k" in messages("scoped")


def test_an_infinite_score_ranks_and_leaves_the_ratio_undefined(strange):
    overlap, inside = (
        strange[0].measured["separability"].value("up-psnr", "64", name) for name in ("overlap", "in_overlap")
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
    ("shape", "judges"),
    [
        ({"photos": 1}, FOUR),
        ({"ladders": {"noise": (50,), "jpeg": (50,)}}, "separability invariance"),
        ({"ladders": {"blur": (25, 50)}}, "separability monotonicity agreement"),
        ({"ladders": {"short": (1, 2), "jp2k": (1, 2, 3, 4)}, "sizes": ("64", "native")}, FOUR),
        ({"tests": ("agreement",)}, "agreement"),
        ({"tests": ("invariance",)}, "invariance"),
        ({"tests": ("robustness",)}, ""),
    ],
)
def test_small_runs(made_up, report, tmp_path, no_plots, shape, judges):
    analysis = report(made_up({"a": sound, "b": sound, "c": STRANGE["failed"]}, **shape), tmp_path)
    assert analysis.judged_by("a") == judges.split() and not analysis.findings_of("a")
    assert cells(tmp_path, "Answers")["a"]["Code"].value == ("no bug found" if judges else "unfinished")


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
    words = "It returns NaN for some images. It gives scores outside its declared range."
    assert cells(tmp_path, "Summary")["a"]["Verdict"].value == words
    assert [cell.value for cell in cells(tmp_path, "Robustness")["a"].values()] == [
        "a",
        "nan",
        "declared",
        "out-of-range",
    ]


def test_an_unfinished_run_is_never_free_of_bugs(made_up):
    analysis = Analysis(made_up({"a": lambda photo, *image: sound(photo, *image) if photo else None}))
    assert (answers(analysis, "a").code, analysis.unfinished) == ("unfinished", {"a": "39 scores"})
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
    assert analysis.measured["monotonicity"].value("a", "64", "monotonic_share") == 1
    assert [analysis.measured["monotonicity"].value(name, "64", "clean_first_share") for name in "ab"] == [
        0.75,
        1,
    ]
    assert [(each.kind, each.probe) for each in analysis.findings] == [("beats-the-clean-photo", "jpeg")]
