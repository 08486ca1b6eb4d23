"""The four rules of behaviour against exact enumeration, mixed at random with the older options."""

import random
from dataclasses import replace

import pytest

import oracle
import welmax as wm
from oracle import agrees
from welmax.results import AllSeeds

pytestmark = pytest.mark.filterwarnings("ignore::welmax.WelmaxWarning")


def mixed(seed, rules=oracle.RULES):
    """An instance under one of the rules and perhaps others, with its fixed seeds."""
    rng = random.Random(seed)
    instance = oracle.random_instance(seed, items=2 + (seed % 5 == 0), uncertain=2, noisy=seed % 2)
    more = rng.sample(list(zip(*[iter(range(10))] * 2, strict=True)), 3)
    instance = replace(
        instance, arcs={(u % 5, (v + u // 4) % 5): 1 for u, v in more} | instance.arcs
    )
    instance = oracle.varied(instance, seed, rng.random() < 0.1, rng.random() < 0.3)
    if rng.random() < 0.3:
        instance = oracle.with_users_who_differ(instance, 3 * seed)
    if rng.random() < 0.2:
        instance = oracle.with_holders(instance, seed)
    if rng.random() < 0.3:
        instance = oracle.with_payoffs(instance, seed)
    if rng.random() < 0.2:
        instance = replace(instance, deadline=rng.randint(0, 2))
    chosen = {rules[seed % len(rules)], *(rule for rule in rules if rng.random() < 0.25)}
    fixed = {rng.choice(instance.names): [rng.randrange(5)]} if rng.random() < 0.5 else {}
    return oracle.with_behaviour(instance, seed, chosen), fixed


def together(new, fixed):
    return AllSeeds({name: [*{*new[name], *fixed.get(name, [])}] for name in new}, fixed)


@pytest.mark.parametrize("seed", range(48))
def test_every_estimator_agrees_with_enumeration(seed):
    instance, fixed = mixed(seed)
    new = oracle.random_allocation(instance, seed)
    exact, given = (
        instance.exact(new, fixed=fixed),
        (instance.graph, instance.catalog, together(new, fixed)),
    )
    options = instance.options | {"seed": seed, "groups": dict.fromkeys(range(5), "all")}
    for method, samples in (("forward", 6000), ("reverse", 30_000), ("shared", 2000)):
        found = wm.evaluate(*given, method=method, samples=samples, **options)
        assert agrees(found.welfare, exact.welfare), method
        assert agrees(found.objective, exact.objective), method
        assert all(agrees(found.adoptions[name], exact.adoptions[name]) for name in new), method
        assert found.by_group["all"].objective.mean == pytest.approx(found.objective.mean, abs=1e-6)
    outcomes = wm.forecast(*given, samples=4000, **instance.options, seed=seed).objective
    assert abs(outcomes.mean() - exact.objective) <= 4.5 * outcomes.std() / 4000**0.5 + 1e-9
    one = wm.simulate(*given, **options)
    assert one.objective == pytest.approx(one.by_group["all"].objective.mean, abs=1e-9)


@pytest.mark.parametrize("seed", range(100, 124))
def test_each_seeds_contribution_agrees_with_enumeration(seed):
    instance, fixed = mixed(seed)
    new = {
        name: [v for v in nodes if v not in fixed.get(name, [])]
        for name, nodes in oracle.random_allocation(instance, seed).items()
    }
    whole = instance.exact(new, fixed=fixed)
    for method, samples in (("forward", 5000), ("reverse", 25_000)):
        options = instance.options | {"method": method, "samples": samples, "seed": seed}
        for own in wm.explain(instance.graph, instance.catalog, new, fixed=fixed, **options).seeds:
            rest = new | {own.item: [v for v in new[own.item] if v != own.node]}
            without = instance.exact(rest, fixed=fixed)
            assert agrees(own.welfare, whole.welfare - without.welfare), method
            assert agrees(own.objective, whole.objective - without.objective), method


@pytest.mark.parametrize("seed", range(200, 248))
def test_the_plan_is_near_the_best_and_both_bounds_hold(seed):
    instance, fixed = mixed(seed, oracle.RULES[: 3 + (seed % 4 == 3)])
    budgets = dict.fromkeys(instance.names[:2], 1)
    result = wm.solve(
        instance.graph, instance.catalog, budgets, fixed=fixed, seed=seed, **instance.options
    )
    before = instance.exact(fixed=fixed).objective if result.goal else 0
    best = max(own.objective for own in instance.outcomes(budgets, fixed)) - before
    value = instance.exact(result.allocation, fixed=fixed).objective - before
    assert agrees(result.objective, value + before)
    assert value >= best - 0.03 * (abs(best) + abs(before)) - 1e-6
    if instance.contacts:
        assert result.certificate is None
        assert any("no certificate" in note and "contacts" in note for note in result.notes)
    else:
        assert result.certificate.upper_bound >= best - 1e-6
        assert result.certificate.lower_bound <= value + 1e-6
