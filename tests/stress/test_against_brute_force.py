"""Every figure, against loops that follow its definition word for word on the public scores table."""

import math
from collections import defaultdict
from itertools import combinations, pairwise, product
from statistics import fmean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ks_2samp, spearmanr

from stiqe.analysis.figures import HIGH, LOW
from stiqe.analysis.pairs import opposed, ranks, tied_pairs
from stiqe.stress.analysis import Analysis
from stiqe.stress.plan import stress_tests
from stiqe.stress.tests.agreement.findings import sharpest

NAN = math.nan
LADDERS = {"noise": (5, 9, 20, 41, 50), "jpeg": (10, 30, 31, 50), "jp2k": (17, 33, 50)}
SIZES = ("64", "128")
ESTIMATORS = ("plain", "up-coarse", "holed", "random", "scoped")


@pytest.fixture(scope="module", params=[0, 1])
def results(made_up, request):
    rng = np.random.default_rng(request.param)

    def noisy(photo, size, step):
        return (step.level or 0) + 4 * photo + rng.normal(0, 7)

    scorers = (
        noisy,
        lambda *image: -round(noisy(*image) / 10),  # many ties
        lambda *image: NAN if rng.random() < 0.25 else noisy(*image),
        lambda *_: rng.integers(6),
        noisy,
    )
    estimators = dict(zip(ESTIMATORS, scorers, strict=True))
    return made_up(estimators, photos=5, ladders=LADDERS, sizes=SIZES, scopes={"scoped": ("jpeg",)})


class Slow:
    def __init__(self, results):
        self.photos = list(results.photos)
        self.badness = defaultdict(dict)  # by estimator and size, then by photo, impairment, level and shift
        self.failures = defaultdict(list)
        for row in (
            results.scores()
            .astype({"level": float, "shift": float})
            .fillna({"level": 0, "shift": -1})
            .itertuples()
        ):
            if math.isnan(row.score):
                self.failures[row.estimator, row.size].append(row.impairment)
            else:
                image = row.reference, row.impairment, int(row.level), int(row.shift)
                self.badness[row.estimator, row.size][image] = (
                    -row.score if "up" in row.estimator else row.score
                )

    def ladders(self, name, impairment):
        return [impairment] if impairment != "all" else ["jpeg"] if name == "scoped" else list(LADDERS)

    def span(self, name):
        meant = ["", *self.ladders(name, "all")]
        return np.ptp(
            [v for size in SIZES for image, v in self.badness[name, size].items() if image[1] in meant]
        )

    def at(self, name, size, ladder, levels):
        own = self.badness[name, size]
        return [own[key] for key in product(self.photos, [ladder], levels, [-1]) if key in own]

    def separability(self, name, size, impairment):
        ladders = self.ladders(name, impairment)
        a = self.at(name, size, "", [0])
        b = [value for ladder in ladders for value in self.at(name, size, ladder, [50])]
        distorted = [value for ladder in ladders for value in self.at(name, size, ladder, LADDERS[ladder])]
        return {
            "overlap": (min(b) - max(a)) / abs(max(b) - min(a)) if max(b) != min(a) else NAN,
            "in_overlap": fmean(min(b) <= value <= max(a) for value in a + b),
            "d_test": max(
                (fmean(v <= threshold for v in a) + fmean(v > threshold for v in distorted)) / 2
                for threshold in [-math.inf, *a, *distorted]
            ),
        }

    def invariance(self, name, size, impairment):
        own, spreads, distances = self.badness[name, size], [], []
        for photo, codec in product(self.photos, set(self.ladders(name, impairment)) - {"noise"}):
            crops = [own[key] for key in product([photo], [codec], [30], range(9)) if key in own]
            spreads.append(max(crops) - min(crops))
            if (whole := own.get((photo, codec, 30, -1))) is not None:
                distances.append(max(abs(crop - whole) for crop in crops))
        p95 = np.percentile(spreads, 95)
        return {
            "resolution_p95": p95,
            "resolution_share": p95 / self.span(name),
            "resolution_observed_share": p95 / self.span(name),
            "uncropped_distance_p95": np.percentile(distances, 95),
        }

    def monotonicity(self, name, size, impairment):
        own, gains, widths, correlations, ties = self.badness[name, size], [], [], [], []
        clean_first = []
        for photo, ladder in product(self.photos, self.ladders(name, impairment)):
            rungs = {
                key[2]: own[key] for key in product([photo], [ladder], LADDERS[ladder], [-1]) if key in own
            }
            if rungs and (photo, "", 0, -1) in own:
                clean_first.append(own[photo, "", 0, -1] - min(rungs.values()) <= 1e-4 * self.span(name))
            if len(rungs) > 1:
                violations = [(i, j) for i, j in combinations(rungs, 2) if rungs[j] < rungs[i]]
                gains.append(max((rungs[i] - rungs[j] for i, j in violations), default=0))
                widths.append(max((j - i for i, j in violations), default=0))
                scores = list(rungs.values())
                correlations.append(spearmanr(list(rungs), scores).statistic if len(set(scores)) > 1 else 0)
                ties += [first == second for first, second in pairwise(scores)]
        return {
            "monotonic_share": widths.count(0) / len(widths),
            "monotonic_count": widths.count(0),
            "l_test": fmean(correlations),
            "tie_share": fmean(ties),
            "clean_first_share": fmean(clean_first),
            "delta_qe_observed_share": np.percentile(gains, 95) / self.span(name),
            **{
                f"delta_{what}_{end}": np.percentile(deltas, at)
                for what, deltas in (("qe", gains), ("level", widths))
                for end, at in (("p50", 50), ("p80", 80), ("p95", 95), ("max", 100))
            },
        }

    def distorted(self, name, size):
        ladders = self.ladders(name, "all")
        own = self.badness[name, size].items()
        return {k: v for k, v in own if k[1] in ladders and k[2] in LADDERS[k[1]] and k[3] == -1}

    def shares(self, images, holds):
        """By pool, the share of pairs of images for which something holds."""
        pools = {pool: [] for pool in ("11", "10", "01", "00", "all")}
        for a, b in combinations(images, 2):
            for pool in (f"{a[0] == b[0]:d}{a[1] == b[1]:d}", "all"):
                pools[pool].append(holds(a, b))
        return {pool: fmean(found) if found else NAN for pool, found in pools.items()}

    def disagreement(self, name, other, size):
        x, y = self.distorted(name, size), self.distorted(other, size)
        return self.shares(x.keys() & y.keys(), lambda a, b: (x[a] - x[b]) * (y[a] - y[b]) < 0)

    def credible(self, name, size):
        x = self.distorted(name, size)
        return self.shares(x, lambda a, b: (x[a] - x[b]) * (a[2] - b[2]) > 0)["11"] >= 0.75

    def agreement(self, name, size, _):
        x = self.distorted(name, size)
        others = {other: self.disagreement(name, other, size) for other in ESTIMATORS if other != name}
        found = {
            "disagreement_screened": fmean(v["all"] for o, v in others.items() if self.credible(o, size))
        }
        for pool, share in self.shares(x, lambda a, b: x[a] == x[b]).items():
            defined = [shares[pool] for shares in others.values() if not math.isnan(shares[pool])]
            found |= {f"ties_{pool}": share, f"disagreement_{pool}": fmean(defined) if defined else NAN}
        return found


