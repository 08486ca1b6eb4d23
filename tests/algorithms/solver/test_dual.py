"""The engine's dual against its twin, on the same samples and without any confidence margin."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from dual_twin import Limit, Sample, lowest_bound
from helpers import source_of
from oracle import random_instance, with_users_who_differ
from welmax import _core
from welmax.algorithms.problem import Problem
from welmax.algorithms.solver.proof import upper_bound
from welmax.base.run import Stream
from welmax.campaign.keywords import SolveOptions, defaults_of
from welmax.campaign.placements import Placement

SIZE, SAMPLES, CAP = 9, 120, 2.0
RULES = ("budgets", "spend", "quotas", "one_per_user", "fixed", "eligible")


def limited(instance, rule, rng):
    """The options of `solve` under this rule, and the same as the twin's seeds and limits."""
    names, nodes = instance.names, range(SIZE)
    seeds = list(itertools.product(nodes, names))
    limits = [Limit(2, {(v, name): 1 for v in nodes}) for name in names]
    options = {}
    if rule == "spend":
        options = {"costs": {v: rng.randint(1, 3) for v in nodes}, "spend": 4}
        limits.append(Limit(4, {(v, name): options["costs"][v] for v, name in seeds}))
    elif rule == "quotas":
        options = {"groups": {v: v % 2 for v in nodes}, "quotas": 1}
        limits += [Limit(1, {own: 1 for own in seeds if own[0] % 2 == rest}) for rest in (0, 1)]
    elif rule == "one_per_user":
        options = {"one_per_user": True}
        limits += [Limit(1, {(v, name): 1 for name in names}) for v in nodes]
    elif rule == "fixed":
        options = {"fixed": {"a": rng.sample(nodes, 2)}}
    elif rule == "eligible":
        options = {"eligible": {name: rng.sample(nodes, 4) for name in names}}
        seeds = [(v, name) for v, name in seeds if v in options["eligible"][name]]
    return options, seeds, limits


def samples_of(instance, source, fixed):
    """The engine's roots and sets. Where users differ, arcs are certain and items single."""
    drawn = _core.SampleRange(source.here.worlds(Stream.UPPER_BOUND), 0, SAMPLES)
    roots, offsets, nodes, _ = _core.draw_rr_sets(source.network, drawn, source.run.context)
    for root, members in zip(roots, np.split(nodes, offsets[1:-1].astype(int)), strict=True):
        senders = {name: set(members.tolist()) for name in instance.names}
        utilities = instance.table_of(root, {})
        if instance.preferences:
            senders = {name: through_takers(instance, root, name) for name in instance.names}
            utilities = {bundle: min(CAP, own) for bundle, own in utilities.items()}
        given = frozenset(name for name, seeds in fixed.items() if senders[name] & set(seeds))
        yield Sample(senders, utilities, given)


def through_takers(instance, root, name):
    takers = {v for v in range(SIZE) if instance.table_of(v, {})[frozenset(name)] >= 0}
    found = {root} & takers
    for _ in range(SIZE):
        found |= {u for u, v in instance.arcs if v in found and u in takers}
    return found


def engine_total(problem, candidates):
    guide = upper_bound.Guide(Placement(), 1, set(candidates), [], 0, 0, 4, False, 0)
    bound = upper_bound.upper_bound(
        problem, guide, lambda _: math.inf, SAMPLES, Stream.UPPER_BOUND, 5
    )
    return bound.estimate * SAMPLES / SIZE


@pytest.mark.parametrize("users", ["alike", "alike, with bundles", "who differ"])
@pytest.mark.parametrize("rule", RULES)
def test_the_engine_comes_near_the_lowest_bound_and_never_under_it(users, rule, monkeypatch):
    monkeypatch.setattr(upper_bound, "best_cap", lambda *_: (CAP, 0.0))
    for seed in range(4):
        kind = "mixed" if "bundles" in users else "exclusive"
        instance = random_instance(seed, kind, SIZE, uncertain=8 * ("alike" in users), noisy=0)
        if users == "who differ":
            instance = replace(with_users_who_differ(instance, 3 * seed), personal={})
        options, seeds, limits = limited(instance, rule, random.Random(seed))
        given = defaults_of(SolveOptions) | instance.options | options | {"seed": seed}
        source = source_of(instance.graph, instance.catalog, **given)
        problem = Problem.checked(source, dict.fromkeys("abc", 2), given)
        samples = list(samples_of(instance, source, options.get("fixed", {})))
        lowest = lowest_bound(samples, seeds, limits)
        assert lowest <= engine_total(problem, range(SIZE)) <= 1.03 * lowest
        assert lowest <= engine_total(problem, range(3))
