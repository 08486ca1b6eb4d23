"""The few nodes that the default solver and the certificate look at closely."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...base.run import Stream
from ...sampling.eligibility import Eligible
from ...sampling.rr_sets import RRPool, RRSetSpec, SeedOrder
from ..certificate import BoundGuide
from ..prima import prima
from ..problem import Accuracy, Problem
from ..shared_worlds import WorldOrder, greedy_on_worlds, suits_shared_worlds
from .by_worth import OfferRanking, rank_by_worth

# The nodes that a search takes from the ranking by own spread, in times the total budget.
TIMES_ALONE = 2
# The bound takes this many times the total budget from the ranking by own spread: any node that it
# leaves out has a looser price.
_MOST_TIMES_ALONE = 5
# Small budgets get this many nodes more from each ranking, which costs little.
_SPARE_IN_ORDER, _SPARE_ALONE = 16, 32
# A node that is only found deep in a set of more nodes would come too late to matter.
_LARGEST_SET = 2048
# An order that only suggests candidates may have twice the epsilon, up to this.
_ROUGHEST_EPSILON = 0.6
# Items race for a giant part from its strongest nodes, of which a few win it against no rival.
_CENTRAL = 24
_LEAST_GAIN_SETS = 2**14


class Rankings(NamedTuple):
    # By what a node adds to the fixed seeds and to those before it: SeqGRD's order, continued.
    marginal: SeedOrder
    # The same without the fixed seeds, which a better item may well want to take over from.
    plain: SeedOrder
    # By a node's own spread.
    alone: list[int]
    # The strongest nodes of a giant part; and where items differ in who is eligible, the leaders
    # among each one's nodes.
    others: frozenset[int] = frozenset()
    # Where the nodes were ranked on shared worlds.
    on_worlds: WorldOrder | None = None
    by_worth: Sequence[OfferRanking] = ()

    def nodes(self, total_budget: int, times_alone: int) -> set[int]:
        depth = _depth(total_budget)
        orders = self.marginal.seeds[:depth] + self.plain.seeds[:depth]
        for ranking in self.by_worth:
            orders += (
                ranking.marginal
                + ranking.alone[: len(ranking.alone) * times_alone // _MOST_TIMES_ALONE]
            )
        return {*orders, *self.alone[: times_alone * total_budget + _SPARE_ALONE], *self.others}

    @property
    def roots(self) -> int:
        """As many as it took to tell the nodes apart."""
        return self.on_worlds.roots if self.on_worlds else self.plain.samples

    def leaders(self, problem: Problem) -> list[int]:
        return self.marginal.seeds[: sum(problem.budgets.values())]

    def guide(self, problem: Problem) -> BoundGuide:
        nodes = self.nodes(sum(problem.budgets.values()), _MOST_TIMES_ALONE)
        leaders = self.leaders(problem)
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


def _depth(total_budget: int) -> int:
    return 3 * total_budget // 2 + _SPARE_IN_ORDER


def rank_nodes(problem: Problem) -> Rankings:
    rankings = _rank_by_spread(problem)
    sizes = problem.source.cascades
    samples = rankings.roots / 3 / (sizes.mean_size if sizes and rankings.on_worlds else 1)
    with problem.run.phase("selecting"):
        by_worth = rank_by_worth(problem, max(samples, _LEAST_GAIN_SETS), _MOST_TIMES_ALONE)
    return rankings._replace(by_worth=by_worth)


def _rank_by_spread(problem: Problem) -> Rankings:
    eligibility, items = problem.eligibility, problem.open_budgets
    rankings = _rank_among(eligibility.of_any(items), problem)
    if len(groups := eligibility.groups(items)) == 1:
        return rankings
    # As many samples as welfare needs: what these cannot tell apart matters little to it.
    leaders: set[int] = set()
    for nodes in (group for group in groups if group is not None):
        total = sum(size for item, size in items.items() if eligibility.of(item) is nodes)
        with problem.run.phase("selecting"):
            spec = RRSetSpec(problem.source, [], nodes)
            if rankings.on_worlds is not None:
                ranked = greedy_on_worlds(
                    spec, total, problem.accuracy, _depth(total), 2 * total + _SPARE_ALONE
                )
                leaders.update(ranked.order.seeds, ranked.alone)
                continue
            pool = RRPool(spec.cut_short(_LARGEST_SET), Stream.SEARCH)
            pool.grow(rankings.plain.samples)
            leaders.update(
                pool.select(_depth(total)).seeds, pool.best_alone(2 * total + _SPARE_ALONE)
            )
    return rankings._replace(others=rankings.others | leaders)


def _rank_among(eligible: Eligible, problem: Problem) -> Rankings:
    graph, budgets = problem.graph, problem.open_budgets.values()
    total = min(sum(budgets), graph.num_nodes)
    depth = _depth(total)
    with problem.run.phase("selecting"):
        spec = RRSetSpec(problem.source, problem.fixed_nodes, eligible)
        if suits_shared_worlds(spec, total, problem.accuracy):
            return rank_on_worlds(spec, total, problem.accuracy)
        marginal = plain = prima(spec, [*budgets, total], problem.accuracy, depth)
        if problem.fixed:
            spec = RRSetSpec(problem.source, [], eligible)
            rough = replace(
                problem.accuracy, epsilon=min(_ROUGHEST_EPSILON, 2 * problem.accuracy.epsilon)
            )
            plain = prima(spec, [total], rough, depth)
        pool = RRPool(spec.cut_short(_LARGEST_SET), Stream.SEARCH)
        pool.grow(plain.samples / (1 if problem.fixed else 4))
        return Rankings(marginal, plain, pool.best_alone(_MOST_TIMES_ALONE * total + _SPARE_ALONE))


def rank_on_worlds(spec: RRSetSpec, total: int, accuracy: Accuracy) -> Rankings:
    lengths = _depth(total), _MOST_TIMES_ALONE * total + _SPARE_ALONE
    marginal = plain = greedy_on_worlds(spec, total, accuracy, *lengths)
    if spec.fixed:
        plain = greedy_on_worlds(
            RRSetSpec(spec.source, [], spec.eligible), total, accuracy, *lengths
        )
    central = frozenset(plain.strongest[: None if spec.fixed else _CENTRAL])
    return Rankings(marginal.order, plain.order, plain.alone, central, plain)
