"""The rate test, on scores that are made up so that the right answer is known."""

import math

import numpy as np
import pytest

from stiqe.store.records import EstimatorRecord, LadderRecord, PhotoRecord, Settings, Subject
from stiqe.store.results import Results
from stiqe.stress.analysis import Analysis
from stiqe.stress.groups import differences, groups_table
from stiqe.stress.plan import Plan
from stiqe.stress.tests.rate import TEST
from stiqe.stress.tests.rate.bjontegaard import NoDifferenceError, bd_rate, curve_points, rising_part
from stiqe.stress.trial import rung

LEVELS = tuple(range(1, 9))
PHOTOS = [f"{group}/{number}.png" for group in ("photos", "screens") for number in range(4)]


def file_size(photo, level):
    return round((50 + PHOTOS.index(photo) % 4) * 1000 / 1.5**level)


def analysis(estimators, lower=(), size=file_size):
    """Each estimator is a function of the photo, the encoder and the logarithm of the bytes."""
    ladder = LadderRecord("command", "setting", tuple(map(float, LEVELS)), LEVELS, "", coded=True)
    results = Results(
        Settings(("native",), 50, 0, ("a", "b"), ("rate",)), (), ladders={"a": ladder, "b": ladder}
    )
    results.photos = {name: PhotoRecord(name, "", 100, 200, ("native",)) for name in PHOTOS}
    results.set_steps(Plan(results).trials)
    for name, score in estimators.items():
        better = "lower" if name in lower else "higher"
        results.estimators[name] = EstimatorRecord("full-reference", better, (-math.inf, math.inf), "")
        for photo in PHOTOS:
            subject = Subject(photo, "native")
            for encoder, level in ((encoder, level) for encoder in "ab" for level in LEVELS):
                results.coded_bytes.setdefault(subject, {})[encoder, level] = size(photo, level)
                value = float(score(photo, encoder, math.log(size(photo, level))))
                results.record(name, subject, rung(encoder, level).step, value)
    return Analysis(results)


def needing(ratio, where=""):
    """An estimator by which b needs ``ratio`` times the bytes of a, on the photos whose names begin so."""
    return lambda photo, encoder, rate: rate - math.log(ratio) * (encoder == "b" and photo.startswith(where))


def figure(found, estimator, name):
    return found.measured["rate"].value(estimator, "native", name, "b")


def kinds(found):
    return {(each.estimator, each.kind) for each in found.findings}


def test_bd_rate_is_that_of_the_bjontegaard_package(unavailable):
    try:
        import bjontegaard
    except ImportError:
        unavailable("needs the package bjontegaard")
    random = np.random.default_rng(0)
    for _ in range(30):
        curves = [
            (np.cumprod(random.uniform(1.1, 3, count)) * 1000, 30 + np.cumsum(random.uniform(1, 3, count)))
            for count in random.integers(4, 9, 2)
        ]
        expected = bjontegaard.bd_rate(
            *curves[0], *curves[1], "pchip", require_matching_points=False, min_overlap=0
        )
        ours = bd_rate(
            *(rising_part("", curve_points(sizes[::-1], scores[::-1])) for sizes, scores in curves)
        )
        assert 100 * ours == pytest.approx(expected, rel=1e-9)


def test_estimators_that_prefer_different_encoders_are_told_with_a_pair_of_one_size():
    estimators = {"fond": needing(0.88), "wary": lambda *image: -needing(1.09)(*image), "even": needing(1)}
    found = analysis(estimators, lower=["wary"])
    assert [figure(found, name, "bd_rate") for name in estimators] == pytest.approx([-0.12, 0.09, 0])
    assert "fond says that b saves 12%; wary says that it costs 9% more." in found.conclusions()[0]
    assert kinds(found) == {
        ("fond", "disputes-which-encoder-is-better"),
        ("wary", "disputes-which-encoder-is-better"),
    }
    for first, second in [
        found.findings[0].case.images,
        *((a.image, b.image) for a, b in TEST.pairs(found.run)),
    ]:
        assert (first.subject, first.step.level) == (second.subject, second.step.level)
        assert (first.step.impairment, second.step.impairment) == ("a", "b")
    assert len({first.image.subject for first, _ in TEST.pairs(found.run)}) == len(PHOTOS)


def test_a_dispute_in_one_group_is_found_and_the_groups_differ():
    def mixed(photo, *image):
        return needing(0.5 if photo.startswith("photos") else 1.2)(photo, *image)

    found = analysis({"fond": needing(0.8), "mixed": mixed})
    assert figure(found, "mixed", "bd_rate") == pytest.approx(-0.15)
    assert figure(found, "mixed", "bd_rate_low") < -0.3 < 0 < figure(found, "mixed", "bd_rate_high")
    assert "On screens, against a's bytes, fond says that b saves 20%; mixed says" in found.conclusions()[0]
    apart = differences(found, groups_table(found))
    assert apart.index.tolist() == [("mixed", "rate", "b", "native", "bd_rate")]
    assert apart.iloc[0].to_dict() == pytest.approx({"photos": -0.5, "screens": 0.2})


