"""Confidence bounds against the binomial's exact tails, and sample sizes against their theorems."""

import math

import numpy as np
import pytest
from scipy import stats

import welmax as wm
from welmax.algorithms import bounds

DELTA = 0.01
CASES = pytest.mark.parametrize(("samples", "mean"), [(200, 0.05), (5000, 0.01), (3000, 0.5)])


def chance_of(is_wrong, samples, mean):
    hits = np.arange(samples + 1)
    return stats.binom.pmf(hits, samples, mean)[[is_wrong(int(k)) for k in hits]].sum()


@CASES
def test_chernoff_bounds_fail_less_often_than_delta_but_are_not_idle(samples, mean):
    log_inv_delta, truth = -math.log(DELTA), samples * mean
    for is_wrong in (
        lambda hits: bounds.mean_at_least(hits, log_inv_delta) > truth,
        lambda hits: bounds.mean_at_most(hits, log_inv_delta) < truth,
        lambda hits: bounds.share_at_most(hits / samples, samples, log_inv_delta) < mean,
    ):
        assert 1e-7 < chance_of(is_wrong, samples, mean) <= DELTA


@pytest.mark.parametrize("mean", [0.05, 0.5, 0.99])
def test_bets_hold_however_the_sampling_stops(mean):
    # Each run picks its stakes from what it has seen, and stops if its bound is ever too high.
    rng, runs, delta, finals = np.random.default_rng(0), 400, 0.1, []
    for _ in range(runs):
        bets, seen = bounds.Bets(), [mean]
        while bets.terms < 3000 and bets.mean_at_least(-math.log(delta)) <= mean:
            stake, _ = bounds.samples_to_bet(0.1, 1 / np.mean(seen) - 1, -math.log(delta))
            share = rng.binomial(100, mean) / 100
            bets.place(stake, share, 1 / share - 1 if share else 0, 100)
            seen.append(share)
        finals.append(bets.mean_at_least(-math.log(delta)))
    assert sum(bound > mean for bound in finals) <= delta * runs
    assert np.median(finals) > 0.8 * mean


def test_bets_do_not_trust_samples_that_happen_to_agree():
    # A mean of 0.99 gives 100 ones in a third of all runs.
    bets = bounds.Bets()
    bets.place(0.9, 1, 0, 100)
    assert 0.9 < bets.mean_at_least(-math.log(DELTA)) < DELTA ** (1 / 100)


@pytest.mark.parametrize("epsilon", [0.05, 0.3])
def test_sample_sizes_are_the_least_that_the_proofs_need(epsilon):
    n, log_sets, log_inv_delta = 1000, math.log(math.comb(1000, 7)), 5
    assert bounds.log_choose(n, 7) == pytest.approx(log_sets)
    # Tang, Shi and Xiao 2015, Theorem 1: epsilon is split so that two failures have delta / 2 each.
    covered = bounds.lambda_star(n, log_sets, epsilon, log_inv_delta) / n
    ratio, each = 1 - 1 / math.e, log_inv_delta + math.log(2)
    low_optimum = math.sqrt(2 * each / covered)
    lucky_set = math.sqrt(2 * ratio * (log_sets + each) / covered)
    assert ratio * low_optimum + lucky_set == pytest.approx(epsilon)
    # Their Lemma 6: Chernoff's upper tail, for all seed sets together.
    covered = bounds.lambda_prime(n, log_sets, epsilon, log_inv_delta) / n
    assert log_sets - epsilon**2 * covered / (2 + 2 * epsilon / 3) == pytest.approx(-log_inv_delta)


@pytest.mark.parametrize("seed", range(8))
def test_the_certificate_keeps_both_margins(seed):
    # The dual is exact here, so without a margin either bound would be wrong every other time.
    graph = wm.Graph.from_edges([0] * 30, range(1, 31), probability=0.5, nodes=range(60))
    certificate = wm.certify(graph, wm.Catalog.from_utilities({"a": 1}), {"a": [0]}, 1, seed=seed)
    assert 15.5 < certificate.lower_bound < 16 < certificate.upper_bound < 16.5


@pytest.mark.parametrize("algorithm", ["seqgrd", "maxgrd", "bundlegrd", "seqgrd-or-maxgrd"])
def test_no_guarantee_is_reported_without_its_samples(algorithm):
    graph = wm.Graph.from_edges([0], [1], nodes=range(8))
    limits = {"eligible": [5, 6], "node_weights": {1: 1}, "algorithm": algorithm, "seed": 0}
    with pytest.warns(wm.WelmaxWarning) as doubts:
        assert wm.solve(graph, wm.Catalog.from_utilities({"a": 1}), 1, **limits).guarantee is None
    assert "no guarantee" in str(doubts[0].message)
