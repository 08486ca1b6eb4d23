"""Costs and money budgets, against brute force."""

import functools
import itertools
import random
import statistics

import pandas as pd
import pytest

import welmax as wm
from helpers import blind_the_bound, refused, stars, tune
from oracle import random_instance, subsets, with_users_who_differ

CASES = 60
ONE, TWO = wm.Catalog.from_utilities({"a": 1}), wm.Catalog.from_utilities({"a": 1, "b": 2})
FAST = {"epsilon": 0.3, "seed": 0}
pytestmark = pytest.mark.filterwarnings("ignore:the nodes that may be seeded")


def random_campaign(seed):
    rng = random.Random(seed)
    instance = random_instance(seed, size=4, items=2 + seed % 7 // 6, uncertain=1, noisy=seed % 2)
    instance = with_users_who_differ(instance, 3 * seed) if seed % 5 == 0 else instance
    instance.deadline = rng.choice([None, None, 1])
    costs = {
        name: {v: rng.choice([0, 1, 1.5, 2, 4]) for v in range(3)} | {3: 1}
        for name in instance.names
    }
    del costs["a"][rng.randrange(3)]
    return instance, {
        "costs": costs if seed % 4 else None,
        "spend": rng.choice([1, 2.5, 4]) if seed % 3 else {"a": 2, "b": 1.5},
        "budgets": rng.choice([None, None, {"a": 1, "b": 2}]),
        "fixed": {"b": [rng.randrange(4)]} if seed % 6 == 1 else {},
    }


def is_allowed(allocation, costs, spend, budgets, fixed):
    if any(v not in costs[name] for name, seeds in allocation.items() for v in seeds if costs):
        return False
    spent = {
        name: sum(costs[name][v] if costs else 1 for v in seeds)
        for name, seeds in allocation.items()
    }
    by_item = isinstance(spend, dict)
    for name, seeds in allocation.items():
        unlimited = name in spend if by_item else budgets is None and name not in fixed
        if len(seeds) > (budgets or {}).get(name, 9 * unlimited):
            return False
    return (
        all(spent.get(name, 0) <= spend[name] for name in spend)
        if by_item
        else sum(spent.values()) <= spend
    )


def optimum(instance, campaign):
    choices = itertools.product(subsets(range(instance.size)), repeat=len(instance.names))
    allocations = (dict(zip(instance.names, seeds, strict=True)) for seeds in choices)
    return max(
        instance.exact(own, campaign["fixed"]).welfare
        for own in allocations
        if is_allowed(own, **campaign)
    )


@functools.cache
def tiny_case(seed):
    instance, campaign = random_campaign(seed)
    result = wm.solve(instance.graph, instance.catalog, **campaign, **instance.options, **FAST)
    assert is_allowed(result.allocation, **campaign)
    return (
        optimum(instance, campaign),
        instance.exact(result.allocation, campaign["fixed"]).welfare,
        result,
    )


@pytest.mark.parametrize("seed", range(CASES))
def test_the_limits_are_kept_and_the_certificate_is_sound(seed):
    best, welfare, result = tiny_case(seed)
    assert result.certificate.upper_bound >= best - 1e-9
    assert result.certificate.lower_bound <= welfare + 1e-9


def test_auto_averages_99_percent_of_the_optimum():
    cases = [case for case in map(tiny_case, range(CASES)) if case[0] > 0]
    assert statistics.mean(welfare / best for best, welfare, _ in cases) >= 0.99
    assert statistics.mean(result.certificate.ratio for *_, result in cases) >= 0.75


@pytest.mark.parametrize("seed", range(CASES, CASES + 24))
def test_the_bound_holds_for_nodes_that_are_no_candidates(seed, monkeypatch):
    blind_the_bound(monkeypatch, seed % 4)
    instance, campaign = random_campaign(seed)
    certificate = wm.certify(
        instance.graph, instance.catalog, {}, **campaign, **instance.options, **FAST
    )
    assert certificate.upper_bound >= optimum(instance, campaign) - 1e-9


@pytest.mark.parametrize(
    ("sizes", "prices", "best"),
    [
        ([3, 90], [1, 100], [1]),
        ([60, 30, 30, 30], [100, 33, 33, 33], [1, 2, 3]),
        ([62, 50, 50], [60, 50, 50], [1, 2]),
    ],
    ids=["one dear seed", "several cheap ones", "two for the best buy"],
)
def test_the_traps_of_a_knapsack(sizes, prices, best, monkeypatch):
    tune(monkeypatch, restarts=0, restart_work=0)
    graph, hubs = stars(*sizes)
    result = wm.solve(graph, ONE, costs=dict(zip(hubs, prices, strict=True)), spend=100, **FAST)
    assert sorted(result.allocation["a"]) == [hubs[at] for at in best]
    assert result.spent == {"a": sum(prices[at] for at in best)}


def test_cheap_seeds_far_down_the_ranking_by_spread_are_found():
    graph, hubs = stars(*[20] * 150, *[8] * 4)
    costs = dict.fromkeys(hubs[:150], 10) | dict.fromkeys(hubs[150:-1], 1) | {hubs[-1]: 0}
    result = wm.solve(graph, ONE, costs=costs, spend=13, seed=0)
    assert result.welfare.mean == 52
    assert result.certificate.ratio > 0.85
    assert "Spent 13 of 13: a 13." in str(result)
    assert sorted(result.to_frame()["cost"]) == [0, 1, 1, 1, 10]


@pytest.mark.parametrize("algorithm", ["auto", "degree", "pagerank", "random"])
@pytest.mark.parametrize(
    ("cost", "spend", "bought"),
    [(0.1, 0.3, 3), (0.1, 1, 10), (1 / 3, 1, 3), (1e-9, 3.5e-9, 3), (0.1000001, 1, 9)],
)
def test_the_money_buys_as_many_seeds_as_on_paper(algorithm, cost, spend, bought):
    graph, _ = stars(*[2] * 12)
    result = wm.solve(graph, TWO, costs=[cost] * 24, spend=spend, algorithm=algorithm, **FAST)
    assert sum(map(len, result.allocation.values())) == bought
    assert sum(result.spent.values()) <= spend * (1 + 1e-12)


def test_no_money_goes_on_a_seed_that_gains_nothing():
    path = wm.Graph.from_edges(range(299), range(1, 300), probability=1)
    result = wm.solve(path, TWO, costs=[10] * 300, spend=50, seed=0)
    assert result.allocation == {"a": [], "b": [0]}


def test_costs_that_are_all_1_are_the_same_as_none(network):
    plain, priced = (
        wm.solve(network, wm.presets.catalog("c1"), spend=6, costs=costs, **FAST)
        for costs in (None, [1] * network.num_nodes)
    )
    assert (priced.allocation, priced.certificate) == (plain.allocation, plain.certificate)


def test_one_money_budget_is_split_among_the_items():
    graph, hubs = stars(20, 15, 3)
    catalog = wm.Catalog.from_utilities({"a": 1, "b": 0.5, "c": -1, ("a", "c"): 4})
    assert wm.solve(graph, catalog, spend=5, **FAST).allocation == {
        "a": hubs,
        "b": [],
        "c": hubs[:2],
    }


def test_a_floor_is_kept_within_the_money_budget():
    graph, hubs = stars(20, 15, 10)
    result = wm.solve(
        graph, TWO, costs=dict.fromkeys(hubs, 2), spend=4, min_adopters={"a": 12}, **FAST
    )
    assert result.allocation == {"a": [hubs[1]], "b": [hubs[0]]}


def test_costs_are_taken_in_every_form(write):
    graph, _ = stars(3, 2)
    forms = [
        {0: 2, 3: 1},
        pd.Series({0: 2, 3: 1}),
        {"a": {0: 2, 3: 1}, "b": pd.Series({0: 2, 3: 1})},
        pd.DataFrame({"a": [2, 1], "b": [2, 1]}, index=[0, 3]),
        write("user,price\n0,2\n3,1\n"),
    ]
    for costs in forms:
        result = wm.solve(graph, TWO, 1, costs=costs, algorithm="seqgrd-nm", **FAST)
        assert result.spent == {"a": 1, "b": 2}
    assert wm.solve(graph, TWO, costs={"a": 1, "b": 5}, spend=2, **FAST).allocation == {
        "a": [0, 3],
        "b": [],
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give budgets.* or spend"),
        ({"spend": -1}, "spend must be 0 or more"),
        ({"spend": 0.5}, "a spend of 0.5 buys nobody: the cheapest seed costs 1"),
        ({"spend": {"a": 1, "b": 3}, "costs": {0: 2}}, "buys nobody for 'a'"),
        ({"spend": {"c": 1}}, "spend: unknown item 'c'"),
        ({"spend": 1, "costs": {0: -1}}, "the cost of node 0 must be from 0"),
        ({"spend": 1, "costs": [1, None]}, "the cost of node 1 must be from 0 to 1e30, not nan"),
        ({"spend": 1, "costs": {"a": {0: 1}}}, "costs has none for 'b'"),
        ({"spend": 1, "costs": {7: 1}}, "node 7 is not in the graph"),
        (
            {"spend": 1, "algorithm": "seqgrd"},
            "seqgrd cannot honour spend; these can: auto, degree",
        ),
    ],
)
def test_bad_input_is_refused_by_name(options, message):
    with refused(message):
        wm.solve(wm.Graph.from_edges([0], [1]), TWO, **options)


@pytest.mark.parametrize(
    ("seeds", "message"),
    [
        ([0, 1], "costs 4, but spend is 3"),
        ([2], "2, who costs more than"),
        ([3], "3, who has no cost"),
    ],
)
def test_an_allocation_beyond_the_money_budget_is_not_certified(seeds, message):
    with refused(message):
        wm.certify(stars(4)[0], ONE, {"a": seeds}, costs={0: 2, 1: 2, 2: 9}, spend=3)
