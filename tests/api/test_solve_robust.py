import itertools
import json
import pickle
import random
from dataclasses import replace

import pytest

import welmax as wm
from helpers import refused, timeless
from mixes import Mix, planners_mix
from oracle import subsets

ONE = wm.Catalog.from_utilities({"i": 1})


def three_hubs(first, second):
    """Two hubs of 20 leaves with these probabilities, and a third that is fair in any case."""
    sources = ["first"] * 20 + ["second"] * 20 + ["fair"] * 20
    return wm.Graph.from_edges(
        sources, range(60), probability=[first] * 20 + [second] * 20 + [0.7] * 20
    )


EITHER = {"x": three_hubs(1, 0), "y": three_hubs(0, 1)}


def test_the_plan_may_be_no_scenarios_own():
    plan = wm.solve_robust(EITHER["x"], ONE, 1, scenarios=EITHER, confidence=0.99, seed=0)
    assert plan.allocation == {"i": ["fair"]}
    assert plan.own_plans == {"x": {"i": ["first"]}, "y": {"i": ["second"]}}
    expected = [15 / 21, 15 / 21, 1, 1 / 21, 1 / 21, 1]
    assert plan.to_frame().to_numpy().ravel().tolist() == pytest.approx(expected, abs=0.02)
    proofs = [result.certificate for result in plan.results.values()]
    assert all(0.65 < proof.ratio <= 15 / 21 and proof.upper_bound >= 21 for proof in proofs)
    assert pickle.loads(pickle.dumps(plan)) == plan
    assert json.loads(json.dumps(plan.to_dict()))["allocation"] == plan.allocation
    assert "together with 99% confidence" in " ".join(str(plan).split())


@pytest.mark.parametrize("seed", range(10))
def test_the_least_share_is_near_the_best_and_every_bound_holds(seed, recwarn):
    mix, rng = planners_mix(seed), random.Random(seed)
    instance = mix.instance
    other = replace(
        instance,
        arcs={arc: p * rng.choice([0, 1]) for arc, p in instance.arcs.items()},
        utilities={key: own + rng.choice([0, 0.5]) for key, own in instance.utilities.items()},
    )
    mixes = {"one": mix, "other": Mix(other, mix.budgets, mix.limits)}
    scenarios = {name: (own.instance.graph, own.instance.catalog) for name, own in mixes.items()}
    given = {**instance.options, **mix.limits, "scenarios": scenarios, "epsilon": 0.2, "seed": 0}
    plan = wm.solve_robust(instance.graph, instance.catalog, mix.budgets, **given)
    counted = {name: own for name, own in mixes.items() if own.optimum > 1e-9}
    assert plan.results.keys() == counted.keys()

    def least_share(allocation):
        return min((own.value(allocation) / own.optimum for own in counted.values()), default=1)

    choices = itertools.product(*(subsets(range(5), size) for size in mix.budgets.values()))
    allowed = filter(mix.allows, (dict(zip(mix.budgets, own, strict=True)) for own in choices))
    assert mix.allows(plan.allocation)
    assert least_share(plan.allocation) >= max(map(least_share, allowed)) - 0.04
    for name, result in plan.results.items():
        assert result.certificate.lower_bound <= counted[name].value(plan.allocation) + 1e-9
        assert result.certificate.upper_bound >= counted[name].optimum - 1e-9


def test_one_scenario_gives_solves_answer(network):
    options = {"budgets": 4, "epsilon": 0.3, "seed": 5}
    plan = wm.solve_robust(network, ONE, scenarios={"only": 0.05}, **options)
    alone = wm.solve(network.with_probability(0.05), ONE, **options)
    assert timeless(plan.results["only"].to_dict()) == timeless(alone.to_dict())
    assert plan.shares == {"only": 1}


def test_threads_change_nothing(network):
    options = {"scenarios": {"a": 0.02, "b": "weighted-cascade"}, "epsilon": 0.4, "seed": 1}
    one, three = (wm.solve_robust(network, ONE, 3, threads=own, **options) for own in (1, 3))
    assert (one.allocation, one.own_shares) == (three.allocation, three.own_shares)
    assert one.results["b"].certificate == three.results["b"].certificate


def test_floors_are_kept_in_every_scenario():
    catalog = wm.Catalog.from_utilities({"i": 3, "j": 1})
    options = {"scenarios": EITHER, "min_adopters": {"j": 10}, "seed": 0}
    plan = wm.solve_robust(EITHER["x"], catalog, {"i": 2, "j": 1}, **options)
    assert (set(plan.allocation["i"]), plan.allocation["j"]) == ({"first", "second"}, ["fair"])
    plan = wm.solve_robust(EITHER["x"], catalog, 1, **options)
    assert plan.allocation["j"] == ["fair"]
    with refused("floor"):
        wm.solve_robust(EITHER["x"], catalog, 1, **options | {"min_adopters": {"j": 18}})


