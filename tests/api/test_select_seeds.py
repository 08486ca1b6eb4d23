import math

import pytest

import welmax as wm
from helpers import doubted, refused
from oracle import Instance, agrees, random_instance, subsets
from welmax import _core
from welmax.algorithms.bounds import lambda_star
from welmax.algorithms.published import opim
from welmax.base.run import Stream

RULES = pytest.mark.parametrize("rule", ["auto", "imm", "opim"])


@RULES
@pytest.mark.parametrize("seed", range(4))
def test_each_prefix_meets_the_guarantee_on_marginal_spread(rule, seed):
    instance = Instance(7, random_instance(seed, size=7, uncertain=6).arcs, {"a": 1})
    fixed = [0] * (seed % 2)
    budgets = [3, 1, 2] if rule != "opim" else [2]

    def added(seeds):
        return instance.exact({"a": [*fixed, *seeds]}).reach - instance.exact({"a": fixed}).reach

    found = wm.select_seeds(instance.graph, budgets, fixed=fixed, rule=rule, seed=seed)
    assert len(set(found.seeds) - set(fixed)) == max(budgets)
    assert agrees(found.spread, instance.exact({"a": fixed + found.seeds}).reach)
    for k in budgets:
        assert added(found.seeds[:k]) >= (0.9 - 1 / math.e) * max(map(added, subsets(range(7), k)))


def test_the_sample_size_is_the_largest_that_any_budget_needs(network):
    alone = [wm.select_seeds(network, k, epsilon=0.3, seed=0).samples for k in (1, 300, 20)]
    assert max(alone) > 1.5 * min(alone)
    assert wm.select_seeds(network, [1, 300, 20], epsilon=0.3, seed=0).samples >= 0.95 * max(alone)


def test_imm_draws_the_samples_that_its_theorem_needs(network):
    found = wm.select_seeds(network, 10, rule="imm", epsilon=0.2, seed=0)
    n = network.num_nodes
    needed = lambda_star(n, math.log(math.comb(n, 10)), 0.2, math.log(n)) / found.spread.mean
    assert needed < found.samples < 2 * needed


@RULES
def test_the_spread_comes_from_samples_that_chose_no_seed(rule, monkeypatch):
    streams, worlds = {}, _core.Worlds
    monkeypatch.setattr(
        _core, "Worlds", lambda seed, stream: streams.setdefault(stream, worlds(seed, stream))
    )
    pool, chosen_on = _core.RRPool, []
    monkeypatch.setattr(_core, "RRPool", lambda *given: chosen_on.append(given[2]) or pool(*given))
    wm.select_seeds(wm.generate(500, 2000, seed=1), 3, rule=rule, seed=0)
    assert streams[Stream.VALIDATE if rule == "opim" else Stream.SCORE] not in chosen_on


def test_opim_goes_on_until_its_guarantee_is_proved(network, monkeypatch):
    usual = wm.select_seeds(network, 10, rule="opim", seed=0)
    monkeypatch.setattr(opim, "_first_guess", lambda *_: 16)
    doubled = wm.select_seeds(network, 10, rule="opim", seed=0)
    assert doubled.samples > usual.samples / 4


def test_epsilon_and_ell_govern_the_samples(network):
    base = wm.select_seeds(network, 5, epsilon=0.4, seed=0).samples
    assert wm.select_seeds(network, 5, epsilon=0.2, seed=0).samples > 2.5 * base
    assert wm.select_seeds(network, 5, epsilon=0.4, ell=5, seed=0).samples > 1.5 * base


@RULES
def test_results_do_not_depend_on_the_threads(network, rule):
    first, second = (
        wm.select_seeds(network, 30, rule=rule, epsilon=0.2, seed=2, threads=n) for n in (1, 3)
    )
    assert first == second


@RULES
def test_fixed_seeds_that_reach_everyone_end_the_search(rule):
    graph = wm.Graph.from_edges([0] * 9999, range(1, 10_000), probability=1)
    found = wm.select_seeds(graph, 2, fixed=[0], rule=rule, seed=0)
    assert (found.spread.mean, len(found.seeds)) == (10_000, 2)
    assert found.samples < 500_000


@RULES
def test_too_few_free_nodes_and_no_budget(rule):
    graph = wm.Graph.from_edges([0], [1])
    with doubted("only 1 of 2 seeds"):
        assert wm.select_seeds(graph, 2, fixed=[0], rule=rule).seeds == [1]
    assert wm.select_seeds(graph, 0, rule=rule).seeds == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": []}, "at least one"),
        ({"k": 3}, "only 2 nodes"),
        ({"k": "1"}, "k must be"),
        ({"k": [1, 2], "rule": "opim"}, "one budget"),
        ({"k": 1, "rule": "tim"}, "unknown rule"),
        ({"k": 1, "fixed": [5]}, "fixed: node 5"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with refused(message):
        wm.select_seeds(wm.Graph.from_edges([0], [1]), **arguments)
