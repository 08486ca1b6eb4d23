"""Realistic options meet no cliff. Visits and certified ratios are the same on every machine."""

import numpy as np
import pytest

import welmax as wm
from helpers import refused, stars
from welmax.algorithms.solver.search.samples import SearchSamples
from welmax.sampling.scoring import START_COST, Scorer

C1, ONE = wm.presets.catalog("c1"), wm.Catalog.from_utilities({"a": 1})
THREE = {"a": 1, "b": 0.8, "c": 0.5}
BLOCKING = {"i": 2, "j": 0.11, "k": 0.1, ("i", "k"): 2.1}


@pytest.fixture
def solved(monkeypatch):
    """Gives a solve's result, and the millions of visits of its searches and its scoring."""
    scored, pools, draw, start = [], [], Scorer.draw, SearchSamples.__init__

    def counted(*arguments, **options):
        scores = draw(*arguments, **options)
        scored.append(scores.work + START_COST * scores.samples)
        return scores

    monkeypatch.setattr(Scorer, "draw", counted)
    monkeypatch.setattr(
        SearchSamples, "__init__", lambda own, *rest: pools.append(own) or start(own, *rest)
    )

    def solve(*arguments, **options):
        scored.clear(), pools.clear()
        result = wm.solve(*arguments, **{"epsilon": 0.25, "seed": 0, **options})
        return result, (sum(scored) + sum(pool.visits for pool in pools)) / 1e6

    return solve


def fans(graph):
    likes = np.random.default_rng(0).random((3, graph.num_nodes)) < 0.6
    return {"preferences": dict(zip(THREE, 4.0 * likes, strict=True))}


# The millions of visits, the thousands of samples in the history, and the certified ratio.
COUNTS = {
    "plain": (C1, None, lambda _: {}, (2.8, 84, 0.926)),
    "giant": (C1, 0.1, lambda _: {}, (6.9, 105, 0.902)),
    "bundles": (wm.presets.catalog("mixed"), None, lambda _: {}, (10.9, 124, 0.866)),
    "fans": (wm.Catalog.from_utilities(dict.fromkeys(THREE, -1)), None, fans, (3.0, 137, 0.872)),
    "personal": (
        wm.Catalog.from_utilities(THREE, personal_noise=wm.Normal(1)),
        None,
        lambda _: {},
        (9.5, 176, 0.719),
    ),
}


@pytest.mark.parametrize("campaign", COUNTS)
def test_a_campaign_keeps_to_its_counts(network, solved, campaign):
    catalog, probability, options, (visits, samples, ratio) = COUNTS[campaign]
    graph = network.with_probability(probability) if probability else network
    result, made = solved(graph, catalog, 8, **options(graph))
    assert made <= 1.5 * visits
    assert result.history[-1].samples <= 1.5e3 * samples
    assert result.certificate.ratio >= ratio - 0.015


def test_a_few_holders_keep_the_search_on_shared_worlds(solved):
    graph = wm.generate(30_000, 300_000, directed=False, seed=1).with_probability(0.05)
    plain, usual = solved(graph, C1, 5, certify=False)
    held, made = solved(graph, C1, 5, certify=False, holding={"i": [17, 500]})
    assert held.history[-1].source == plain.history[-1].source == "shared worlds"
    assert made < 2.5 * usual


def test_holders_who_would_take_a_complement_are_not_taken_for_dead_ends():
    graph = wm.generate(30_000, 300_000, directed=False, seed=1).with_probability(0.05)
    catalog = wm.Catalog.from_utilities({"a": 1, "b": -1, ("a", "b"): 3})
    options = {"holding": {"a": range(0, 30_000, 2)}, "certify": False, "epsilon": 0.5, "seed": 0}
    plan = wm.solve(graph, catalog, {"b": 2}, **options)
    assert len(plan.allocation["b"]) == 2
    assert not any("shared" in entry.source for entry in plan.history)


