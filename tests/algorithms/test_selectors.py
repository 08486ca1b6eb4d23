"""The classic selectors, against plain versions of them."""

import networkx as nx
import pytest

import welmax as wm

ITEM = wm.Catalog.from_utilities({"a": 1})
SELECTORS = ["imm", "opim", "celf", "degree-discount"]


@pytest.mark.parametrize("algorithm", ["imm", "opim", "celf"])
def test_they_choose_by_spread_and_hand_out_as_degree_does(algorithm):
    # Node 0 has the most arcs, but 10 reaches more through a chain, and 11 adds nothing to it.
    arcs = [(0, leaf) for leaf in (1, 2, 3)] + [(node, node + 1) for node in range(10, 30)]
    graph = wm.Graph.from_edges(*zip(*arcs, strict=True), probability=1)
    catalog = wm.Catalog.from_utilities({"worse": 1, "better": 2})
    result = wm.solve(graph, catalog, 1, algorithm=algorithm, epsilon=0.05, seed=0)
    assert result.allocation == {"better": [10], "worse": [0]}
    behind = wm.solve(graph, ITEM, {"a": 1}, fixed={"a": [10]}, algorithm=algorithm, seed=0)
    assert behind.allocation == {"a": [0]}


@pytest.mark.parametrize("seed", range(3))
def test_degree_discount_is_the_published_rule(seed):
    network, p, chosen = nx.barabasi_albert_graph(200, 3, seed=seed), 0.125, []
    for _ in range(20):

        def discounted(node):
            degree, near = network.degree(node), len(set(network[node]) & set(chosen))
            return degree - 2 * near - (degree - near) * near * p

        chosen.append(max((node for node in sorted(network) if node not in chosen), key=discounted))
    graph = wm.Graph.from_networkx(network, probability=p)
    assert wm.solve(graph, ITEM, 20, algorithm="degree-discount").allocation["a"] == chosen


@pytest.mark.parametrize("algorithm", SELECTORS)
def test_they_keep_every_limit(algorithm):
    graph = wm.generate(100, 400, seed=1)
    costs, groups = ({user: 1 + user % size for user in graph.labels} for size in (3, 4))
    limits = {"costs": costs, "spend": 9, "groups": groups, "quotas": 1, "eligible": range(5, 60)}
    seeds = wm.solve(graph, ITEM, algorithm=algorithm, seed=0, **limits).allocation["a"]
    assert 3 <= len(seeds) == len({groups[seed] for seed in seeds})
    assert sum(map(costs.get, seeds)) <= 9
    assert set(seeds) <= set(range(5, 60))
