"""Rankings of nodes, handed out to the items for as long as the constraints allow."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ...sampling.placements import Placement
from . import Problem

_NODES_AT_ONCE = 2**12


def hand_out(
    problem: Problem, orders: Mapping[int, np.ndarray], together: bool = False
) -> Placement:
    """Each item takes the first nodes of its order that it can afford.

    The items are served in turn, but those that share a sum of money take one node at a time.
    Unless they go `together`, two items only share a node if no other is left.
    """
    slack = problem.constraints.capacities.copy()
    placement: Placement = {item: [] for item in orders}
    seeded = set() if together else set(problem.fixed_nodes)

    def seeds_of(item: int) -> Iterator[int]:
        own = set(problem.fixed.get(item, ()))
        for avoided in (own,) if together else (seeded, own):
            for node, usage in _affordable(problem, orders[item], item, slack):
                if node not in avoided and node not in own:
                    slack[:] -= usage
                    placement[item].append(node)
                    own.add(node)
                    seeded.add(node)
                    yield node
                if len(placement[item]) == problem.budgets[item]:
                    return

    teams: dict[int, list[Iterator[int]]] = {}
    for item in orders:
        teams.setdefault(problem.spending.purse_of(item) or 1 << item, []).append(seeds_of(item))
    for team in teams.values():
        while team := [seeds for seeds in team if next(seeds, None) is not None]:
            pass
    return placement


def _affordable(
    problem: Problem, order: np.ndarray, item: int, slack: np.ndarray
) -> Iterator[tuple[int, np.ndarray]]:
    """The eligible nodes that fit the `slack` as their turn comes, with what each would use."""
    for first in range(0, len(order), _NODES_AT_ONCE):
        nodes = order[first : first + _NODES_AT_ONCE]
        usage = problem.constraints.usage(item, nodes)
        fits = (usage <= slack).all(axis=1) & problem.eligibility.allows(item, nodes)
        for node, own in zip(nodes[fits].tolist(), usage[fits], strict=True):
            if (own <= slack).all():
                yield node, own