@pytest.mark.parametrize("noise", [None, wm.Normal(0.02)])
def test_a_seventh_item_leaves_the_certificate_as_tight(network, noise):
    ratios = []
    for more in (3, 4):
        utilities = BLOCKING | {f"extra {own}": 0.1 for own in range(more)}
        catalog = wm.Catalog.from_utilities(utilities, noise)
        ratios.append(wm.solve(network, catalog, 3, epsilon=0.25, seed=0).certificate.ratio)
    assert ratios[1] > ratios[0] - 0.025


@pytest.mark.parametrize(
    ("prices", "spend", "items"), [(6, 11, 1), (6, 11, 2), ([6, 7, 6.5], 11, 1), (4, 11, 2)]
)
def test_money_left_over_by_whole_seeds_does_not_loosen_the_bound(prices, spend, items):
    graph, hubs = stars(100, 100, 100)
    costs = prices
    if isinstance(prices, list):
        costs = dict.fromkeys(graph.labels.tolist(), 4) | dict(zip(hubs, prices, strict=True))
    catalog = wm.Catalog.from_utilities(dict.fromkeys("ab"[:items], 1))
    plan = wm.solve(graph, catalog, costs=costs, spend=spend, seed=0)
    assert plan.certificate.ratio > 0.93
    assert plan.certificate.upper_bound >= plan.welfare.mean - 3 * plan.welfare.stderr


def test_floors_on_small_groups_cost_a_few_times_the_solve(network, solved):
    groups = network.labels % 16
    free, usual = solved(network, ONE, 30, groups=groups, certify=False)
    least = min(own.welfare.mean for own in free.by_group.values())
    floors = dict.fromkeys(range(16), 1.02 * least)
    kept, made = solved(network, ONE, 30, groups=groups, min_welfare=floors, certify=False)
    assert min(own.welfare.mean for own in kept.by_group.values()) >= 1.02 * least
    assert made < 30 * usual


def test_only_the_last_estimate_is_made_by_group(network, monkeypatch):
    asked, start = [], Scorer.__init__

    def noted(*arguments, by_group=False):
        asked.append(by_group)
        start(*arguments, by_group)

    monkeypatch.setattr(Scorer, "__init__", noted)
    result = wm.solve(network, C1, 2, groups=network.labels % 500, epsilon=0.5, seed=0)
    assert asked == [False] * (len(asked) - 1) + [True]
    assert sum(own.welfare.mean for own in result.by_group.values()) == pytest.approx(
        result.welfare.mean
    )


def test_results_that_would_not_fit_are_refused_before_the_work(network):
    options = {"groups": network.labels, "max_memory": "20MiB"}
    with refused("the figures by group would need about", MemoryError):
        wm.frontier(network, C1, range(1, 21), **options)
    with refused("the figures by group would need about", MemoryError):
        wm.solve_robust(network, C1, 1, scenarios={p: p / 100 for p in range(1, 9)}, **options)
    catalog = wm.Catalog.from_utilities({f"item {own}": 1 for own in range(64)})
    with refused("the forecast's chances would need about", MemoryError):
        wm.forecast(network, catalog, {"item 0": [0]}, max_memory="2MiB")


@pytest.mark.parametrize("probability", [0.04, 0.2])
def test_a_larger_epsilon_takes_fewer_shared_worlds(probability):
    graph = wm.generate(30_000, 300_000, directed=False, seed=1).with_probability(probability)
    fine, rough = (wm.select_seeds(graph, 10, epsilon=own, seed=0) for own in (0.1, 0.3))
    assert rough.samples < fine.samples / 4
    assert rough.spread.mean > 0.97 * fine.spread.mean


def test_a_smaller_share_of_delta_is_no_reason_for_another_attempt():
    graph = wm.generate(80, 500, directed=False, seed=1).with_probability(0.2)
    result = wm.solve(graph, ONE, 1, confidence=0.9, seed=0)
    assert sum(entry.upper_bound is not None for entry in result.history) == 2
