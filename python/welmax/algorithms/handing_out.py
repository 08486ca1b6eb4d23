"""An order of nodes, handed out to the items for as long as their budgets and purses last."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..sampling.placements import Placement
from .problem import Problem
from .spending import Wallet

_NODES_AT_ONCE = 2**14


def hand_out(
    problem: Problem, order: np.ndarray, items: Sequence[int], together: bool = False
) -> Placement:
    """Items take consecutive blocks, but those that share a purse take turns. A node that is too
    dear is passed over. Unless they go `together`, two items only share a node if no other is left.
    """
    wallet, spending = Wallet(problem.spending), problem.spending
    placement: Placement = {item: [] for item in items}
    seeded = set() if together else set(problem.fixed_nodes)

    def seeds_of(item: int) -> Iterator[int]:
        own = set(problem.fixed.get(item, ()))
        for avoided in (own,) if together else (seeded, own):
            for node in _affordable(problem, order, item, wallet):
                if len(placement[item]) == problem.budgets[item]:
                    return
                if node not in avoided and node not in own:
                    wallet.pay([(item, spending.at(item, [node])[0])])
                    placement[item].append(node)
                    own.add(node)
                    seeded.add(node)
                    yield node

    teams: dict[int, list[Iterator[int]]] = {}
    for item in items:
        teams.setdefault(spending.purse_of(item) or 1 << item, []).append(seeds_of(item))
    for team in teams.values():
        while team := [seeds for seeds in team if next(seeds, None) is not None]:
            pass
    return placement


def _affordable(problem: Problem, order: np.ndarray, item: int, wallet: Wallet) -> Iterator[int]:
    """The eligible nodes that can be paid for as their turn comes."""
    for first in range(0, len(order), _NODES_AT_ONCE):
        nodes = order[first : first + _NODES_AT_ONCE]
        nodes = nodes[problem.spending.at(item, nodes) <= wallet.left_for(item)]
        nodes = nodes[problem.eligibility.allows(item, nodes)]
        for node, cost in zip(
            nodes.tolist(), problem.spending.at(item, nodes).tolist(), strict=True
        ):
            if cost <= wallet.left_for(item):
                yield node
