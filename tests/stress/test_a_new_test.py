"""A stress test that is defined here runs, resumes, shards, reports and is gated with no other change."""

from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import stiqe
from stiqe.analysis.figures import ALL, Figure, rows
from stiqe.images.files import read_image, read_stored
from stiqe.images.notices import Notices
from stiqe.images.ranges import Scale
from stiqe.store.file import read
from stiqe.store.records import NO_PHOTO, ScoredImage, Step, Subject
from stiqe.stress.definition import StressTest
from stiqe.stress.findings import Case, Finding, Wording
from stiqe.stress.measured import Measurements
from stiqe.stress.plan import Plan, stress_tests
from stiqe.stress.search import Search
from stiqe.stress.trial import Trial

NAME = "tiny"
BRIGHTER, HALF, FAINT, BROKEN, SEARCH = (
    Step(NAME, name) for name in ("brighter", "half", "faint", "broken", "search")
)


def brighter(photo, rng, by=20):
    return np.clip(photo.astype(int) + by, 0, 255).astype(np.uint8)


def half(image):
    return image[::2, ::2]


def grey():
    return np.full((32, 48), 100, np.float32)


def bisect(searcher):
    """The least brightening that scores as badly as a random one."""
    wanted = np.random.default_rng(searcher.seed).integers(5, 30)
    low, high = 0, 64

    def score(by):
        return searcher.score(searcher.photo, brighter(searcher.photo, None, by)).score

    target = score(wanted)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if score(middle) >= target else (middle, high)
    return {"wanted": wanted, "found": high}


def measure(run):
    scores = run.scores_of(NAME)[0]
    means = zip(run.estimators, scores.at([BRIGHTER]).mean(axis=(1, 2)), strict=True)
    found = [
        row for name, mean in means for row in rows(name, NAME, ALL, scores.size, {"brighter_score": mean})
    ]
    return Measurements(found, Subject(scores.photos[0], scores.size))


def find(measured, estimator, size):
    subject = measured.details
    images = [ScoredImage(subject, BRIGHTER), ScoredImage(subject, SEARCH, estimator, "best")]
    case = Case("Brighter", "", images, [estimator])
    return [
        Finding("minds-light", "fault", "minds-the-light", "It does.", "brighter", case, in_any_code=True)
    ]


TEST = StressTest(
    name=NAME,
    purpose="Why.",
    trials=lambda _: [
        Trial(BRIGHTER, change=brighter, peers=("psnr",)),
        Trial(HALF, change=brighter, photo_view=half, reference_view=half),
        Trial(FAINT, stimulus=grey, change=lambda reference, _: reference + 0.25),
        Trial(BROKEN, change=lambda *_: 1 / 0),
    ],
    searches=lambda _: [
        Search(SEARCH, bisect, lambda photo, _, found, __: (photo, brighter(photo, None, found["found"])))
    ],
    options={"photos": 2},
    figures=(Figure("brighter_score", "What.", "lower"),),
    measure=measure,
    find=find,
    wording={"minds-the-light": Wording("It minds the light.", "a lamp")},
)


@pytest.fixture
def compute(small_photos, monkeypatch):
    monkeypatch.setitem(stress_tests(), NAME, TEST)
    return partial(stiqe.compute, small_photos, estimators="mse", tests=NAME, sizes=64, levels=2, jobs=1)


def test_its_images_are_of_any_kind_and_its_searches_are_seeded(compute, tmp_path):
    scores = compute(tmp_path / "run.p")
    assert scores.groupby("impairment", observed=True).size().to_dict() == {
        "brighter": 2,
        "half": 2,
        "faint": 1,
        "broken": 2,
    }
    results = read(tmp_path / "run.p")
    assert results.score("mse", NO_PHOTO, FAINT) == pytest.approx(0.25**2)
    assert [found["wanted"] - found["found"] for found in results.searches.values()] == [0, 0]
    assert sum(name == "peer:psnr" for name, _ in results.sheets) == 2
    compute(tmp_path / "again.p")
    assert read(tmp_path / "again.p").searches == results.searches


