import json
import random

import pytest
from scipy import stats

import welmax as wm
from helpers import doubted, refused
from oracle import Instance, agrees, diffuse, random_allocation, random_instance

PATH = wm.Graph.from_edges([0, 1], [1, 2], probability=1)
ONE = wm.Catalog.from_utilities({"a": 1})
METHODS = ["forward", "reverse"]


@pytest.mark.parametrize("seed", range(60))
def test_both_estimators_agree_with_enumeration(seed):
    instance = random_instance(seed, noisy=seed % 3)
    allocation = random_allocation(instance, seed)
    exact = instance.exact(allocation)
    for method in METHODS:
        found = wm.evaluate(
            instance.graph, instance.catalog, allocation, method=method, samples=40_000, seed=seed
        )
        assert agrees(found.welfare, exact.welfare)
        assert agrees(found.reach, exact.reach)
        assert all(agrees(found.adoptions[name], exact.adoptions[name]) for name in instance.names)


@pytest.mark.parametrize("seed", range(200))
def test_a_certain_cascade_matches_the_oracle_node_by_node(seed):
    instance = random_instance(seed, size=8, items=4, uncertain=0, noisy=0)
    allocation = random_allocation(instance, seed)
    held = diffuse(range(8), instance.arcs, allocation, instance.noise_worlds[0][0], instance.names)
    cascade = wm.simulate(instance.graph, instance.catalog, allocation)
    assert cascade.holdings == {node: bundle for node, bundle in held.items() if bundle}
    taken = {(event.node, event.item): event.round for event in cascade.events}
    for node, item, when, teller in cascade.events:
        if teller is None:
            assert node in allocation[item]
        else:
            assert (teller, node) in instance.arcs
            assert taken[teller, item] < when


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("stopping", [{"samples": 4000}, {"rel_error": 0.02}])
def test_intervals_cover_at_the_stated_rate(method, stopping):
    instance = random_instance(3, "mixed")
    allocation = random_allocation(instance, 3)
    exact = instance.exact(allocation).welfare
    estimates = [
        wm.evaluate(
            instance.graph, instance.catalog, allocation, method=method, seed=seed, **stopping
        ).welfare
        for seed in range(300)
    ]
    for confidence in (0.6, 0.95):
        hits = sum(
            low <= exact <= high for low, high in (e.interval(confidence) for e in estimates)
        )
        assert stats.binomtest(hits, len(estimates), confidence).pvalue > 1e-3


@pytest.mark.parametrize("probability", ["weighted-cascade", 0.3, 0.8])
@pytest.mark.parametrize("method", METHODS)
def test_probability_rules_are_sampled_exactly(probability, method):
    pairs = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (4, 3), (3, 0), (2, 4)]
    in_degree = [sum(v == target for _, v in pairs) for target in range(5)]
    arcs = {
        (u, v): 1 / in_degree[v] if isinstance(probability, str) else probability for u, v in pairs
    }
    graph = wm.Graph.from_edges(*zip(*pairs, strict=True), probability=probability)
    found = wm.evaluate(graph, ONE, {"a": [1]}, method=method, samples=200_000, seed=1)
    assert agrees(found.welfare, Instance(5, arcs, {"a": 1}).exact({"a": [1]}).welfare)


@pytest.mark.parametrize("method", METHODS)
def test_an_arc_is_tested_once_for_all_items(method):
    graph = wm.Graph.from_edges([0, 1], [1, 2], probability=[1, 0.5])
    catalog = wm.Catalog.from_utilities({"a": 1, "b": 1, ("a", "b"): 2})
    found = wm.evaluate(graph, catalog, {"a": [1], "b": [0]}, method=method, seed=0)
    assert agrees(found.reach, 2.5)


def test_large_catalogs_choose_as_the_oracle_does():
    rng = random.Random(0)
    names = list("abcdefghi")
    table = {}
    catalog = wm.Catalog.from_function(
        names, lambda bundle: table.setdefault(bundle, rng.randint(-2, 9))
    )
    for seed in range(20):
        instance = random_instance(seed, size=8, uncertain=0)
        allocation = {name: [rng.randrange(8)] for name in names}
        held = diffuse(range(8), instance.arcs, allocation, {frozenset(): 0, **table}, names)
        found = wm.simulate(instance.graph, catalog, allocation).holdings
        assert found == {node: bundle for node, bundle in held.items() if bundle}


