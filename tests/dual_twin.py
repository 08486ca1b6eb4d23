"""The certificate's upper bound on some samples, written out slowly and plainly.

It shares no engine code, and docs/certificate.md has the argument in full.

Finding the best allocation is hard because all samples must see the same seeds. So let each sample
take whichever items it likes, at a *price* for each, which it pays to every node that could have
sent that item. An allocation then earns no more than

- what the samples keep after paying (the *sample terms*), plus
- what its seeds are paid (their *node terms*), which is at most what the best-paid seeds get.

That holds at any prices. The engine steps towards low ones; here a linear program finds the lowest.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog


class Sample(NamedTuple):
    # By item: the nodes from which it could reach the root.
    senders: dict
    # From each bundle, the empty one too, to what it is worth to the root.
    utilities: dict
    # The items that fixed seeds bring, for which it need not pay.
    given: frozenset = frozenset()


class Limit(NamedTuple):
    """A budget, a sum of money, a quota, or one user's room for one item."""

    capacity: float
    # By seed, which is a pair of a node and an item: how much of the capacity it uses.
    uses: dict


def bound_at(prices, samples, seeds, limits):
    """The bound at these prices, which are by the sample's number and the item."""
    sample_terms = sum(
        max(
            utility - sum(prices[number, item] for item in bundle - sample.given)
            for bundle, utility in sample.utilities.items()
        )
        for number, sample in enumerate(samples)
    )
    node_terms = [sum(prices[payer] for payer in payers_of(seed, samples)) for seed in seeds]
    # Seeds may be taken in part, which can only raise the bound.
    uses = [[limit.uses.get(seed, 0) for seed in seeds] for limit in limits]
    capacities = [limit.capacity for limit in limits]
    return sample_terms - linprog(np.negative(node_terms), uses, capacities, bounds=(0, 1)).fun


def payers_of(seed, samples):
    node, item = seed
    return [(number, item) for number, sample in enumerate(samples) if node in sample.senders[item]]


def lowest_prices(samples, seeds, limits):
    """The prices at which the bound is least.

    Each maximum in `bound_at` becomes a variable that must be at least each of its arguments. The
    best seeds' total becomes its own dual: a multiplier for each limit, and a net for each seed.
    """
    numbers, items = range(len(samples)), samples[0].senders
    weights = {("price", payer): 0 for payer in itertools.product(numbers, items)}
    weights |= {("term", number): 1 for number in numbers}
    weights |= {("multiplier", row): limit.capacity for row, limit in enumerate(limits)}
    weights |= {("net", seed): 1 for seed in seeds}
    rows, least = [], []
    for number, sample in enumerate(samples):
        for bundle, utility in sample.utilities.items():
            paid = {("price", (number, item)): 1 for item in bundle - sample.given}
            rows.append({("term", number): 1, **paid})
            least.append(utility)
    for seed in seeds:
        charges = {("multiplier", row): own.uses.get(seed, 0) for row, own in enumerate(limits)}
        earnings = {("price", payer): -1 for payer in payers_of(seed, samples)}
        rows.append({("net", seed): 1, **charges, **earnings})
        least.append(0)
    matrix = [[-row.get(variable, 0) for variable in weights] for row in rows]
    found = linprog(list(weights.values()), matrix, np.negative(least)).x
    return {key: own for (kind, key), own in zip(weights, found, strict=True) if kind == "price"}


def lowest_bound(samples, seeds, limits):
    return bound_at(lowest_prices(samples, seeds, limits), samples, seeds, limits)
