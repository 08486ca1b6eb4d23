"""An upper confidence bound on the best value that the constraints allow, from a Lagrangian dual.

The dual lets each sample choose its own seeds, but charges it a *price* for each. Any prices give
an upper bound on the best total over the samples, and the engine searches for prices that make it
low. Hoeffding's inequality then turns that into a bound on the expected value. Candidates get
prices of their own, and further nodes that would tighten the bound as candidates are *columns*, as
in column generation.

docs/certificate.md has the proof, and the engine's upper_bound.hpp finds the prices.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .... import _core
from ....campaign.placements import Placement
from ....catalog import Catalog, compiled
from ....catalog.relations import items_in, members
from ....sampling.shards import ShardContext
from ...bounds import share_at_most
from ...problem import Problem
from .utility_cap import best_cap

# The share of this bound's δ that goes to integrating over the noise.
_INTEGRATION_SHARE = 0.01

# Gives the share by which a number of extra candidates must lower the bound to be worth their cost.
LeastGain = Callable[[int], float]


class Guide(NamedTuple):
    """Hints from earlier samples. They affect how tight the bound is, never whether it holds."""

    # The best new seeds known, and their value.
    incumbent: Placement
    value: float
    # The nodes that get prices of their own, and the likely seeds among them.
    candidates: set[int]
    leaders: list[int]
    # A walk stops once it has met this many likely seeds, or has this many nodes. 0 means no limit.
    enough_leaders: int
    cut: int
    # Multiplies the steps that the dual takes.
    effort: int
    # Whether the prices may use the order in which items arrive.
    may_use_order: bool
    # Items that together add under this share of the value are bounded in closed form.
    negligible_items: float


class UpperBound(NamedTuple):
    """The result of one attempt at the bound."""

    value: float
    # The dual's value without the margin for sampling error. It is not a valid bound.
    estimate: float
    # The nodes that had to be added to the candidates to make it this tight. None if adding some
    # did not help.
    columns: Sequence[int] | None = ()
    # The mean number of candidates in a sample.
    appearances: float = 0
    # The nodes on which the dual's fractional allocation rests, the best first.
    support: Sequence[int] = ()
    # The name of the rule by which its prices moved.
    rule: str = "closed form"


def upper_bound(
    problem: Problem,
    guide: Guide,
    least_gain: LeastGain,
    samples: int,
    stream: int,
    log_inv_delta: float,
) -> UpperBound:
    """Return a bound, from `samples` fresh roots, that fails with probability at most δ."""
    catalog, n = compiled(problem.catalog), problem.source.total_weight
    # The samples bound what `items` give, up to a `cap` for each user where one is needed. The rest
    # of the value is bounded in closed form.
    if problem.counts_gain:
        items, closed_form, cap = problem.in_play, 0.0, problem.value_per_hit
    else:
        items, closed_form = _items_that_matter(problem, guide.negligible_items * guide.value)
        cap, excess = 0.0, 0.0
        if _draws_noise(problem, items):
            cap, excess = best_cap(catalog, items, max(guide.value, 0) / n, samples, log_inv_delta)
        closed_form += n * excess
    closed_form += _owed_to_free_samples(problem)
    if cap <= 0 and _draws_noise(problem, items):
        return UpperBound(closed_form, closed_form)

    def solved(hints: Guide) -> _Dual:
        request = _request(problem, hints, items, log_inv_delta - math.log(_INTEGRATION_SHARE), cap)
        return _dual(problem, request, stream, samples)

    dual = solved(guide)
    columns: list[int] | None = []
    factor, support = 1 + least_gain(len(dual.columns)), dual.support
    if dual.columns and dual.total > factor * dual.total_of_candidates:
        # Any prices give a bound on these samples, so the lower of two solutions is a bound too.
        second = solved(guide._replace(candidates=guide.candidates.union(dual.columns)))
        support = second.support
        if dual.total > factor * second.total:
            columns, dual = dual.columns, second
        else:
            columns, dual = None, dual._replace(total=min(dual.total, second.total))
    if dual.highest <= 0:
        return UpperBound(closed_form, closed_form)
    seen = dual.total / dual.highest / samples
    share = share_at_most(seen, samples, log_inv_delta - math.log1p(-_INTEGRATION_SHARE))
    value, estimate = (
        (n * dual.highest * mean + closed_form) * (1 + catalog.table_error)
        for mean in (share, seen)
    )
    return UpperBound(value, estimate, columns, dual.appearances / samples, support, dual.rule)


def _owed_to_free_samples(problem: Problem) -> float:
    """Return the most that free samples can add to the value at their own seeds.

    The samples leave that out. To welfare a seed adds at most the price that it is spared. To any
    other objective a new seed who takes its gift adds at most all that one user can.
    """
    catalog, weights = compiled(problem.catalog), problem.diffusion.node_weights
    fixed, total = problem.fixed, 0.0
    for item in members(catalog.behaviour.free_items & problem.in_play):
        each, seeds = catalog.behaviour.gifts[item], problem.budgets.get(item, 0)
        if problem.counts_gain:
            each = catalog.most_gained_at_seed(item, problem.in_play, items_in(fixed))
        else:
            total += each * weights.at(np.array(fixed.get(item, []), int)).sum()
        counts = problem.chances(1 << item) * (1 if weights.by_node is None else weights.by_node)
        total += each * (np.sort(counts)[::-1][:seeds].sum() if counts.ndim else seeds * counts)
    return float(total)


def _draws_noise(problem: Problem, items: int) -> bool:
    """Return whether each sample needs noise of its own, in place of the mean over all noise."""
    catalog = compiled(problem.catalog)
    columns = catalog.behaviour.columns
    if columns and len({columns[item] for item in problem.open_budgets if items >> item & 1}) > 1:
        # A seed may then accept some items and decline others.
        return True
    return not problem.source.may_take(_core.MERGED_SAMPLES, problem.catalog) or (
        items.bit_count() > _core.MAX_TABLED_ITEMS
        and bool(catalog.noisy_among(items))
        and any(own.bit_count() > 1 and not own & ~items for own in catalog.utilities_by_holding[0])
    )


def _items_that_matter(problem: Problem, negligible: float) -> tuple[int, float]:
    """Set aside the items that together add no more than a `negligible` welfare.

    Return the other items in play, and the most that those set aside can add to the welfare.
    """
    catalog, items, left_out = compiled(problem.catalog), problem.in_play, 0.0
    for item in members(problem.in_play):
        owed = problem.source.total_weight * catalog.most_owed_to(item, items)
        if left_out + owed <= negligible and items != 1 << item:
            items, left_out = items ^ 1 << item, left_out + owed
    return items, left_out


def _request(
    problem: Problem, guide: Guide, items: int, log_inv_delta: float, cap: float
) -> _core.BoundRequest:
    """Return the engine's request for the bound on what these items give."""
    num_nodes, all_items = problem.graph.num_nodes, range(len(problem.catalog.items))
    spending, quotas = problem.spending, problem.quotas
    fixed, incumbent = (
        Placement({item: nodes for item, nodes in seeds.items() if items >> item & 1}).for_engine()
        for seeds in (problem.fixed, guide.incumbent)
    )
    # A budget that other limits imply is lifted, since it would only slow down the search for their
    # multipliers.
    budgets = {
        item: size if item in problem.constraints.counted else num_nodes + 1
        for item, size in problem.open_budgets.items()
        if items >> item & 1
    }
    return _core.BoundRequest(
        budgets=[budgets.get(item, 0) for item in all_items],
        fixed=fixed,
        eligibility=problem.eligibility.for_engine(all_items, num_nodes),
        # Under a money budget of 0 only free nodes are eligible, so it needs no multiplier.
        money_budgets=[
            (paid, amount, spending.dear_seeds(paid, guide.incumbent))
            for paid, amount in spending.money_budgets.items()
            if amount > 0
        ],
        costs=[spending.of(item) for item in all_items if spending.money_budgets],
        quotas=quotas.sizes.tolist(),
        quota_of=quotas.places if len(quotas.sizes) else quotas.places[:0],
        one_per_user=bool(problem.limits.one_per_user),
        incumbent=incumbent,
        candidates=sorted(guide.candidates),
        leaders=[*guide.leaders, *dict(incumbent)],
        enough_leaders=guide.enough_leaders,
        size_limit=guide.cut,
        effort=guide.effort,
        may_use_order=guide.may_use_order,
        draws_noise=_draws_noise(problem, items),
        log_inv_delta=log_inv_delta,
        cap=cap,
    )