def test_the_sixty_fourth_item_counts():
    catalog = wm.Catalog.from_utilities({**{f"i{at}": at for at in range(64)}, ("i0", "i63"): 100})
    found = wm.evaluate(PATH, catalog, {"i63": [0], "i5": [0], "i0": [2]}, method="reverse", seed=0)
    assert agrees(found.welfare, 63 + 63 + 100)


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_results_do_not_depend_on_the_threads(network, method):
    catalog = wm.presets.catalog("mixed")
    allocation = {"a": range(50), "b": range(40, 90), "c": range(30)}
    options = {"method": method, "seed": 5, "rel_error": 0.05}
    first, *others = (
        wm.evaluate(network, catalog, allocation, threads=n, **options) for n in (1, 2, 5)
    )
    assert others == [first, first]
    assert first.welfare.interval()[1] <= 1.0501 * first.welfare.mean


def test_a_fresh_seed_is_recorded_and_repeats_the_run(network):
    first, second = (wm.evaluate(network, ONE, {"a": range(99)}, samples=500) for _ in range(2))
    assert first.seed != second.seed
    assert wm.evaluate(network, ONE, {"a": range(99)}, samples=500, seed=first.seed) == first


def test_utility_zero_is_adopted_and_a_negative_one_is_not():
    catalog = wm.Catalog.from_utilities({"zero": 0, "bad": -1})
    found = wm.evaluate(PATH, catalog, {"zero": [1], "bad": [0]}, seed=0)
    assert (found.welfare.mean, found.reach.mean, found.adoptions["bad"].mean) == (0, 2, 0)


def test_adoption_too_rare_to_see_ends_with_a_warning():
    graph = wm.Graph.from_edges([0], [1], probability=1e-8)
    with doubted("adoption is rare"):
        found = wm.evaluate(graph, ONE, {"a": [0]}, node_weights={1: 1}, method="forward", seed=0)
    assert found.welfare.interval()[1] > 1e-8
    assert found.welfare.mean == 0


def test_reverse_sampling_integrates_a_lone_item_s_noise_out():
    catalog = wm.Catalog.from_utilities({"a": -5}, wm.Normal(1))
    found = wm.evaluate(PATH, catalog, {"a": [0]}, method="reverse", seed=0)
    assert found.welfare.mean == pytest.approx(
        3 * stats.norm.expect(lambda x: x - 5, lb=5), rel=1e-3
    )


def test_out_arcs_that_do_not_fit_are_refused_or_avoided(network):
    with refused("reverse sampling needs no copy", MemoryError):
        wm.evaluate(network, ONE, {"a": [0]}, method="forward", max_memory="400KiB")
    assert (
        wm.evaluate(network, ONE, {"a": [0]}, samples=100, max_memory="400KiB").method == "reverse"
    )
    assert wm.evaluate(network, ONE, {"a": [0]}, samples=100).method == "forward"


def test_a_cascade_converts_to_plain_data():
    cascade = wm.simulate(PATH, ONE, {"a": [1]})
    events = json.loads(json.dumps(cascade.to_dict()))["events"]
    assert events[1] == {"node": 2, "item": "a", "round": 1, "told_by": 1}
    assert cascade.to_frame()["told_by"].tolist() == [None, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"allocation": {"z": [0]}}, "unknown item 'z'"),
        ({"allocation": {"a": [7]}}, r"allocation\['a'\]: node 7 is not in the graph"),
        ({"allocation": {"a": "01"}}, "must be a list"),
        ({"allocation": [0]}, "allocation must map"),
        ({"method": "foward"}, "did you mean 'forward'"),
        ({"samples": 1}, "samples must be 2 or more"),
        ({"samples": 10, "rel_error": 0.1}, "not both"),
        ({"rel_error": 0}, "rel_error"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"progress": "yes"}, "progress"),
        ({"max_memory": "lots"}, "max_memory"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with refused(message):
        wm.evaluate(PATH, ONE, **{"allocation": {"a": [0]}, **arguments})
