"""The baselines that need no model, against networkx."""

import networkx as nx
import pytest

import welmax as wm
from helpers import stars

ONE, TWO = wm.Catalog.from_utilities({"a": 1}), wm.Catalog.from_utilities({"a": 1, "b": 2})


@pytest.mark.parametrize("probability", [None, 0.05, "trivalency"])
def test_the_orders_are_those_of_networkx(probability):
    graph = wm.generate(500, 3000, probability=probability, seed=2)
    plain = nx.from_scipy_sparse_array(graph.to_scipy(), create_using=nx.DiGraph)
    scores = {"degree": dict(plain.out_degree), "pagerank": nx.pagerank(plain.reverse(), tol=1e-10)}
    for algorithm, score in scores.items():
        best = graph.labels[sorted(score, key=lambda v: -score[v])[:12]].tolist()
        for threads in (1, 3):
            result = wm.solve(graph, TWO, 6, algorithm=algorithm, threads=threads, seed=0)
            assert result.allocation == {"b": best[:6], "a": best[6:]}


def test_a_node_that_is_too_dear_fixed_or_not_eligible_is_passed_over():
    graph, hubs = stars(9, 8, 7, 6, 5, 4)
    limits = {
        "costs": dict(zip(hubs, [1, 1, 3, 3, 1, 1], strict=True)),
        "spend": {"a": 4},
        "eligible": hubs[1:],
    }
    result = wm.solve(graph, TWO, fixed={"b": [hubs[1]]}, algorithm="degree", **limits)
    assert result.allocation == {"a": [hubs[2], hubs[4]]}


def test_random_seeds_follow_the_seed_and_are_uniform():
    graph, _ = stars(4)
    picks = [
        wm.solve(graph, ONE, 1, algorithm="random", seed=seed % 60).allocation["a"][0]
        for seed in range(65)
    ]
    assert picks[60:] == picks[:5]
    assert all(picks.count(node) >= 6 for node in range(4))
