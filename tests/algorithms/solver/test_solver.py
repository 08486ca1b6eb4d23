"""The default solver and the certificate, against brute force."""

import functools
import itertools
import random
import re
import statistics

import pytest
from scipy import stats

import welmax as wm
from helpers import blind_the_bound, refused, tune
from oracle import KINDS, Instance, random_instance, subsets

CASES = 100


@functools.cache
def tiny_case(seed):
    """An instance with budgets and fixed seeds, its optimum, and what auto makes of it."""
    rng = random.Random(seed)
    items = rng.choice([2, 3])
    instance = random_instance(
        seed,
        KINDS[seed % 4],
        size=rng.choice([4, 5]),
        items=items,
        uncertain=2,
        noisy=seed % 3 % 2 + (items == 2 and seed % 2),
    )
    budgets = dict(zip(instance.names, rng.choice([[1, 1, 1], [2, 1], [1, 2]]), strict=False))
    fixed = {instance.names[-1]: [rng.randrange(4)]} if seed % 5 < 2 else {}
    result = wm.solve(
        instance.graph, instance.catalog, budgets, fixed=fixed, seed=seed, epsilon=0.2, threads=1
    )
    return (
        instance.optimum(budgets, fixed),
        instance.exact(result.allocation, fixed).welfare,
        result,
    )


@pytest.mark.parametrize("seed", range(CASES))
def test_the_certificate_is_sound(seed):
    optimum, welfare, result = tiny_case(seed)
    certificate = result.certificate
    assert certificate.upper_bound >= optimum - 1e-9
    assert certificate.ratio * optimum <= welfare + 1e-9
    assert certificate.confidence >= 0.99 - 1e-12


def test_auto_averages_99_percent_of_the_optimum():
    cases = [case for case in map(tiny_case, range(CASES)) if case[0] > 0]
    assert statistics.mean(welfare / optimum for optimum, welfare, _ in cases) >= 0.99
    assert statistics.mean(result.certificate.ratio for *_, result in cases) >= 0.85


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_holds_for_many_items_and_nodes_that_are_no_candidates(seed, monkeypatch):
    blind_the_bound(monkeypatch, seed % 4)
    rng = random.Random(seed)
    names = "abcdefg"[: [2, 3, 7][seed % 3]]
    utilities = {name: rng.randint(-1, 6) / 2 for name in names}
    utilities |= {
        pair: rng.randint(0, 9) / 2 for pair in itertools.combinations(names[:3], 2) if seed % 2
    }
    instance = Instance(
        4, random_instance(seed, size=4, uncertain=1).arcs, utilities, {"a": 1, "b": 1.5}
    )
    budgets, fixed = dict.fromkeys(names[:3], 1), {name: [rng.randrange(4)] for name in names[3:]}
    allocation = {"a": [rng.randrange(4)]}
    certificate = wm.certify(
        instance.graph, instance.catalog, allocation, budgets, fixed=fixed, seed=seed
    )
    assert certificate.upper_bound >= instance.optimum(budgets, fixed)
    assert certificate.lower_bound <= instance.exact(allocation, fixed).welfare


def test_arrival_order_tightens_the_bound():
    # Both seeds reach the crowd, which can only ever choose between them if they come at once.
    arcs = {(0, 2): 1, (1, 3): 1, (3, 2): 1, **{(2, leaf): 1 for leaf in range(4, 8)}}
    arcs |= {(hub, 8 + 4 * hub + leaf): 1 for hub in (0, 1) for leaf in range(4)}
    instance = Instance(16, arcs, {"a": 2, "b": 2}, {"a": 1.5, "b": 1.5})
    result = wm.solve(instance.graph, instance.catalog, 1, seed=0)
    blind_to_order = 2 * 11 + 2.75 * 5
    assert 32 <= result.certificate.upper_bound < 0.95 * blind_to_order


def test_exchanges_undo_a_first_seed_that_the_later_ones_make_idle(monkeypatch):
    # Greedy takes the middle hub, which the two others together cover. No restart may help.
    arcs = [(0, leaf) for leaf in range(3, 23)] + [(1, leaf) for leaf in range(23, 43)]
    arcs += [(2, leaf) for leaf in range(11, 35)] + [(50, leaf) for leaf in range(51, 55)]
    graph = wm.Graph.from_edges(*zip(*arcs, strict=True), probability=1)
    tune(monkeypatch, restarts=0, restart_work=0)
    result = wm.solve(graph, wm.Catalog.from_utilities({"a": 1}), 3, seed=0)
    assert sorted(result.allocation["a"]) == [0, 1, 50]


