"""What each seed adds, against exact enumeration and against scoring each removal apart."""

from dataclasses import replace

import pytest

import welmax as wm
from helpers import refused, stars
from oracle import agrees, random_allocation, random_instance, varied, with_users_who_differ

METHODS = pytest.mark.parametrize("method", ["forward", "reverse"])


def without(allocation, seed):
    return {
        item: [v for v in nodes if (item, v) != (seed.item, seed.node)]
        for item, nodes in allocation.items()
    }


@METHODS
@pytest.mark.parametrize("seed", range(24))
def test_contributions_agree_with_enumeration(seed, method):
    instance = random_instance(seed, size=6, items=2 + seed % 2, uncertain=2)
    instance = varied(instance, seed, threshold=seed % 7 == 0, weighted=seed % 5 == 0)
    instance = with_users_who_differ(instance, 3 * seed) if seed % 6 == 1 else instance
    instance = replace(instance, deadline=[None, None, 1][seed % 3])
    allocation = random_allocation(instance, seed)
    options = {**instance.options, "method": method, "samples": 5000, "seed": seed}
    explanation = wm.explain(instance.graph, instance.catalog, allocation, **options)
    whole = instance.exact(allocation)
    assert agrees(explanation.welfare, whole.welfare)
    assert len(explanation.seeds) == sum(map(len, allocation.values()))
    for own in explanation.seeds:
        rest = instance.exact(without(allocation, own))
        assert agrees(own.welfare, whole.welfare - rest.welfare)
        for name in instance.names:
            assert agrees(own.adoptions[name], whole.adoptions[name] - rest.adoptions[name])


@METHODS
@pytest.mark.parametrize("preset", ["c3", "blocking", "lastfm", "complements", "mixed"])
@pytest.mark.parametrize("options", [{}, {"deadline": 3}], ids=["ever", "in time"])
def test_one_pass_gives_what_a_pass_for_each_seed_does(preset, method, options):
    graph, catalog = wm.generate(300, 2000, probability=0.2, seed=3), wm.presets.catalog(preset)
    allocation = {
        name: graph.labels[at::53][:3].tolist() + graph.labels[:1].tolist() * (at == 1)
        for at, name in enumerate(catalog.names)
    }
    options = {**options, "method": method, "samples": 200, "seed": 1}
    whole = wm.evaluate(graph, catalog, allocation, **options)
    for own in wm.explain(graph, catalog, allocation, **options).seeds:
        rest = wm.evaluate(graph, catalog, without(allocation, own), **options)
        for name in catalog.names:
            lost = whole.adoptions[name].mean - rest.adoptions[name].mean
            assert own.adoptions[name].mean == pytest.approx(lost, abs=1e-9)


def test_a_results_new_seeds_are_explained_beside_its_fixed_ones():
    graph, hubs = stars(5, 3)
    catalog = wm.Catalog.from_utilities({"old": 1, "new": 3})
    result = wm.solve(graph, catalog, {"new": 1}, fixed={"old": hubs}, seed=0)
    explanation = wm.explain(graph, catalog, result, groups={0: "hub"}, seed=0)
    assert explanation.to_frame().to_dict("records") == [
        {
            "item": "new",
            "node": 0,
            "welfare": 10,
            "stderr": 0,
            "adopters_old": -5,
            "adopters_new": 5,
        }
    ]
    assert explanation.by_group["hub"].welfare.mean == 3
    assert "What each of 1 seed adds to a welfare of 18 ± 0" in str(explanation)


def test_the_default_is_precise_and_the_same_on_any_threads(network):
    call = network, wm.presets.catalog("lastfm"), {"rock": range(30), "indie": range(20, 50)}
    one, three = (wm.explain(*call, rel_error=0.03, seed=0, threads=threads) for threads in (1, 3))
    assert one == three
    assert 1.96 * one.to_frame()["stderr"].median() < 1.1 * 0.03 * one.welfare.mean / 60**0.5
    assert "\n...\n" in str(one)


def test_what_cannot_be_explained():
    call = stars(3)[0], wm.Catalog.from_utilities({"a": 1})
    with refused("no seed to explain"):
        wm.explain(*call, {"a": []})
    with refused("no method 'shared'"):
        wm.explain(*call, {"a": [0]}, method="shared")
