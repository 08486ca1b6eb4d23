import json
import math
import pickle

import numpy as np
import pytest

import welmax as wm
from helpers import SEEKING_WELFARE, refused
from oracle import agrees
from welmax import _core
from welmax.algorithms.registry import ALGORITHMS

TWO = wm.Catalog.from_utilities({"i": 2, "j": 1})
STAR = wm.Graph.from_edges(["hub"] * 3, ["a", "b", "c"], probability=1, nodes=["alone"])
QUICK = {"greedywm": {"worlds": 20, "lazy": True}}
EVERY = pytest.mark.parametrize("algorithm", ALGORITHMS)
FOR_WELFARE = pytest.mark.parametrize("algorithm", SEEKING_WELFARE)


@EVERY
def test_results_do_not_depend_on_the_threads(network, algorithm):
    options = {"fixed": {"j": range(100)}, "algorithm": algorithm, "epsilon": 0.4, "seed": 3}
    options |= QUICK.get(algorithm, {})
    first, *others = (
        wm.solve(network, wm.presets.catalog("c6"), 8, threads=n, **options) for n in (1, 2, 3)
    )
    assert others == [first, first]


@pytest.mark.parametrize("path", ["portable", "avx2"])
def test_results_do_not_depend_on_the_vector_path(network, path):
    def work():
        result = wm.solve(network, wm.presets.catalog("c3"), 5, epsilon=0.4, seed=1)
        return result, wm.simulate(network, TWO, result.allocation, seed=1)

    best, expected = _core.vector_path(), work()
    if best in (path, "portable"):
        pytest.skip("this processor has no better path to compare with")
    _core.set_vector_path(path)
    try:
        assert work() == expected
    finally:
        _core.set_vector_path(best)


@EVERY
def test_budget_zero_leaves_the_fixed_seeds(algorithm):
    result = wm.solve(STAR, TWO, 0, fixed={"j": ["hub"]}, algorithm=algorithm)
    assert (result.allocation, result.fixed, result.welfare.mean) == ({"i": []}, {"j": ["hub"]}, 4)


@FOR_WELFARE
@pytest.mark.parametrize(("probability", "welfare"), [(0, 2), (1, 2 * 3000)])
def test_dead_and_certain_arcs(algorithm, probability, welfare):
    graph = wm.Graph.from_edges([0] * 2999, range(1, 3000), probability=probability)
    result = wm.solve(graph, TWO, {"i": 1}, algorithm=algorithm, seed=0, **QUICK.get(algorithm, {}))
    assert result.welfare.mean == welfare


@pytest.mark.parametrize("rule", ["imm", "opim"])
def test_a_graph_without_influence_takes_few_samples(rule):
    found = wm.select_seeds(wm.Graph.from_edges([], [], nodes=range(200_000)), 1, rule=rule, seed=0)
    assert len(found.seeds) == 1
    assert found.samples <= 2**21


@EVERY
@pytest.mark.filterwarnings("ignore:supgrd has no guarantee")
def test_an_item_that_nobody_adopts(network, algorithm):
    catalog = wm.Catalog.from_utilities({"a": -1, "b": -1})
    options = {"algorithm": algorithm, "epsilon": 0.3, **QUICK.get(algorithm, {})}
    result = wm.solve(network, catalog, {"a": 3}, **options)
    assert (result.welfare.mean, result.reach.mean) == (0, 0)


@EVERY
@pytest.mark.parametrize("fixed", [[0], range(2000)])
def test_fixed_seeds_that_cover_the_graph(algorithm, fixed):
    graph = wm.Graph.from_edges([0] * 1999, range(1, 2000), probability=1)
    options = {"algorithm": algorithm, "seed": 0, **QUICK.get(algorithm, {})}
    result = wm.solve(graph, TWO, {"i": 2}, fixed={"j": fixed}, **options)
    assert len(set(result.allocation["i"])) in (1, 2)
    assert agrees(
        result.welfare, wm.simulate(graph, TWO, {**result.allocation, "j": fixed}).welfare
    )
    assert result.welfare.mean >= 1990


@pytest.mark.parametrize(
    "algorithm",
    [a for a in ALGORITHMS if a not in ("auto", "simple", "maxgrd", "seqgrd-or-maxgrd", "supgrd")],
)
def test_budgets_that_add_up_to_more_than_the_nodes(algorithm):
    allocation = wm.solve(STAR, TWO, {"i": 4, "j": 5}, algorithm=algorithm, seed=0).allocation
    assert [len(set(seeds)) for seeds in allocation.values()] == [4, 5]


@FOR_WELFARE
def test_an_item_with_fixed_seeds_can_be_topped_up(algorithm):
    result = wm.solve(STAR, TWO, {"i": 1}, fixed={"i": ["hub"]}, algorithm=algorithm, seed=0)
    assert (result.allocation, result.welfare.mean) == ({"i": ["alone"]}, 10)


def test_numpy_scalars_are_accepted_and_results_are_plain():
    graph = wm.Graph.from_edges(np.array([10, 20]), np.array([20, 30]), probability=np.float32(1))
    result = wm.solve(
        graph,
        TWO,
        {"i": np.int64(1)},
        fixed={"j": np.array([30])},
        seed=np.uint8(1),
        epsilon=np.float32(0.2),
    )
    document = json.loads(json.dumps(result.to_dict()))
    assert (document["allocation"], document["seed"]) == ({"i": [10]}, 1)
    assert document["welfare"] == {"mean": 5, "stderr": 0, "samples": result.welfare.samples}
    assert result.to_frame().to_dict("records") == [{"item": "i", "node": 10}]
    assert pickle.loads(pickle.dumps(result)) == result
    assert "0 + 1 fixed" in str(result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budgets": -1}, "0 or more"),
        ({"budgets": {"i": 1.5}}, "budget of 'i' must be a whole number"),
        ({"budgets": 6}, "only 5 nodes"),
        ({"budgets": math.nan}, "finite"),
        ({"budgets": True}, "must be a number"),
        ({"budgets": {"k": 1}}, "budgets: unknown item 'k'"),
        ({"fixed": {"j": ["nobody"]}}, "node 'nobody' is not in the graph"),
        ({"fixed": {"i": ["a"], "j": ["b"]}}, "applies to none"),
        ({"epsilon": 0}, "epsilon"),
        ({"epsilon": 0.64}, "epsilon"),
        ({"ell": 0}, "ell"),
        ({"algorithm": "seqgrd_nm"}, "did you mean 'seqgrd-nm'"),
        ({"algorithm": "supgrd"}, "one item"),
        ({"graph": "graph.txt"}, "graph must be a Graph"),
        ({"catalog": "c1"}, "catalog must be a Catalog"),
    ],
)
def test_bad_input_is_refused_before_any_sampling(arguments, message, monkeypatch):
    for sampler in ("RRPool", "score"):
        monkeypatch.delattr(_core, sampler)
    with refused(message):
        wm.solve(**{"graph": STAR, "catalog": TWO, "budgets": 1, **arguments})


@pytest.mark.parametrize(
    "options", [{"max_memory": "1MiB"}, {"epsilon": 1e-5}, {"epsilon": 1e-200}]
)
def test_work_that_cannot_fit_says_what_to_change(network, options):
    with refused("larger epsilon", MemoryError):
        wm.solve(network, TWO, 20, algorithm="seqgrd-nm", **options)
