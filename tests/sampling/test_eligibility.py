import random

import pandas as pd
import pytest

import welmax as wm
from helpers import doubted, refused
from oracle import random_instance, varied
from welmax.algorithms.registry import ALGORITHMS

C1 = wm.presets.catalog("c1")
STAR = wm.Graph.from_edges(["hub"] * 3, ["a", "b", "c"], probability=1, nodes=["alone"])


@pytest.mark.parametrize("seed", range(20))
def test_auto_and_the_certificate_against_the_best_eligible_allocation(seed):
    rng = random.Random(seed)
    instance = random_instance(seed, items=2 + seed % 5 // 4, uncertain=3)
    instance = varied(instance, seed, threshold=seed // 4 % 2, weighted=seed // 8 % 2)
    eligible = {
        name: rng.sample(range(5), rng.randint(2, 3)) for name in instance.names[: 1 + seed % 3]
    }
    budgets = dict(zip(instance.names, [2, 1, 1], strict=False))
    options = {"fixed": {"b": [4]} if seed % 7 < 2 else {}, "eligible": eligible}
    best = instance.optimum(budgets, **options)
    options |= {"seed": seed, **instance.options}
    result = wm.solve(instance.graph, instance.catalog, budgets, **options)
    assert all(set(result.allocation[name]) <= set(nodes) for name, nodes in eligible.items())
    exact = instance.exact(result.allocation, result.fixed).welfare
    assert exact >= 0.96 * best
    assert result.certificate.lower_bound <= exact + 1e-9 <= best + 2e-9
    for certificate in (
        result.certificate,
        wm.certify(instance.graph, instance.catalog, {}, budgets, **options),
    ):
        assert certificate.upper_bound >= best - 1e-9


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.filterwarnings("ignore:supgrd has no guarantee")
def test_every_algorithm_keeps_to_one_list(network, algorithm):
    eligible = network.labels[1::7]
    options = {"algorithm": algorithm, "epsilon": 0.4, "seed": 0, "fixed": {"j": [0, 1]}}
    options |= {"worlds": 20} if algorithm == "greedywm" else {}
    seeds = wm.solve(network, C1, 6, eligible=eligible, **options).allocation["i"]
    assert len(set(seeds) & set(eligible.tolist())) == 6


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_lists_per_item_are_kept_or_refused_by_name(algorithm):
    options = {"eligible": {"i": ["a"], "j": ["b", "c"]}, "algorithm": algorithm, "seed": 0}
    able = (
        "auto",
        "simple",
        "greedywm",
        "tcim",
        "balance-c",
        "degree",
        "pagerank",
        "random",
        "imm",
        "opim",
        "celf",
        "degree-discount",
    )
    if algorithm in able:
        found = wm.solve(STAR, C1, {"i": 1, "j": 2}, **options).allocation
        assert (found["i"], sorted(found["j"])) == (["a"], ["b", "c"])
    else:
        with refused(f"{algorithm} cannot honour eligible per item"):
            wm.solve(STAR, C1, 1, **options)


@pytest.mark.parametrize("preset", ["c1", "c3", "lastfm"])
def test_the_bound_is_on_eligible_allocations_only(network, preset):
    options = {"eligible": network.labels[1::40], "seed": 0}
    result = wm.solve(network, wm.presets.catalog(preset), 3, **options)
    assert result.certificate.ratio > 0.85


def test_an_item_with_few_eligible_nodes_gets_good_ones(network):
    few = network.labels[1::40]
    result = wm.solve(network, C1, 3, eligible={"j": few}, epsilon=0.3, seed=0)
    assert wm.select_seeds(network, 1, eligible=few, seed=0).seeds[0] in result.allocation["j"]


@pytest.mark.parametrize("rule", ["imm", "opim"])
def test_select_seeds_keeps_to_the_list(rule):
    with doubted("only 2 of 3 seeds .* not eligible"):
        found = wm.select_seeds(STAR, 3, eligible=["a", "alone", "b"], fixed=["b"], rule=rule)
    assert sorted(found.seeds) == ["a", "alone"]


@pytest.mark.parametrize("rule", ["imm", "opim"])
def test_eligible_nodes_that_cannot_reach_the_audience_end_the_search(rule):
    with doubted("there is no guarantee"):
        found = wm.select_seeds(STAR, 1, eligible=["a"], node_weights={"b": 1}, rule=rule)
    assert (found.seeds, found.spread.mean) == (["a"], 0)


def test_a_budget_above_the_eligible_nodes_is_noted():
    result = wm.solve(STAR, C1, {"i": 3}, eligible=["a"], algorithm="seqgrd")
    assert (result.allocation, result.notes) == (
        {"i": ["a"]},
        ["'i' has a budget of 3, but only 1 eligible node"],
    )


def test_bad_lists():
    for eligible, message in [
        ([], "eligible holds no node"),
        ("hub", "must be a list"),
        (pd.DataFrame([["a", "b"]]), "one label in each row"),
        ({"i": ["x"]}, r"eligible\['i'\]: node 'x'"),
        ({"k": ["a"]}, "eligible: unknown item 'k'"),
    ]:
        with refused(message):
            wm.solve(STAR, C1, 1, eligible=eligible)
    with refused("gives 'i' to 'hub', who is not eligible"):
        wm.certify(STAR, C1, {"i": ["hub"]}, 1, eligible=["a"])
