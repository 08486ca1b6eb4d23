"""Ranking by worth for the money, where nodes differ in cost."""

from __future__ import annotations

import numpy as np

from ...catalog.relations import members
from ..problem import Problem

# A list of best buys has this many more nodes than the money buys, up to a limit.
_SPARE, _MOST_BUYS = 24, 2**14


def prices_of(problem: Problem, offer: int, nodes: np.ndarray) -> np.ndarray:
    """As shares of the purses."""
    spending, prices = problem.spending, np.zeros(len(nodes))
    for item in members(offer):
        if spending.purse_of(item):
            prices += spending.at(item, nodes) / max(spending.amount_for(item), 1e-300)
    return prices


def buyable(problem: Problem, offer: int, values: np.ndarray) -> np.ndarray:
    """The nodes that have any value, and may get the whole offer."""
    nodes = np.flatnonzero(values > 0)
    for item in members(offer):
        nodes = nodes[problem.eligibility.allows(item, nodes)]
    return nodes


def best_buys(
    problem: Problem, offer: int, values: np.ndarray, purses: float, spare: int = _SPARE
) -> list[int]:
    """Nodes by their value for the money, as many as so many purses would buy.

    If the budget runs out before the money, a seed also costs its share of that.
    """
    nodes = buyable(problem, offer, values)
    prices, budget = (
        prices_of(problem, offer, nodes),
        min(problem.budgets[item] for item in members(offer)),
    )
    for sizes in (prices, (prices + 1 / budget) / 2):
        ranks = np.argsort(-values[nodes].astype(float) / np.maximum(sizes, 1e-12), kind="stable")
        if np.searchsorted(np.cumsum(sizes[ranks]), 1, side="right") <= budget:
            break
    bought = min(
        int(np.searchsorted(np.cumsum(sizes[ranks]), purses, side="right")), purses * budget
    )
    return [int(node) for node in nodes[ranks[: min(int(bought) + spare, _MOST_BUYS)]]]
