"""Node weights and linear threshold."""

import statistics

import numpy as np
import pandas as pd
import pytest

import welmax as wm
from helpers import SEEKING_WELFARE, refused
from oracle import agrees, random_allocation, random_instance, varied

ONE = wm.Catalog.from_utilities({"a": 1})
CHAIN = wm.Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
VARIANTS = pytest.mark.parametrize(("threshold", "weighted"), [(1, 0), (0, 1), (1, 1)])


@VARIANTS
@pytest.mark.parametrize("method", ["forward", "reverse"])
@pytest.mark.parametrize("seed", range(8))
def test_estimates_agree_with_enumeration(seed, method, threshold, weighted):
    instance = varied(random_instance(seed), seed, threshold, weighted)
    allocation = random_allocation(instance, seed)
    options = {"method": method, "samples": 20_000, "seed": seed, **instance.options}
    found = wm.evaluate(instance.graph, instance.catalog, allocation, **options)
    exact = instance.exact(allocation)
    assert agrees(found.welfare, exact.welfare)
    assert agrees(found.reach, exact.reach)
    assert all(agrees(found.adoptions[name], exact.adoptions[name]) for name in instance.names)


@VARIANTS
@pytest.mark.parametrize("algorithm", SEEKING_WELFARE)
def test_every_algorithm_finds_one_items_best_seed(algorithm, threshold, weighted):
    for seed in range(3):
        instance = varied(random_instance(seed, "exclusive", 6, 1, 6, 0), seed, threshold, weighted)
        options = {"algorithm": algorithm, "seed": seed, **instance.options}
        result = wm.solve(instance.graph, instance.catalog, 1, **options)
        exact = instance.exact(result.allocation).welfare
        assert exact >= 0.97 * instance.optimum({"a": 1})
        assert agrees(result.welfare, exact)


@pytest.mark.parametrize("rule", ["imm", "opim"])
def test_a_small_audience_costs_no_accuracy(network, rule):
    audience = dict.fromkeys(network.labels[1000:1020].tolist(), 50)
    found = wm.select_seeds(network, 5, node_weights=audience, rule=rule, seed=0)
    assert found.samples < wm.select_seeds(network, 5, rule=rule, seed=0).samples
    forward = wm.evaluate(network, ONE, {"a": found.seeds}, node_weights=audience, method="forward")
    assert forward.reach.mean >= 0.95 * 250
    assert found.spread.mean == pytest.approx(forward.reach.mean, rel=0.12)


@pytest.mark.parametrize(
    "weights",
    [{"v": 2, "w": 0.5}, [0, 2, 0.5], np.array([0, 2, 0.5]), pd.Series({"w": 0.5, "v": 2})],
)
def test_the_forms_of_weights(weights):
    found = wm.evaluate(CHAIN, ONE, {"a": ["w"]}, node_weights=weights, method="forward")
    assert (found.welfare.mean, found.reach.mean, found.adoptions["a"].mean) == (0.5, 0.5, 0.5)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"x": 1}, "node_weights: node 'x' is not in the graph"),
        ({"v": -1}, "weight of node 'v'"),
        ([1, np.nan, 1], "weight of node 'v'"),
        ({"v": "1"}, "one number for a node"),
        ([[1, 2, 3]], "one number for a node"),
        ([1, 2], "2 numbers, but the graph has 3 nodes"),
        ({}, "nobody"),
        ({"u"}, "is a set"),
        (pd.Series([1, 2], index=["u", "u"]), "'u' two weights"),
    ],
)
def test_bad_weights(weights, message):
    with refused(message):
        wm.select_seeds(CHAIN, 1, node_weights=weights)


def test_under_threshold_a_node_hears_one_neighbour():
    graph = wm.Graph.from_edges(["x", "y"], ["z", "z"])
    catalog = wm.Catalog.from_utilities({"a": 1, "b": 1, ("a", "b"): 3})
    held = {
        "".join(
            wm.simulate(graph, catalog, {"a": ["x"], "b": ["y"]}, model="lt", seed=seed).holdings[
                "z"
            ]
        )
        for seed in range(30)
    }
    assert held == {"a", "b"}


def test_in_weights_above_one_name_the_node():
    graph = wm.Graph.from_edges(["x", "y"], ["z", "z"], probability=0.6)
    with refused("node 'z' add up to 1.2"):
        wm.solve(graph, ONE, 1, model="lt")
    with refused("unknown model 'LT'; did you mean 'lt'"):
        wm.solve(graph, ONE, 1, model="LT")
    rounded = wm.Graph.from_edges(range(1, 7), [0] * 6, probability=0.166667)
    assert wm.evaluate(rounded, ONE, {"a": range(1, 7)}, model="lt").reach.mean == 7


def test_threshold_spread_agrees_with_cynetdiff(nethept):
    models = pytest.importorskip("cynetdiff.utils")
    seeds = wm.select_seeds(nethept, 50, model="lt", epsilon=0.3, seed=0).seeds
    model, numbers = models.networkx_to_lt_model(nethept.to_networkx(), rng=0)
    model.set_seeds([numbers[seed] for seed in seeds])
    spreads = []
    for _ in range(800):
        model.reset_model()
        model.advance_until_completion()
        spreads.append(model.get_num_activated_nodes())
    error = statistics.stdev(spreads) / len(spreads) ** 0.5
    for method in ("forward", "reverse"):
        ours = wm.evaluate(nethept, ONE, {"a": seeds}, model="lt", method=method, seed=1).reach
        assert abs(ours.mean - statistics.mean(spreads)) < 4 * np.hypot(ours.stderr, error)


def test_tiny_weights_decide_as_large_ones_do():
    graph = wm.Graph.from_edges([0, 1, 1, 1], [1, 2, 3, 4], probability=1, nodes=[5])
    catalog = wm.Catalog.from_utilities({"a": 5, "b": 1})
    found = [
        wm.solve(graph, catalog, 1, algorithm="tcim", node_weights=[weight] * 6, seed=0).allocation
        for weight in (1, 1e-12)
    ]
    assert found[0] == found[1]
