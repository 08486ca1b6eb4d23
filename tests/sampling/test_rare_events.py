"""Estimates where a rare event carries much of the mean."""

import pytest
from scipy import stats

import welmax as wm
from helpers import cores, refused, stars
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


RIVALS = wm.Catalog.from_utilities({"a": 1, "b": 1})
PAIR = wm.Catalog.from_utilities({"a": 0.1, "b": 0.1, ("a", "b"): 10})


def behind_a_bridge(first, chance, is_core=False):
    """Item a starts in a part of `first` users that may lead to a core of 900. Item b is alone."""
    one_way = () if is_core else (0,)
    graph, hubs = cores(first, 900, 1, one_way=one_way, bridges=[(0, 1, chance)])
    return graph, RIVALS, {"a": [0], "b": [hubs[2]]}, first + 900 * chance + 1


def two_giants():
    """One core is always set off, and another nearly always."""
    graph, hubs = cores(1, 300, 900, bridges=[(0, 1, 0.97)])
    return graph, RIVALS, {"a": [0], "b": [hubs[2]]}, 1 + 0.97 * 300 + 900


def complement_behind_a_bridge():
    graph, hubs = cores(1, 900, bridges=[(0, 1, 0.99)])
    return graph, PAIR, {"a": [0], "b": [hubs[1]]}, 0.1 + 900 * (0.99 * 10 + 0.01 * 0.1)


TAKE_OFFS = {
    "seldom dies out": lambda: behind_a_bridge(101, 0.99),
    "very seldom dies out": lambda: behind_a_bridge(101, 0.998),
    "dies out after a large core": lambda: behind_a_bridge(400, 0.98, is_core=True),
    "seldom takes off": lambda: behind_a_bridge(101, 0.01),
    "very seldom takes off": lambda: behind_a_bridge(400, 0.002, is_core=True),
    "two giants": two_giants,
    "complement": complement_behind_a_bridge,
}


@pytest.mark.filterwarnings("ignore:after .* samples")
@pytest.mark.parametrize("family", TAKE_OFFS)
def test_the_interval_covers_the_truth_if_a_cascade_seldom_dies_out_or_takes_off(family):
    graph, catalog, seeds, truth = TAKE_OFFS[family]()
    intervals = [
        wm.evaluate(graph, catalog, seeds, rel_error=0.02, seed=seed).welfare.interval()
        for seed in range(RUNS)
    ]
    assert sum(low <= truth <= high for low, high in intervals) >= 0.9 * RUNS


def test_a_floor_above_the_truth_is_not_confirmed_on_worlds_that_all_took_off():
    graph, catalog, seeds, truth = behind_a_bridge(101, 0.98)
    for seed in range(3):
        with refused("min_adopters cannot be met"):
            wm.solve(graph, catalog, 0, fixed=seeds, min_adopters={"a": truth + 9}, seed=seed)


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