def test_what_lies_behind_many_candidates_still_counts_in_the_bound():
    # A walk from the crowd stops at the 40 relays, and never sees the fixed seed behind them.
    arcs = [(0, relay) for relay in range(1, 41)] + [(relay, 41) for relay in range(1, 41)]
    arcs += [(41, leaf) for leaf in range(42, 100)]
    graph = wm.Graph.from_edges(*zip(*arcs, strict=True), probability=1)
    catalog = wm.Catalog.from_utilities({"a": 1, "b": 10})
    certificate = wm.certify(graph, catalog, {}, {"a": 10}, fixed={"b": [0]}, seed=0)
    assert certificate.lower_bound <= 1000 <= certificate.upper_bound


def test_a_jackpot_too_rare_for_any_grid_still_counts_in_the_bound():
    jackpot = stats.rv_discrete(values=([-1, 10**6 - 1], [1 - 1e-6, 1e-6]))()
    catalog = wm.Catalog.from_utilities({"a": 1.5, "b": 1}, {"a": jackpot})
    graph = wm.Graph.from_edges([0] * 9, range(1, 10), probability=1)
    assert wm.certify(graph, catalog, {"a": [0]}, 1, seed=0).upper_bound >= 10 * (1 + 1 - 1e-5)


def test_a_harmful_seed_is_left_unused_and_the_result_says_so():
    graph = wm.Graph.from_edges([0, 0, 1], [1, 2, 3], probability=1)
    result = wm.solve(graph, wm.Catalog.from_utilities({"good": 10, "poor": 1}), 1, seed=0)
    assert result.allocation == {"good": [0], "poor": []}
    assert "'poor' leaves 1 seed of its 1 unused" in str(result)
    percent = float(re.search(r"Certified: at least ([\d.]+)%", str(result))[1])
    assert 90 <= percent <= 100 * result.certificate.ratio


def test_complements_go_on_one_node_though_each_alone_gains_nothing():
    graph = wm.Graph.from_edges([0, 0, 3], [1, 2, 4], probability=1)
    catalog = wm.Catalog.from_utilities({"a": -1, "b": -1, "c": -1, ("a", "b", "c"): 1})
    assert wm.solve(graph, catalog, 1, seed=0).allocation == {"a": [0], "b": [0], "c": [0]}
    assert wm.solve(graph, catalog, 1, fixed={"c": [3]}, seed=0).allocation == {"a": [3], "b": [3]}


def test_sixty_four_items_with_noise():
    network = wm.generate(100, 300, directed=False, seed=7)
    catalog = wm.Catalog.from_utilities({f"i{at}": 1 + at / 10 for at in range(64)}, wm.Normal(0.2))
    result = wm.solve(network, catalog, 1, epsilon=0.4, seed=0)
    rival = wm.solve(network, catalog, 1, epsilon=0.4, seed=0, algorithm="seqgrd-nm")
    assert result.welfare.mean >= 0.98 * rival.welfare.mean
    assert 0.75 < result.certificate.ratio < 1


def test_giant_cascades_are_certified():
    arcs = [(u, v) for u in range(150) for v in range(150) if (u * 7 + v * 3) % 10 == 0]
    graph = wm.Graph.from_edges(*zip(*arcs, strict=True), probability=0.4)
    result = wm.solve(graph, wm.presets.catalog("c3"), 20, epsilon=0.3, seed=0)
    assert result.certificate.upper_bound >= result.welfare.interval()[0]
    assert result.certificate.ratio > 0.9


def test_bundlegrd_nests_the_items_and_meets_its_guarantee():
    for seed in range(8):
        instance = random_instance(seed, "complementary", items=2)
        budgets = {"a": 1, "b": 2}
        result = wm.solve(
            instance.graph, instance.catalog, budgets, algorithm="bundlegrd", seed=seed
        )
        assert result.allocation["a"] == result.allocation["b"][:1]
        assert instance.exact(result.allocation).welfare >= result.guarantee * instance.optimum(
            budgets
        )
    assert (
        wm.solve(instance.graph, wm.presets.catalog("c1"), 1, algorithm="bundlegrd").guarantee
        is None
    )


def test_certify_ranks_allocations_and_checks_their_budgets():
    instance = Instance(4, {(0, 1): 1, (1, 2): 0.5}, {"a": 1})
    for seeds in subsets(range(4), 1):
        certificate = wm.certify(instance.graph, instance.catalog, {"a": seeds}, 1, ell=5, seed=1)
        assert certificate.ratio == pytest.approx(
            instance.exact({"a": seeds}).welfare / 2.5, abs=0.03
        )
        assert certificate.confidence == pytest.approx(1 - 4**-5)
    with refused("2 new seeds, but its budget is 1"):
        wm.certify(instance.graph, instance.catalog, {"a": [0, 1]}, 1)


def test_utilities_beyond_single_precision_still_get_a_true_bound():
    graph = wm.Graph.from_edges([0, 0], [1, 2], probability=1)
    certificate = wm.certify(graph, wm.Catalog.from_utilities({"a": 1e60}), {"a": [1]}, 1, seed=0)
    assert certificate.upper_bound >= 3e60
