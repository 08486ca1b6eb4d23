import math
import pickle

import numpy as np
import pytest
from scipy import sparse

import welmax as wm
from helpers import arcs_of, doubted, noted, refused

edges = wm.Graph.from_edges


def test_weighted_cascade_counts_distinct_arcs_without_loops():
    graph = edges([1, 2, 2, 3, 4], [3, 3, 3, 3, 4], nodes=[9])
    assert arcs_of(graph) == {(1, 3): 0.5, (2, 3): 0.5}
    assert graph.labels.tolist() == [1, 2, 3, 4, 9]
    assert noted(graph, "2 self loops")
    assert noted(graph, "1 repeated arc")


def test_repeated_arcs_are_independent_chances():
    assert arcs_of(edges([0, 0], [1, 1], probability=[0.5, 0.2])) == {(0, 1): pytest.approx(0.6)}


def test_each_direction_of_an_undirected_edge_keeps_its_own_probability():
    graph = edges([0, 1, 1], [1, 0, 2], probability=[0.1, 0.2, 0.3], directed=False)
    assert arcs_of(graph) == {(0, 1): 0.1, (1, 0): 0.2, (1, 2): 0.3, (2, 1): 0.3}
    assert noted(graph, "1 edge listed both ways")


def test_proportional_adds_repeated_weights():
    graph = edges([0, 0, 1, 2], [2, 2, 2, 3], weights=[1, 2, 9, 0], probability="proportional")
    assert arcs_of(graph) == {(0, 2): 0.25, (1, 2): 0.75, (2, 3): 0}


def test_trivalency_is_even_and_repeatable():
    first, second = (edges(range(3000), range(1, 3001), probability="trivalency") for _ in range(2))
    levels, counts = np.unique(first.to_scipy().data, return_counts=True)
    assert levels.tolist() == [0.001, 0.01, 0.1]
    assert counts.min() > 900
    assert arcs_of(first) == arcs_of(second)


def test_weights_that_are_not_probabilities_are_not_used_as_such():
    with doubted("runs from 0.5 to 7.*edge 1.*'proportional'"):
        assert arcs_of(edges([0, 1], [2, 2], weights=[0.5, 7])) == {(0, 2): 0.5, (1, 2): 0.5}
    with doubted("every edge is certain"):
        assert arcs_of(edges([0, 1], [2, 2], weights=[1, 1])) == {(0, 2): 1, (1, 2): 1}


@pytest.mark.parametrize("directed", [True, False])
def test_a_graph_of_many_buckets_matches_scipy(directed):
    sources, targets = np.random.default_rng(0).zipf(1.2, (2, 300_000)) % 5000
    expected = sparse.coo_array(
        (np.ones(len(sources), bool), (sources, targets)), (5000, 5000)
    ).tolil()
    expected.setdiag(False)
    expected = expected.tocsr() if directed else (expected + expected.T).tocsr()
    graph = edges(sources, targets, probability=1, directed=directed, nodes=range(5000))
    assert (graph.to_scipy() != expected).nnz == 0


def test_labels_keep_their_types_and_both_spellings_find_them():
    graph = edges([2**63 - 1, -5, "7", "é"], [7, "007", "8", 2**70], probability=1)
    assert graph.labels.tolist() == [-5, 7, 2**63 - 1, "007", str(2**70), "7", "8", "é"]
    catalog = wm.Catalog.from_utilities({"a": 1})
    for given, node in [(7, 7), ("7", "7"), (8, "8"), ("-5", -5), (np.int8(-5), -5), (7.0, 7)]:
        assert wm.simulate(graph, catalog, {"a": [given]}).events[0].node == node


def test_unsigned_labels_do_not_wrap():
    big = np.array([2**64 - 1], dtype=np.uint64)
    assert edges(big, [1]).labels.tolist() == [1, str(2**64 - 1)]


def test_a_graph_pickles():
    graph = edges(["a", 1], [1, "b"], probability=[0.25, 0.5])
    copy = pickle.loads(pickle.dumps(graph))
    assert (arcs_of(copy), copy.notes) == (arcs_of(graph), graph.notes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: edges([], []), "empty"),
        (lambda: edges([0], [1, 2]), "sources 1, targets 2"),
        (lambda: edges([0], [1], probability=[0.1, 0.2]), "probability 2"),
        (lambda: edges([0], [1], probability=1.5), "from 0 to 1"),
        (lambda: edges([0], [1], probability=math.nan), "finite"),
        (lambda: edges([0, 1], [1, 2], probability=[0.5, -0.1]), "-0.1 at edge 1"),
        (lambda: edges([0], [1], probability=[math.nan]), "nan at edge 0"),
        (lambda: edges([0], [1], probability=["x"]), "real numbers"),
        (lambda: edges([0], [1], probability="weighted_cascade"), "did you mean"),
        (lambda: edges([0], [1], probability="weights"), "needs weights"),
        (lambda: edges([0], [1], probability=0.1, weights=[1]), "ignored"),
        (lambda: edges([0.5], [1]), "sources: a node's label"),
        (lambda: edges([0], np.array([math.nan])), "targets: a node's label"),
        (lambda: edges(np.array([2.0**60]), [1]), "sources: a node's label"),
        (lambda: edges([None], [1]), "int or a str"),
        (lambda: edges(["\ud800"], [1]), "Unicode"),
        (lambda: edges(np.zeros((2, 2)), [0, 1]), "one-dimensional"),
        (lambda: edges([0], [1], directed="no"), "directed"),
        (lambda: wm.Graph([(0, 1)]), "read_graph"),
    ],
)
def test_bad_edges_are_refused(make, message):
    with refused(message):
        make()


@pytest.mark.parametrize(
    "rule", [0.25, 1, "weighted-cascade", "trivalency", "proportional", "weights"]
)
def test_another_probability_is_what_loading_with_it_gives(rule):
    rng = np.random.default_rng(0)
    sources, targets = np.nonzero(rng.random((30, 30)) < 0.3)
    weights = rng.random(len(sources))
    graph = wm.Graph.from_edges(sources, targets, weights=weights)
    before, changed = arcs_of(graph), graph.with_probability(rule)
    given = weights if rule in ("weights", "proportional") else None
    loaded = wm.Graph.from_edges(sources, targets, weights=given, probability=rule)
    assert arcs_of(changed) == arcs_of(loaded)
    assert [note for note in changed.notes if "probabilities" in note] == loaded.notes[-1:]
    assert arcs_of(graph) == before


@pytest.mark.parametrize("rule", [1.5, "cascade", None, [0.1]])
def test_another_probability_must_be_a_rule_or_a_constant(rule):
    with pytest.raises(wm.WelmaxError, match="probability"):
        wm.Graph.from_edges([0], [1]).with_probability(rule)
