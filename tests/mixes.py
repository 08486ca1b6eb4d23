"""Small problems with a random mix of every option, and their optima by brute force."""

import itertools
import random
from dataclasses import dataclass, replace
from functools import cached_property

import welmax as wm
from oracle import Instance, random_instance, subsets, varied, with_users_who_differ


@dataclass
class Mix:
    instance: Instance
    budgets: dict
    # The other arguments of `solve` that limit the seeds.
    limits: dict

    def solve(self, **options):
        instance = self.instance
        given = {**instance.options, **self.limits, **options}
        return wm.solve(instance.graph, instance.catalog, self.budgets, **given)

    def welfare(self, allocation):
        return self.instance.exact(allocation, self.limits.get("fixed", {})).welfare

    def allows(self, allocation):
        costs, eligible = self.limits.get("costs"), self.limits.get("eligible", {})
        seeds = [(name, node) for name, nodes in allocation.items() for node in nodes]
        return (
            all(len(nodes) <= self.budgets[name] for name, nodes in allocation.items())
            and all(node in eligible.get(name, [node]) for name, node in seeds)
            and (not costs or sum(costs[node] for _, node in seeds) <= self.limits["spend"])
        )

    @cached_property
    def optimum(self):
        nodes = range(self.instance.size)
        choices = itertools.product(*(subsets(nodes, size) for size in self.budgets.values()))
        allocations = (dict(zip(self.budgets, seeds, strict=True)) for seeds in choices)
        return max(self.welfare(own) for own in allocations if self.allows(own))


def random_mix(seed):
    """Five nodes and three items. Each option is in about a third of the mixes."""
    rng = random.Random(seed)

    def sometimes():
        return rng.random() < 0.35

    instance = random_instance(seed, uncertain=3, noisy=int(sometimes()))
    instance = varied(instance, seed, threshold=rng.random() < 0.15, weighted=sometimes())
    if sometimes():
        # Personal noise makes brute force slow, so few have it.
        instance = with_users_who_differ(instance, seed if rng.random() < 0.1 else 3 * seed)
    if sometimes():
        instance = replace(instance, deadline=rng.choice([1, 2]))
    budgets, limits = dict.fromkeys(instance.names, 1), {}
    if sometimes():
        limits["fixed"] = {budgets.popitem()[0]: [rng.randrange(5)]}
        budgets["a"] = rng.choice([1, 2])
    if sometimes():
        limits["eligible"] = {rng.choice(list(budgets)): rng.sample(range(5), 3)}
    if sometimes():
        limits |= {"costs": {node: rng.choice([1, 1, 2, 3]) for node in range(5)}, "spend": 4}
    return Mix(instance, budgets, limits)