class _Dual(NamedTuple):
    """The dual's solution on one set of samples."""

    # The bound on the samples' total, and the most that one sample can have.
    total: float
    highest: float
    # The nodes that would make it tighter as candidates, and the total if only candidates could be
    # seeded.
    columns: list[int]
    total_of_candidates: float
    # The number of candidates in each sample, summed over the samples.
    appearances: float
    support: list[int]
    rule: str


def _dual(problem: Problem, request: _core.BoundRequest, stream: int, samples: int) -> _Dual:
    """Draw the samples and solve the dual. The engine's steps poll the shards for their sums."""
    problem.run.expect(samples)
    shards = problem.source.backend.create(DualShard, problem.catalog, request, stream, samples)
    scales, rule = shards.query(DualShard.scales_and_rule)[0]
    bound = _core.bound_by_polling(
        problem.graph.num_nodes,
        problem.source.here.engine_of(problem.catalog),
        request,
        scales,
        samples,
        lambda kind, settings, shares: shards.update(DualShard.answer, kind, settings, shares),
        problem.run.context,
    )
    return _Dual(*bound, rule)


class DualShard:
    """One shard's samples with their prices. It answers the queries of the engine's dual solver."""

    def __init__(
        self,
        shard: ShardContext,
        catalog: Catalog,
        request: _core.BoundRequest,
        stream: int,
        samples: int,
    ) -> None:
        self._context = shard.context
        self._pool = _core.SampleTerms(
            shard.network,
            shard.engine_of(catalog),
            request,
            shard.own_samples(stream, 0, samples),
            shard.context,
        )

    def scales_and_rule(self) -> tuple[tuple[float, bool, list[float]], str]:
        return self._pool.scales(), self._pool.rule()

    def answer(self, kind: int, settings: np.ndarray, shares: np.ndarray) -> np.ndarray:
        return self._pool.answer(kind, settings, shares, self._context)
