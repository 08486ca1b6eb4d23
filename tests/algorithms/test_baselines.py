"""Each baseline against brute force on its own objective."""

import itertools
import math

import numpy as np
import pytest

import welmax as wm
from helpers import refused
from oracle import Instance, random_allocation, random_instance, subsets
from welmax import _core
from welmax.base.run import Run
from welmax.campaign.placements import Placement
from welmax.catalog import compiled
from welmax.graph import indexed


def solved(instance, algorithm, budgets, fixed=None, **options):
    return wm.solve(
        instance.graph,
        instance.catalog,
        budgets,
        fixed=fixed,
        algorithm=algorithm,
        seed=1,
        **options,
    ).allocation


@pytest.mark.parametrize("preset", ["c3", "mixed", "complements", "blocking"])
def test_replaying_a_region_equals_running_the_whole_cascade_again(preset):
    graph = wm.generate(60, 260, seed=2, probability=0.3)
    catalog, run = wm.presets.catalog(preset), Run(5)
    items = range(len(catalog.names))
    placed = Placement({item: [3 * item, 7, 20 + item] for item in items})
    engine, worlds = (
        (indexed(graph).network(), compiled(catalog).engine),
        _core.SampleRange(run.worlds(0), 0, 40),
    )
    every_item = 2 ** len(items) - 1
    gains = _core.forward_gains(
        *engine, placed.for_engine(), np.arange(60), every_item, worlds, run.context
    )
    for gain, (node, item) in zip(gains, itertools.product(range(60), items), strict=True):
        both = [
            Placement({**placed, item: [*placed[item], node]}).for_engine(),
            placed.for_engine(),
        ]
        (whole,) = _core.score(*engine, both, worlds, "forward", True, False, run.context)
        assert gain == pytest.approx(whole.lead(0, 1).mean, abs=1e-5)
    assert np.ptp(gains) > 1


@pytest.mark.parametrize("seed", range(12))
def test_greedywm_takes_the_best_pair_at_each_step(seed):
    instance = random_instance(seed, items=2, uncertain=3)
    fixed = {"b": [seed % 5]} if seed % 2 else {}
    found = solved(instance, "greedywm", {"a": 2, "b": 1}, fixed, worlds=20_000)

    def follows_greedy(placed):
        """Whether near-best steps lead from these seeds to the ones found."""
        spare = [name for name in "ab" if len(placed[name]) < len(found[name])]
        welfare = {
            (name, node): instance.exact(placed, fixed, {name: [node]}).welfare
            for name in spare
            for node in set(range(5)) - {*placed[name], *fixed.get(name, ())}
        }
        steps = [(name, found[name][len(placed[name])]) for name in spare]
        return not spare or any(
            welfare[name, node] >= max(welfare.values()) - 0.12
            and follows_greedy({**placed, name: [*placed[name], node]})
            for name, node in steps
        )

    assert [len(seeds) for seeds in found.values()] == [2, 1]
    assert follows_greedy({"a": [], "b": []})


def test_lazy_greedywm_is_exact_for_one_item_and_can_miss_a_complement():
    graph = wm.generate(200, 800, seed=1)

    def both_ways(catalog, **options):
        options |= {"algorithm": "greedywm", "worlds": 50, "seed": 0}
        return [wm.solve(graph, catalog, 3, lazy=lazy, **options) for lazy in (False, True)]

    plain, lazy = both_ways(wm.Catalog.from_utilities({"a": 1}))
    assert plain.allocation == lazy.allocation
    # Once a hub has a, its b leads; but by the old counts it is last, as b harms there.
    graph = wm.Graph.from_edges([0] * 9, range(1, 10), probability=1, nodes=range(60))
    catalog = wm.Catalog.from_utilities({"a": 1, "b": 0.5, "c": 0.9, ("a", "b", "c"): 9})
    plain, lazy = both_ways(catalog, fixed={"c": [0]})
    assert plain.welfare.mean > lazy.welfare.mean


@pytest.mark.parametrize("seed", range(25))
def test_tcim_wins_the_most_adopters_against_fixed_rivals(seed):
    instance = random_instance(seed, "exclusive", size=6, noisy=seed % 3)
    fixed = random_allocation(instance, seed)
    if seed % 4:
        del fixed["b"]

    def adopters(seeds):
        return instance.exact(fixed, {"b": seeds}).adoptions["b"]

    best = max(map(adopters, subsets(range(6), 1)))
    found = solved(instance, "tcim", {"b": 1}, fixed, epsilon=0.05)["b"]
    assert adopters(found) >= best - 0.06


def test_tcim_seeks_adopters_and_not_welfare():
    # Beside the rival's hub, the weaker item steals three users; alone, it would add two.
    arcs = dict.fromkeys([(0, 1), (1, 2), (1, 3), (4, 5)], 1)
    instance = Instance(6, arcs, {"strong": 5, "weak": 1})
    assert solved(instance, "tcim", 1, {"strong": [0]}) == {"weak": [1]}
    assert solved(instance, "auto", 1, {"strong": [0]}) == {"weak": [4]}