@pytest.fixture(scope="module")
def slow(results):
    return Slow(results)


@pytest.fixture(scope="module")
def table(results):
    return Analysis(results).figures


@pytest.mark.parametrize(
    ("test", "impairments"),
    [
        ("separability", ["all", *LADDERS]),
        ("invariance", ["all", "jpeg", "jp2k"]),
        ("monotonicity", ["all", *LADDERS]),
        ("agreement", ["all"]),
    ],
)
def test_every_figure_follows_its_definition(table, slow, test, impairments):
    declared = {figure.name for figure in stress_tests()[test].figures}
    assert set(table.loc[table["test"] == test, "figure"]) == declared
    rows = table[(table["test"] == test) & ~table["figure"].str.endswith((LOW, HIGH, "ks_p"))]
    expected = {
        (name, size, impairment, figure): value
        for name, size, impairment in product(ESTIMATORS, SIZES, impairments)
        for figure, value in getattr(slow, test)(name, size, impairment).items()
    }
    found = rows.set_index(["estimator", "size", "impairment", "figure"])["value"].to_dict()
    assert found == pytest.approx(expected, nan_ok=True)


@pytest.mark.filterwarnings("ignore:ks_2samp")
def test_sizes_are_compared_on_the_last_level(table, slow):
    found = table[table["figure"] == "ks_p"].set_index(["estimator", "impairment", "size"])["value"].to_dict()
    assert found == pytest.approx(
        {
            (name, ladder, "64-128"): ks_2samp(*(slow.at(name, size, ladder, [50]) for size in SIZES)).pvalue
            for name, ladder in product(ESTIMATORS, LADDERS)
        }
    )


def test_failures_are_counted(table, slow):
    rows = table[table["figure"] == "failures"]
    assert rows["value"].any()
    for row in rows.itertuples():
        failed = slow.failures[row.estimator, row.size]
        assert row.value == (len(failed) if row.impairment == "all" else failed.count(row.impairment))


def test_the_matrix_holds_each_two_estimators(results, slow):
    matrix = Analysis(results).measured["agreement"].details
    assert len(matrix) == 5 * 4 * len(SIZES) * 5
    for key, rows in matrix.groupby(["estimator", "other", "size"]):
        assert rows.set_index("pool")["share"].to_dict() == pytest.approx(
            slow.disagreement(*key), nan_ok=True
        )


VALUES = st.sampled_from([-math.inf, 0.0, 1.0, 2.0, 3.0, 4.0, math.inf])


@given(st.lists(st.tuples(VALUES, VALUES) | st.just((NAN, NAN)), min_size=1, max_size=70))
def test_pairs_are_counted_exactly(items):
    first, second = (ranks(column[None]) for column in np.transpose(items))
    expected = [sum((a < c and b > d) or (a > c and b < d) for c, d in items) for a, b in items]
    assert opposed(first, second)[0].tolist() == expected
    assert tied_pairs(first)[0] == sum(a == c for (a, _), (c, _) in combinations(items, 2))


@pytest.mark.parametrize("seed", range(5))
def test_the_sharpest_disagreement_is_found(seed):
    own, others = np.random.default_rng(seed).random((2, 6, 8))
    gaps = {
        (row, (i, j)): min(own[row, j] - own[row, i], others[row, i] - others[row, j])
        for row, i, j in product(range(6), range(8), range(8))
    }
    assert sharpest(own, others) == (max(gaps.values()), *max(gaps, key=gaps.get))
