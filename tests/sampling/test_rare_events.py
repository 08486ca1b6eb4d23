"""Estimates where a rare event carries much of the mean."""

import pytest
from scipy import stats

import welmax as wm
from helpers import stars
from oracle import distribution, jackpot

RUNS = 40


def one_item(utility=1, noise=None):
    return wm.Catalog.from_utilities({"a": utility}, noise)


def mean_positive_part(utility):
    return utility * stats.norm.cdf(utility) + stats.norm.pdf(utility)


# The graph with its hubs, the catalog, and the first hub's welfare.
FAMILIES = {
    "bridge": lambda: (stars(50, 5000, bridges=[(0, 1, 0.001)]), one_item(), 55),
    "two bridges": lambda: (
        stars(20, 20, 3000, bridges=[(0, 1, 0.03), (1, 2, 0.03)]),
        one_item(),
        20 + 0.6 + 2.7,
    ),
    "jackpot": lambda: (stars(50, nodes=5000), one_item(2, distribution(jackpot(1000))), 100),
    "seldom adopted": lambda: (
        stars(50, nodes=500),
        one_item(-4, wm.Normal(1)),
        50 * mean_positive_part(-4),
    ),
    "pareto": lambda: (stars(50, nodes=500), one_item(3, stats.pareto(1.5, loc=-3)), 150),
}


@pytest.mark.filterwarnings("ignore:after .* samples")
@pytest.mark.parametrize("effort", [{"rel_error": 0.1}, {"samples": 1000, "method": "forward"}])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_interval_covers_the_truth_under_heavy_tails(family, effort):
    (graph, _), catalog, truth = FAMILIES[family]()
    intervals = [
        wm.evaluate(graph, catalog, {"a": [0]}, seed=seed, **effort).welfare.interval()
        for seed in range(RUNS)
    ]
    assert sum(low <= truth <= high for low, high in intervals) >= 0.9 * RUNS


@pytest.mark.parametrize("seed", range(2))
def test_equal_samples_do_not_pass_for_certainty(seed):
    graph, _ = stars(500, 100_000, bridges=[(0, 1, 0.0005)])
    welfare = wm.evaluate(graph, one_item(), {"a": [0]}, rel_error=0.03, seed=seed).welfare
    assert welfare.mean == pytest.approx(550, rel=0.05)
    assert welfare.stderr > 0


def test_a_jackpot_is_in_the_estimate():
    graph, _ = stars(500, nodes=100_000)
    catalog = one_item(2, distribution(jackpot(1000)))
    welfare = wm.evaluate(graph, catalog, {"a": [0]}, seed=0).welfare
    assert welfare.mean == pytest.approx(1000, rel=0.02)


def test_only_an_exact_result_has_no_margin():
    certain, _ = stars(5, 5)
    assert str(wm.evaluate(certain, one_item(), {"a": [0]}, seed=0).welfare) == "5 ± 0"
    nearly, _ = stars(5, 5, bridges=[(0, 1, 1e-12)])
    assert wm.evaluate(nearly, one_item(), {"a": [0]}, seed=0).welfare.stderr > 0