def test_tcim_keeps_the_sequence_with_the_most_welfare():
    instance = Instance(6, dict.fromkeys([(0, 1), (1, 2), (1, 3), (1, 4)], 1), {"a": 5, "b": 1})
    # If a goes first, b steals its users at node 1. If a goes last, it takes the hub from b.
    assert solved(instance, "tcim", 1) == {"a": [0], "b": [0]}


def balanced(instance, *allocations):
    """The expected nodes that both items reach, or neither."""
    a, b = ({v for part in allocations for v in part.get(name, ())} for name in "ab")
    alone = Instance(instance.size, instance.arcs, {"x": 1})
    only = [alone.exact({"x": a | b}).reach - alone.exact({"x": seeds}).reach for seeds in (a, b)]
    return instance.size - sum(only)


@pytest.mark.parametrize("seed", range(15))
def test_balance_c_against_every_placement(seed):
    instance = random_instance(seed, size=6, items=2, uncertain=3)
    fixed = random_allocation(instance, seed)

    def best(budget_of_b):
        free = [set(range(6)) - set(fixed[name]) for name in "ab"]
        choices = itertools.product(free[0], itertools.combinations(free[1], budget_of_b))
        return max(balanced(instance, fixed, {"a": [a], "b": b}) for a, b in choices)

    def ours(budget_of_b):
        found = solved(instance, "balance-c", {"a": 1, "b": budget_of_b}, fixed, epsilon=0.05)
        assert (len(found["a"]), len(found["b"])) == (1, budget_of_b)
        return balanced(instance, fixed, found)

    assert ours(0) >= best(0) - 0.05
    assert ours(1) >= (1 - 1 / math.e) * best(1)


def test_balance_c_answers_each_side_where_the_other_is():
    arcs = dict.fromkeys([(0, 1), (0, 2), (3, 4), (6, 7), (6, 8), (6, 9)], 1)
    instance = Instance(10, arcs, {"a": 1, "b": 1})
    found = solved(instance, "balance-c", {"a": 2, "b": 2}, {"a": [0], "b": [3]})
    assert found == {"a": [3, 6], "b": [0, 6]}


def test_balance_c_from_nothing_is_wholly_balanced_and_widely_seen(network):
    options = {"algorithm": "balance-c", "epsilon": 0.3, "seed": 0}
    found = wm.solve(network, wm.presets.catalog("c1"), 4, **options).allocation
    assert found["i"] == found["j"]
    assert found["i"][:2] == wm.select_seeds(network, 2, rule="imm", seed=0).seeds


def test_balance_c_refuses_three_items():
    with refused("balance-c takes exactly two items .* not 3"):
        solved(random_instance(0), "balance-c", 1)


@pytest.mark.parametrize(
    ("algorithm", "budgets", "sequence"),
    [
        ("round-robin", [2, 2, 0], "ijij"),
        ("snake", [2, 2, 0], "ijji"),
        ("round-robin", [1, 3, 2], "ijkjkj"),
        ("snake", [1, 3, 2], "ijkkjj"),
        ("snake", [3, 3, 3], "ijkkjiijk"),
    ],
)
def test_items_take_turns_best_first(algorithm, budgets, sequence):
    # Hub h is the hth best, with a star of its own.
    arcs = [(hub, f"{hub}-{leaf}") for hub in range(9) for leaf in range(4 * (9 - hub))]
    graph = wm.Graph.from_edges(*zip(*arcs, strict=True), probability=1)
    catalog = wm.Catalog.from_utilities({"k": 1, "i": 3, "j": 2})
    budgets = dict(zip("ijk", budgets, strict=True))
    found = wm.solve(graph, catalog, budgets, algorithm=algorithm, seed=0).allocation
    assert found == {name: [at for at, own in enumerate(sequence) if own == name] for name in "kij"}


@pytest.mark.parametrize("option", [{"worlds": 10}, {"lazy": True}])
def test_only_greedywm_takes_its_options(option):
    with refused(f"tcim cannot honour {next(iter(option))}; these can: greedywm"):
        solved(random_instance(0), "tcim", 1, **option)


def test_epsilon_sets_greedywms_worlds_or_is_said_to_be_unused():
    graph, catalog = wm.generate(60, 200, seed=1), wm.presets.catalog("c1")

    def solved(**options):
        return wm.solve(graph, catalog, 4, algorithm="greedywm", seed=0, **options)

    rough = solved(epsilon=0.5)
    assert rough.allocation == solved(worlds=201).allocation != solved().allocation
    assert not any("no part" in note for note in rough.notes)
    assert any("no part" in note for note in solved(worlds=20, ell=3).notes)