def test_a_catalog_may_list_its_items_in_another_order():
    catalog = wm.Catalog.from_utilities({"i": 3, "j": 1})
    turned = wm.Catalog.from_utilities({"j": 1, "i": 5})
    plan = wm.solve_robust(EITHER["x"], catalog, 1, scenarios={"a": catalog, "b": turned}, seed=0)
    assert plan.allocation == {"i": ["first"], "j": ["fair"]}
    assert plan.results["b"].welfare.mean == pytest.approx(5 * 21 + 15, rel=0.02)


def test_a_scenario_in_which_nothing_can_be_gained_is_left_out(recwarn):
    scenarios = {"flop": wm.Catalog.from_utilities({"i": -1}), **EITHER}
    plan = wm.solve_robust(EITHER["x"], ONE, 1, scenarios=scenarios, seed=0)
    assert (list(plan.shares), plan.allocation) == (["x", "y"], {"i": ["fair"]})
    assert "nothing can be gained in 'flop', so it is left out" in plan.notes


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (wm.Graph.from_edges([0], [1]), "'bad': its users differ: it lacks the user 2"),
        (wm.Catalog.from_utilities({"i": 1, "k": 1}), "its items differ: it has another item 'k'"),
        ("weighted", "'bad'.*weighted-cascade"),
        (1.5, "'bad'.*1.5"),
        ((0.1, 0.2), "second of a pair"),
        (None, "must be a probability rule"),
    ],
)
def test_bad_scenarios_are_refused_with_the_first_difference(scenario, message):
    with refused(message, Exception):
        wm.solve_robust(EITHER["x"], ONE, 1, scenarios={"good": 0.1, "bad": scenario})


def test_other_refusals():
    with refused("at least one"):
        wm.solve_robust(EITHER["x"], ONE, 1, scenarios={})
    with refused("'seqgrd' cannot honour scenarios"):
        wm.solve_robust(EITHER["x"], ONE, 1, scenarios=EITHER, algorithm="seqgrd")
    with refused("time_limit passed before any allocation was confirmed to keep the floors"):
        wm.solve_robust(
            EITHER["x"], ONE, 1, scenarios=EITHER, min_adopters={"i": 5}, time_limit=1e-6
        )


def test_with_no_time_there_is_still_a_plan():
    plan = wm.solve_robust(EITHER["x"], ONE, 1, scenarios=EITHER, time_limit=1e-6, seed=0)
    assert plan.allocation == wm.solve(EITHER["x"], ONE, 1, algorithm="degree").allocation
    assert {result.status for result in plan.results.values()} == {"time_limit"}


def harmful(**options):
    """A cheap item at a star's hub gains, unless a dear one would have got there from user 0."""
    leaves = list(range(2, 121))
    apart, joined = (
        wm.Graph.from_edges([0, *[1] * 119], [1, *leaves], probability=[p, *[1] * 119])
        for p in (0, 1)
    )
    catalog = wm.Catalog([wm.Item("dear", 11, 10), wm.Item("cheap", 4, 1)])
    given = {"fixed": {"dear": [0]}, "objective": "revenue", "seed": 0, **options}
    return wm.solve_robust(apart, catalog, 1, scenarios={"apart": apart, "joined": joined}, **given)


def test_harm_in_a_scenario_with_nothing_to_gain_is_shown():
    plan = harmful()
    assert plan.allocation == {"cheap": [1]}
    assert plan.results["joined"].objective.mean == pytest.approx(130, rel=0.02)
    assert plan.shares == pytest.approx({"apart": 1, "joined": 130 / 1210}, abs=0.01)
    assert "does harm there: it lowers the objective by about 1,0" in " ".join(plan.notes)


def test_a_scenario_with_nothing_to_gain_keeps_its_floors():
    options = {"groups": dict.fromkeys(range(61, 121), "half"), "min_welfare": {"half": 30}}
    assert harmful(**options).results["joined"].by_group["half"].welfare.mean >= 30
    flop = {"flop": wm.Catalog.from_utilities({"i": -1}), **EITHER}
    with refused("min_adopters cannot be met"):
        wm.solve_robust(EITHER["x"], ONE, 1, scenarios=flop, min_adopters={"i": 2}, seed=0)


def test_each_scenario_has_samples_of_its_own(network):
    options = {"scenarios": {"one": 0.05, "same": 0.05}, "epsilon": 0.5, "seed": 0}
    one, same = wm.solve_robust(network, ONE, 2, **options).results.values()
    assert one.certificate.lower_bound != same.certificate.lower_bound
    assert one.certificate.upper_bound != same.certificate.upper_bound
