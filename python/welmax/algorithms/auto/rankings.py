"""The nodes, ranked in several ways. The search and the bound take the heads as candidates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...sampling.rr_sets import RRSetSpec, SeedOrder
from ..certificate import BoundGuide
from ..problem import Accuracy, Problem
from ..shared_worlds import WorldOrder, greedy_on_worlds
from .by_worth import OfferRanking

# The nodes that a search takes from the ranking by own spread, in times the total budget.
TIMES_ALONE = 2
# The bound takes this many times the total budget from the ranking by own spread: any node that it
# leaves out has a looser price.
MOST_TIMES_ALONE = 5
# Small budgets get this many nodes more from each ranking, which costs little.
_SPARE_IN_ORDER, SPARE_ALONE = 16, 32
# A node that is only found deep in a set of more nodes would come too late to matter.
LARGEST_SET = 2048
# Items race for a giant part from its strongest nodes, of which a few win it against no rival.
CENTRAL = 24
# Of a list of best buys, the search takes one in so many.
_BUYS_PER_SEARCHED = 5


class Rankings(NamedTuple):
    # By what a node adds to the fixed seeds and to those before it: SeqGRD's order, continued.
    marginal: SeedOrder
    # The same without the fixed seeds, which a better item may well want to take over from.
    plain: SeedOrder
    # By a node's own spread.
    alone: list[int]
    # About how many seeds there will be, of all items.
    total: int
    # The strongest nodes of a giant part; and where items differ in who is eligible, the leaders
    # among each one's nodes.
    others: frozenset[int] = frozenset()
    # Where the nodes were ranked on shared worlds.
    on_worlds: WorldOrder | None = None
    by_worth: Sequence[OfferRanking] = ()
    # Where nodes differ in cost: by spread for the money, under each item's prices.
    buys: Sequence[list[int]] = ()

    def nodes(self, times_alone: int) -> set[int]:
        def head(ranked: list[int]) -> list[int]:
            return ranked[: -(-len(ranked) * times_alone // MOST_TIMES_ALONE)]

        depth = depth_for(self.total)
        return {
            *self.marginal.seeds[:depth],
            *self.plain.seeds[:depth],
            *self.alone[: times_alone * self.total + SPARE_ALONE],
            *self.others,
            *(
                node
                for own in self.by_worth
                for node in own.marginal + head(own.alone) + head(own.buys)
            ),
            *(
                node
                for buys in self.buys
                for node in buys[
                    : None
                    if times_alone > TIMES_ALONE
                    else len(buys) // _BUYS_PER_SEARCHED + SPARE_ALONE
                ]
            ),
        }

    @property
    def roots(self) -> int:
        """As many as it took to tell the nodes apart."""
        return self.on_worlds.roots if self.on_worlds else self.plain.samples

    @property
    def leaders(self) -> list[int]:
        return (self.buys[0] if self.buys else self.marginal.seeds)[: self.total]

    @property
    def guide(self) -> BoundGuide:
        nodes, leaders = self.nodes(MOST_TIMES_ALONE), self.leaders
        if self.on_worlds is None:
            return BoundGuide(sorted(nodes), leaders, self.marginal.samples)
        return BoundGuide(
            sorted({*nodes, *self.on_worlds.strongest}), leaders, self.on_worlds.roots, True
        )

    def in_order(self, nodes: list[int]) -> list[int]:
        """The most influential first."""
        ranks = {
            node: rank for rank, node in enumerate(dict.fromkeys(self.plain.seeds + self.alone))
        }
        return sorted(nodes, key=lambda node: ranks.get(node, len(ranks)))


def without_proof(problem: Problem) -> Problem:
    """For orders that only guide the search."""
    return replace(problem, accuracy=replace(problem.accuracy, needs_proof=False))


def depth_for(total_budget: int) -> int:
    return 3 * total_budget // 2 + _SPARE_IN_ORDER


def rank_on_worlds(spec: RRSetSpec, total: int, accuracy: Accuracy) -> Rankings:
    lengths = depth_for(total), MOST_TIMES_ALONE * total + SPARE_ALONE
    marginal = plain = greedy_on_worlds(spec, total, accuracy, *lengths)
    if spec.fixed:
        plain = greedy_on_worlds(
            RRSetSpec(spec.source, [], spec.eligible), total, accuracy, *lengths
        )
    central = frozenset(plain.strongest[: None if spec.fixed else CENTRAL])
    return Rankings(marginal.order, plain.order, plain.alone, total, central, plain)