def test_shards_give_the_whole_and_none_is_finished_alone(compute, tmp_path):
    shards = [tmp_path / f"{part}.p" for part in (1, 2, 3)]
    for path in shards:
        compute(path, shard=f"{path.stem}/3")
        with pytest.raises(AssertionError, match="is finished"):
            stiqe.check(path)
    compute(tmp_path / "run.p")
    assert_frame_equal(stiqe.analyze(shards), stiqe.analyze(tmp_path / "run.p"))


def test_it_is_added_to_a_file_and_moves_no_other_figure(compute, tmp_path):
    for name in ("old.p", "new.p"):
        compute(tmp_path / name, tests="monotonicity")
    before = stiqe.analyze(tmp_path / "new.p").query("not figure.str.startswith('findings')")
    compute(tmp_path / "new.p")
    assert_frame_equal(before.merge(stiqe.analyze(tmp_path / "new.p")), before.reset_index(drop=True))
    assert "tests that the baseline lacks: tiny" in stiqe.check(
        tmp_path / "new.p", baseline=tmp_path / "old.p"
    )


def test_the_report_and_the_gate_tell_its_finding(compute, tmp_path, write_file, stiqe_cli):
    compute(tmp_path / "run.p")
    printed = stiqe_cli("analyze", tmp_path / "run.p", "-o", tmp_path / "report")
    message = "It minds the light. Look for a lamp. It does."
    assert message in printed.stdout and "The probe broken failed: ZeroDivisionError" in printed.stderr
    table = pd.read_csv(tmp_path / "report" / "findings.csv")
    assert table.to_numpy().tolist() == [["mse", NAME, "minds-light", "brighter", "fault", message]]
    assert message in (tmp_path / "report" / "index.html").read_text(encoding="utf-8")
    book = openpyxl.load_workbook(tmp_path / "report" / "report.xlsx")
    assert book["Findings"]["F2"].value == message and book["Tiny"]["B1"].value == "brighter_score"
    with pytest.raises(AssertionError, match=message):
        stiqe.check(
            tmp_path / "run.p", rules=write_file("gate.toml", "[[rule]]\nfigure='findings_fault'\nmax=0")
        )


def test_the_best_image_of_a_search_is_made_again(compute, tmp_path):
    compute(tmp_path / "run.p")
    best = stiqe.impair(tmp_path / "run.p", tmp_path / "images").iloc[1]
    found = read(tmp_path / "run.p").searches["mse", (best["photo"], "64"), SEARCH]
    reference, image = (read_image(tmp_path / "images" / best[name]) for name in ("reference", "image"))
    assert np.array_equal(image, brighter(reference, None, found["found"]))


def test_a_float_image_is_written_with_nothing_lost(compute, tmp_path, stiqe_cli):
    compute(tmp_path / "run.p")
    stiqe_cli("impair", tmp_path / "run.p", "--image", "tiny/faint", "-o", tmp_path / "images")
    stored = read_stored(tmp_path / "images" / "tiny_faint.tif")
    assert np.array_equal(Scale([stored], None, Notices())(stored), grey() + 0.25)


def test_a_trial_that_needs_colour_is_asked_of_colour_estimators_alone(compute, monkeypatch, tmp_path):
    trials = [Trial(BRIGHTER, change=brighter), Trial(FAINT, stimulus=grey, needs_color=True)]
    monkeypatch.setitem(stress_tests(), NAME, StressTest(**vars(TEST) | {"trials": lambda _: trials}))
    scores = compute(tmp_path / "run.p", estimators="mse,mse:channels=rgb")
    assert scores.query("impairment == 'faint'")["estimator"].tolist() == ["mse:channels=rgb"]
    assert not Plan(read(tmp_path / "run.p")).unfinished()


def test_a_reference_that_cannot_be_viewed_is_never_replaced_by_the_last(compute, monkeypatch):
    def empty(image):
        return image[:0]

    trials = [Trial(step, change=brighter, reference_view=empty) for step in (BRIGHTER, HALF)]
    trials.append(Trial(FAINT, photo_view=half, reference_view=half))
    monkeypatch.setitem(stress_tests(), NAME, StressTest(**vars(TEST) | {"trials": lambda _: trials}))
    assert compute()[["impairment", "score"]].to_numpy().tolist() == [["faint", 0.0]] * 2
