"""Round-robin and Snake (Banerjee, Chen and Lakshmanan, §6.4.3).

Items, best first, take turns to pick the next node of SeqGRD's order. An item whose budget is spent
drops out. Snake reverses the items' sequence after each pass. Neither has a guarantee.
"""

from __future__ import annotations

import itertools

from ...campaign.placements import Placement
from ..problem import Problem, Solution
from ..published.seqgrd import common_order


def round_robin(problem: Problem) -> Solution:
    return Solution(_in_turns(problem, common_order(problem).seeds, snaking=False))


def snake(problem: Problem) -> Solution:
    return Solution(_in_turns(problem, common_order(problem).seeds, snaking=True))


def _in_turns(problem: Problem, order: list[int], snaking: bool) -> Placement:
    items = problem.items_best_first
    placed: dict[int, list[int]] = {item: [] for item in items}
    nodes_with = {item: set(problem.fixed.get(item, ())) for item in items}
    # Budgets that add up to more than the nodes go round the order again.
    nodes = itertools.cycle(order)
    for turn in range(max(problem.budgets.values())):
        for item in items[::-1] if snaking and turn % 2 else items:
            if turn < problem.budgets[item]:
                free = (v for v in itertools.islice(nodes, len(order)) if v not in nodes_with[item])
                if (node := next(free, None)) is not None:
                    placed[item].append(node)
                    nodes_with[item].add(node)
    return Placement(placed)
