"""The default solver, its certificate and its floors, where users differ or come in groups."""

import functools
import json
import random
import statistics
from dataclasses import replace

import numpy as np
import pytest

import welmax as wm
from helpers import blind_the_bound, refused, stars
from oracle import jackpot, random_instance, varied, with_users_who_differ

CASES = 48


@functools.cache
def tiny_case(seed):
    rng = random.Random(seed)
    instance = random_instance(seed, size=4, items=2 + seed % 5 // 4, uncertain=1, noisy=seed % 2)
    instance = with_users_who_differ(varied(instance, seed, seed % 7 == 0, seed % 11 == 0), seed)
    budgets = {"a": 1, "b": rng.choice([1, 2]) if seed % 3 == 0 else 1}
    limits = {
        "fixed": {instance.names[-1]: [rng.randrange(4)]} if seed % 5 > 2 else {},
        "eligible": {"a": rng.sample(range(4), 2)} if seed % 4 == 1 else None,
    }
    result = wm.solve(
        instance.graph,
        instance.catalog,
        budgets,
        seed=seed,
        epsilon=0.2,
        **limits,
        **instance.options,
    )
    welfare = instance.exact(result.allocation, limits["fixed"]).welfare
    return instance.optimum(budgets, **limits), welfare, result


@pytest.mark.filterwarnings("ignore:the nodes that may be seeded")
@pytest.mark.parametrize("seed", range(CASES))
def test_the_certificate_is_sound(seed):
    optimum, welfare, result = tiny_case(seed)
    assert result.certificate.upper_bound >= optimum - 1e-9
    assert result.certificate.lower_bound <= welfare + 1e-9


@pytest.mark.filterwarnings("ignore:the nodes that may be seeded")
def test_auto_averages_99_percent_of_the_optimum():
    cases = [case for case in map(tiny_case, range(CASES)) if case[0] > 0]
    assert statistics.mean(welfare / optimum for optimum, welfare, _ in cases) >= 0.99
    assert statistics.mean(result.certificate.ratio for *_, result in cases) >= 0.8


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_holds_without_candidates_and_with_jackpots(seed, monkeypatch):
    blind_the_bound(monkeypatch, seed % 4)
    instance = with_users_who_differ(random_instance(seed, size=4, items=2, uncertain=1), seed)
    rare = [{"personal": {"a": jackpot(10**6)}}, {"swings": {"b": jackpot(10**6)}}, {}][seed % 3]
    instance = replace(instance, **rare)
    certificate = wm.certify(
        instance.graph, instance.catalog, {}, 1, epsilon=0.3, seed=seed, **instance.options
    )
    assert certificate.upper_bound >= instance.optimum({"a": 1, "b": 1})


@pytest.fixture(scope="module")
def fans():
    """Many large stars of people who want nothing, and a small one of fans of each item."""
    graph, hubs = stars(*[30] * 60, 10, 12)
    likes = {"a": range(hubs[-2], hubs[-1]), "b": range(hubs[-1], graph.num_nodes)}
    preferences = {item: dict.fromkeys(nodes, 4) for item, nodes in likes.items()}
    return graph, wm.Catalog.from_utilities({"a": -1, "b": -1}), preferences, hubs


def test_each_item_goes_to_the_hub_of_its_own_fans(fans):
    graph, catalog, preferences, hubs = fans
    result = wm.solve(graph, catalog, 1, preferences=preferences, seed=0)
    assert result.allocation == {"a": [hubs[-2]], "b": [hubs[-1]]}
    assert result.welfare.mean == pytest.approx(66)
    assert result.certificate.ratio > 0.85
    assert "Users differ, by preferences for a, b." in str(result)


def test_other_algorithms_refuse_or_run_blind_and_are_marked(fans):
    graph, catalog, preferences, _ = fans
    with refused("seqgrd cannot honour preferences; these can: auto, greedywm"):
        wm.solve(graph, catalog, 1, preferences=preferences, algorithm="seqgrd")
    with refused("maxgrd cannot honour personal_noise"):
        wm.solve(
            graph, wm.Catalog.from_utilities({"a": 1}, None, wm.Normal(1)), 1, algorithm="maxgrd"
        )
    found = wm.compare(
        graph, catalog, 1, ["greedywm", "bundlegrd"], preferences=preferences, worlds=4, seed=0
    )
    assert [found[name].welfare.mean for name in found] == [pytest.approx(66), 0]
    assert [found[name].blind_to for name in found] == [None, ["preferences"]]
    assert "bundlegrd *" in str(found)
    assert found["bundlegrd"].guarantee is None


@pytest.mark.parametrize("personal", [None, wm.Normal(0.1)])
def test_a_small_group_keeps_its_floor_at_a_known_cost(personal):
    graph, hubs = stars(*[30] * 60, 10)
    catalog = wm.Catalog.from_utilities({"a": 2}, personal_noise=personal)
    options = {
        "groups": dict.fromkeys(range(hubs[-1], graph.num_nodes), "few"),
        "epsilon": 0.3,
        "seed": 0,
    }
    result = wm.solve(graph, catalog, 2, min_welfare={"few": 15}, **options)
    assert hubs[-1] in result.allocation["a"]
    assert result.by_group["few"].welfare.mean == pytest.approx(20, rel=0.02)
    assert result.floor_cost.mean == pytest.approx(40, rel=0.1)
    assert "welfare 15 for few" in str(result)
    with refused("does not keep the floors"):
        wm.certify(graph, catalog, {"a": hubs[:2]}, 2, min_welfare={"few": 15}, **options)


def test_floors_that_cannot_be_met_or_name_nobody_are_refused():
    graph, _ = stars(5, 3)
    call = graph, wm.Catalog.from_utilities({"a": 1}), 1
    with refused("min_welfare cannot be met: .* 'g' 1 ± 0 of welfare for a floor of 2"):
        wm.solve(*call, groups={6: "g"}, min_welfare={"g": 2}, seed=0)
    with refused("min_welfare needs groups"):
        wm.solve(*call, min_welfare={"g": 2})
    with refused("min_welfare: unknown group 'h'"):
        wm.solve(*call, groups={6: "g"}, min_welfare={"h": 2})
    with refused("seqgrd cannot honour min_welfare"):
        wm.solve(*call, groups={6: "g"}, min_welfare={"g": 1}, algorithm="seqgrd")


def test_a_floor_is_kept_behind_a_giant_part():
    rng = np.random.default_rng(0)
    arcs = [
        *rng.integers(0, 300, (3000, 2)).tolist(),
        *([1500, leaf] for leaf in range(1501, 1511)),
    ]
    arcs += [[hub, hub + leaf] for hub in range(1600, 1680, 40) for leaf in range(1, 40)]
    graph = wm.Graph.from_edges(*zip(*arcs, strict=True), probability=0.25)
    groups = dict.fromkeys(range(1500, 1511), "few")
    result = wm.solve(
        graph,
        wm.Catalog.from_utilities({"a": 1}),
        2,
        groups=groups,
        min_welfare={"few": 3},
        epsilon=0.3,
        seed=0,
    )
    assert 1500 in result.allocation["a"]


def test_large_cascades_give_the_same_on_any_threads():
    graph = wm.generate(1500, 12_000, probability=0.15, seed=1)
    catalog = wm.Catalog.from_utilities({"a": 1, "b": 0.8}, wm.Normal(0.3), wm.Normal(1))
    options = {"groups": np.arange(1500) % 3, "epsilon": 0.4, "seed": 0}
    one, three = (wm.solve(graph, catalog, 3, threads=threads, **options) for threads in (1, 3))
    assert one == three
    assert 0.6 < one.certificate.ratio < one.welfare.mean / one.certificate.upper_bound


def test_deezer_fans(data):
    graph = wm.read_graph(data / "deezer" / "HU_edges.csv", directed=False)
    genres = json.loads((data / "deezer" / "HU_genres.json").read_text())
    names = ["Dance", "Rap/Hip Hop", "Rock", "Metal"]
    preferences = {
        name: {int(user): 4 for user, own in genres.items() if name in own} for name in names
    }
    catalog = wm.Catalog.from_utilities(dict.fromkeys(names, -1))
    result = wm.solve(graph, catalog, 20, preferences=preferences, epsilon=0.3, seed=0)
    assert result.welfare.mean > 1370  # over seeds it is 1,410, give or take 10
    assert result.certificate.ratio > 0.8