def test_opposite_figures_that_chance_explains_are_no_dispute():
    def erratic(photo, *image):
        return needing(1.4 if photo[-5] in "01" else 0.7)(photo, *image)

    found = analysis({"fond": needing(0.98), "erratic": erratic})
    assert figure(found, "erratic", "bd_rate") == pytest.approx(0.05)
    assert found.conclusions()[0].startswith("No two estimators clearly disagree")


def test_curves_that_do_not_rise_or_overlap_are_named_and_left_out():
    def odd(photo, encoder, rate):
        if (photo, encoder) == ("photos/0.png", "b"):
            return rate + 10
        return -rate if (photo, encoder) == ("screens/1.png", "a") else needing(0.9)(photo, encoder, rate)

    def lossless(photo, encoder, rate):
        return math.inf if rate > 10.2 else needing(0.9)(photo, encoder, rate)

    found = analysis({"odd": odd, "lossless": lossless, "constant": lambda *_: 1})
    assert [figure(found, name, "bd_photos") for name in ("odd", "lossless", "constant")] == [6, 8, 0]
    assert [figure(found, name, "bd_rate") for name in ("odd", "lossless")] == pytest.approx([-0.1, -0.1])
    assert math.isnan(figure(found, "constant", "bd_rate"))
    notices = " ".join(found.notices())
    assert "the two curves do not overlap (odd on photos/0.png)" in notices
    assert "odd on screens/1.png" in notices


@pytest.mark.parametrize(
    "spoilt",
    [
        lambda score: min(score, 9.5),
        lambda score: max(score, 8.5),
        lambda score: 9 if score > 10.2 else score,
    ],
    ids=["ceiling", "floor", "dip"],
)
def test_the_part_of_a_curve_that_rises_gives_the_true_difference_and_is_named(spoilt):
    found = analysis({"some": lambda *image: spoilt(needing(0.9)(*image))})
    assert (figure(found, "some", "bd_rate"), figure(found, "some", "bd_photos")) == pytest.approx((-0.1, 8))
    (notice,) = found.notices()
    assert "some on photos/0.png" in notice and "takes only the part that rises" in notice


def test_a_curve_that_falls_as_often_as_it_rises_has_no_part_that_counts():
    with pytest.raises(NoDifferenceError, match="does not rise"):
        rising_part("a", curve_points(np.arange(1, 7), np.array([2, 1, 4, 3, 6, 5])))


def test_a_threshold_that_carries_between_groups_but_not_within_them_is_told_as_both():
    found = analysis({"some": lambda photo, _, rate: rate + 1.5 * (photo[-5] in "01")})
    assert kinds(found) == {("some", "has-no-single-threshold")}
    assert "carries between" in found.conclusions()[-1]
    assert "does not carry from one image to the next for some" in found.conclusions()[-1]


@pytest.mark.parametrize("rising", [lambda score: score, lambda score: math.exp(3 * score)])
def test_a_threshold_that_does_not_carry_is_a_limit_on_any_scale(rising):
    def scoring(bonus):
        """An estimator whose score counts the levels, and is higher on screens by ``bonus`` of them."""
        return lambda photo, _, rate: rising(
            round(rate / math.log(1.5)) + bonus * photo.startswith("screens")
        )

    found = analysis({"steady": scoring(0), "lenient": scoring(3)})
    (finding,) = found.findings
    assert (finding.estimator, finding.kind, finding.severity) == (
        "lenient",
        "has-no-single-threshold",
        "weakness",
    )
    assert [image.subject.photo.partition("/")[0] for image in finding.case.images] == ["photos", "screens"]
    assert figure(found, "lenient", "threshold_spread") == pytest.approx(1.5**3, rel=1e-3)
    said = found.conclusions()[-1]
    assert "A threshold does not carry between photos and screens for lenient." in said
    assert "A threshold carries between photos and screens for steady" in said


def test_a_gap_of_one_coarse_level_is_neither_a_limit_nor_a_pass():
    def coarse(photo, level):
        return 3 ** (12 - level)

    found = analysis({"some": lambda photo, _, rate: rate + photo.startswith("screens")}, size=coarse)
    assert not found.findings
    assert found.conclusions()[-1].startswith("Only more photos or levels can tell")


def test_a_threshold_takes_the_smallest_file_that_reaches_it():
    found = analysis({"error": lambda photo, _, rate: -rate}, lower=["error"])
    thresholds = found.measured["rate"].details["native"].thresholds["error"]
    assert len(thresholds) == 3 * 2
    for threshold in thresholds:
        expected = [
            max(k for k in LEVELS if -math.log(file_size(photo, k)) <= threshold.score) for photo in PHOTOS
        ]
        assert (threshold.levels + 1).tolist() == expected


def test_settings_in_the_wrong_order_are_named():
    found = analysis({"even": needing(1)}, size=lambda photo, level: file_size(photo, 9 - level))
    assert "List its values from the best quality to the worst" in next(found.notices())
