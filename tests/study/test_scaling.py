import itertools

import numpy as np
import pytest
from scipy import optimize, special

from stiqe.study import scaling
from stiqe.study.analysis.figures import similar_distances
from stiqe.study.analysis.half_votes import with_half_votes
from stiqe.study.scaling import BRADLEY_TERRY, MODELS, THURSTONE, PairCounts, fit, standard_errors

CHANCE = {"bradley-terry": special.expit, "thurstone": special.ndtr}


def tally(*pairs):
    first, second, wins, losses = np.array(pairs).T
    return PairCounts(int(second.max()) + 1, first, second, wins.astype(float), losses.astype(float))


def simulated(truth, model, votes, rng):
    pairs = itertools.combinations(range(len(truth)), 2)
    wins = {(i, j): rng.binomial(votes, CHANCE[model](truth[i] - truth[j])) for i, j in pairs}
    return tally(*((i, j, won, votes - won) for (i, j), won in wins.items()))


@pytest.mark.parametrize(("link", "inverse"), [(BRADLEY_TERRY, special.logit), (THURSTONE, special.ndtri)])
def test_a_chain_with_one_reversed_pair_reaches_its_closed_form(link, inverse):
    """The thesis's problem case (§4.5.1). A chain has no cycle, so each gap is that of its own pair."""
    wins = np.array([5, 5, 2, 5, 5, 5, 5, 5, 5, 5])
    chain = tally(*((i, i + 1, won, 6 - won) for i, won in enumerate(wins)))
    assert -np.diff(fit(chain, link)) == pytest.approx(inverse(wins / 6), abs=1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_a_nearly_unanimous_ladder_agrees_with_a_general_optimiser(model):
    """The thesis's 15 pairs, strongly connected by the least possible dissent, and with one pair reversed."""
    near = [(i, i + 1, *((2, 4) if i == 2 else (6, 0))) for i in range(10)]
    ladder = tally(*near, *((i, i + 2, 5, 1) for i in range(0, 10, 2)))

    def misfit(scores):
        chance = CHANCE[model](scores[ladder.first] - scores[ladder.second])
        return scores.sum() ** 2 - ladder.wins @ np.log(chance) - ladder.losses @ np.log1p(-chance)

    assert not ladder.groups(strong=True).any()
    assert fit(ladder, MODELS[model]) == pytest.approx(optimize.minimize(misfit, np.zeros(11)).x, abs=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_a_long_lopsided_chain_converges(model):
    chain = tally(*((i, i + 1, 100_000, 1) for i in range(scaling.DENSE_UP_TO + 50)))
    assert CHANCE[model](np.diff(fit(chain, MODELS[model]))) == pytest.approx(1 / 100_001, rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_intervals_cover_the_truth_95_times_in_100(model):
    rng, truth, link = np.random.default_rng(0), np.linspace(-0.8, 0.8, 5), MODELS[model]
    covered = []
    for _ in range(300):
        votes = simulated(truth, model, 40, rng)
        scores = fit(votes, link)
        covered += list(abs(scores - truth) < 1.96 * standard_errors(votes, link, scores))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)  # three standard errors of 1,500 trials


def test_half_votes_change_only_unanimous_pairs():
    votes = tally((0, 1, 5, 0), (1, 2, 3, 2), (2, 3, 0, 4))
    corrected, moved = with_half_votes(votes)
    assert (list(corrected.wins), list(corrected.losses), moved) == ([4.5, 3, 0.5], [0.5, 2, 3.5], 0.5)
    assert votes.groups(strong=True).any() and not corrected.groups(strong=True).any()


@pytest.mark.parametrize("seed", range(20))
def test_half_votes_never_overturn_votes_that_all_agree(seed):
    """Image i beats every later one that it meets, by very uneven numbers of votes."""
    rng = np.random.default_rng(seed)
    pairs = [(i, j) for i, j in itertools.combinations(range(8), 2) if j == i + 1 or rng.random() < 0.6]
    votes = tally(*((i, j, rng.choice([1 + seed % 2, 3, 200]), 0) for i, j in pairs))
    for link in MODELS.values():
        assert (np.diff(fit(with_half_votes(votes)[0], link)) < 0).all()


@pytest.mark.parametrize("seed", range(10))
def test_weights_that_differ_by_orders_of_magnitude_are_scaled(seed):
    rng = np.random.default_rng(seed)
    pairs = [(i, j) for i, j in itertools.combinations(range(15), 2) if j == i + 1 or rng.random() < 0.3]
    votes = PairCounts.of(15, *np.array(pairs).T, rng.choice([0.01, 1, 50, 5000], len(pairs)))
    corrected, _ = with_half_votes(votes)
    for link in MODELS.values():
        scores = fit(corrected, link)
        assert (np.diff(scores) < 0).all() and np.isfinite(standard_errors(corrected, link, scores)).all()


def test_single_votes_that_connect_a_block_are_left_as_they_are():
    votes = tally((0, 1, 1, 0), (1, 2, 1, 0), (0, 2, 1, 0), (2, 3, 1, 0), (1, 3, 1, 0), (0, 3, 0, 1))
    corrected, moved = with_half_votes(votes)
    assert (list(corrected.wins), moved) == (list(votes.wins), 0)


@pytest.mark.parametrize("seed", range(20))
def test_distance_similarity_counts_as_the_paper_defines_it(seed):
    rng = np.random.default_rng(seed)
    people = np.sort(rng.integers(0, 8, 7)).astype(float)
    estimates = (people + rng.normal(0, 1.5, 7)).round()
    pairs = [
        (people[j] - people[i], estimates[j] - estimates[i]) for i, j in itertools.combinations(range(7), 2)
    ]
    right = [
        np.sign([bt1, bt2, bt1 - bt2]).tolist() == np.sign([qe1, qe2, qe1 - qe2]).tolist()
        for (bt1, qe1), (bt2, qe2) in itertools.combinations(pairs, 2)
    ]
    shuffled = rng.permutation(7)
    assert similar_distances(people[shuffled], estimates[shuffled]) == (sum(right), len(right))


def test_distance_similarity_of_perfect_inverted_and_constant_estimators():
    people = np.array([0.0, 1, 3, 7])
    assert [similar_distances(people, people * factor) for factor in (2, -1, 0)] == [
        (15, 15),
        (0, 15),
        (0, 15),
    ]
