"""Graphs without hubs, without one giant part, or with users whom no arc touches."""

import itertools

import numpy as np
import pytest

import welmax as wm
from helpers import doubted, tune
from mixes import random_mix
from welmax.algorithms.solver import presolve

ONE = wm.Catalog.from_utilities({"a": 1})
RIVALS = wm.Catalog.from_utilities({"a": 2, "b": 1})


def path(users, idle):
    return wm.Graph.from_edges(
        range(users - 1), range(1, users), probability=1, nodes=range(users + idle)
    )


def test_each_of_many_close_communities_gets_one_seed():
    # Thirty that differ in size, and each of which one seed nearly always sets off.
    sizes = np.arange(300, 0, -10)
    starts = np.cumsum([0, *sizes])
    rng = np.random.default_rng(0)
    ends = [
        start + rng.integers(size, size=(2, 5 * size))
        for start, size in zip(starts, sizes, strict=False)
    ]
    graph = wm.Graph.from_edges(*np.concatenate(ends, axis=1), directed=False, probability=0.6)
    result = wm.solve(graph, ONE, 12, seed=0)
    seeded = np.searchsorted(starts, result.allocation["a"], side="right") - 1
    assert sorted(seeded) == list(range(12))
    assert result.certificate.ratio > 0.94


def test_users_without_arcs_take_no_samples():
    result = wm.solve(path(11, 100_000), RIVALS, 5, seed=0)
    # The path has a, four others have a, and five have b.
    assert result.welfare.mean == 22 + 8 + 5
    assert result.certificate.upper_bound >= 35
    assert result.certificate.ratio > 0.95
    assert result.history[-1].samples < 10**6


def test_with_no_live_arc_the_optimum_is_certified(network):
    result = wm.solve(network.with_probability(0), RIVALS, 5, seed=0)
    assert result.welfare.mean == 15
    assert result.certificate.ratio > 0.95


@pytest.mark.parametrize(
    ("options", "best"),
    [
        ({"node_weights": {**dict.fromkeys(range(3000), 1), 2999: 7, 1500: 5}}, 7 + 5 + 3),
        ({"eligible": [2997, 2998, 2999]}, 3),
        ({"costs": {**dict.fromkeys(range(3000), 9), 2998: 1, 2999: 1}, "spend": 2}, 2),
        ({"groups": {2999: "last"}, "min_welfare": {"last": 0.9}}, 3 + 1 + 1),
    ],
    ids=["weights", "eligible", "costs", "floor"],
)
def test_users_without_arcs_who_stand_out_are_kept(options, best):
    result = wm.solve(path(3, 2997), ONE, 3, seed=0, **options)
    assert result.welfare.mean == best
    assert result.certificate.upper_bound >= best


def test_a_given_allocation_keeps_its_users_without_arcs():
    proof = wm.certify(path(3, 2997), ONE, {"a": [0, 2998, 2999]}, 3, seed=0)
    assert 4.8 < proof.lower_bound <= 5 <= proof.upper_bound


def test_leaving_users_out_keeps_the_optimum(monkeypatch):
    tune(monkeypatch, mostly_alone=0)
    audiences, audience = [], presolve._audience
    monkeypatch.setattr(
        presolve, "_audience", lambda *given: audiences.append(audience(*given)) or audiences[-1]
    )
    mixes = (random_mix(seed) for seed in itertools.count(100))
    plain = (mix for mix in mixes if not mix.limits and not mix.instance.options.get("preferences"))
    for mix in itertools.islice((own for own in plain if own.instance.weights is None), 6):
        arcs = mix.instance.graph.to_scipy()
        arcs.resize(60, 60)
        options = {**mix.instance.options, "groups": None, "epsilon": 0.3, "seed": 0}
        result = wm.solve(wm.Graph.from_scipy(arcs), mix.instance.catalog, mix.budgets, **options)
        assert result.certificate.upper_bound >= mix.optimum - 1e-9
    assert len(audiences) == 6
    assert all(own is not None and np.count_nonzero(own) <= 8 for own in audiences)


def test_too_little_memory_for_the_fast_method_is_said_at_once():
    graph = wm.generate(50_000, 900_000, probability=0.08, seed=1)
    with doubted("the fast method for them needs 29 MiB where 24 MiB may be used"):
        wm.select_seeds(graph, 16, epsilon=0.4, max_memory="24MiB", threads=1, seed=0)
