"""Orders of seeds that have PRIMA+'s guarantee, found by whichever method suits the graph.

The guarantee is that the prefix for each budget adds 1 - 1/e - ε of the most that so many seeds can
add. An order from a heuristic is given it as in OPIM-C: by a lower bound on what it adds and an
upper bound on the optimum, on samples that had no part in choosing it. If that proof fails, PRIMA+
chooses. docs/certificate.md has the argument.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from ... import _core
from ...base.run import Stream
from ...campaign.placements import Placement
from ...catalog import compiled
from ...results import Estimate
from ...sampling.rr_sets import RRPool, RRSetSpec, SeedOrder
from ...sampling.scoring import Scorer
from ...sampling.source import ONE_ITEM
from ..accuracy import Accuracy
from ..bounds import NEGLIGIBLE_SHARE, mean_at_least, mean_at_least_betting, mean_at_most
from ..problem import Problem
from ..settled_order import settled_order
from ..shared_worlds import greedy_on_worlds, imm_samples, suits_shared_worlds
from .prima import prima

# The proof starts with enough reverse reachable (RR) sets for the seeds to cover 800, and cuts
# their walks at 32 nodes. Both numbers grow until it succeeds.
_FIRST_HITS, _FIRST_CUT = 800, 32
# With this many worlds, the lower bound on a spread that hardly varies is within a fifth of it.
_PROOF_WORLDS = 128
# Fewer are drawn if they should prove this many times what is needed.
_SPARE = 1.02
# If the new seeds add this share of the giant part, the fixed seeds overlap them so little that the
# upper bound can ignore those.
_MOST_OF_THE_GIANT = 0.75

# A function that estimates some seeds' spread, on shared worlds that did not choose them.
SpreadOf = Callable[[list[int]], Estimate]


def proved_order(
    spec: RRSetSpec,
    budgets: Iterable[int],
    accuracy: Accuracy,
    spread_of: SpreadOf | None = None,
    may_settle: bool = False,
) -> SeedOrder:
    """Return an order, as long as the largest budget, with the guarantee for each budget.

    `spread_of` lets the proof use an estimate that the caller needs anyway. With `may_settle`, a
    single budget may be served from fewer samples than PRIMA+ would draw.
    """
    sizes = sorted({min(k, spec.num_eligible) for k in budgets if k})
    # Each budget's proof may fail, and so may PRIMA+ after them, so they all share δ.
    per_proof = replace(accuracy, log_inv_delta=accuracy.log_inv_delta + math.log(len(sizes) + 1))
    with spec.run.phase("selecting"):
        order: SeedOrder | None
        if sizes and suits_shared_worlds(spec, sizes[-1], accuracy):
            order = greedy_on_worlds(spec, sizes[-1], accuracy, least_budget=sizes[0])
        elif may_settle and len(sizes) == 1 and not spec.source.giant_size:
            order = settled_order(spec, sizes[0], accuracy)
        else:
            return prima(spec, sizes, accuracy)
        if order and all(
            has_guarantee(spec, order, k, per_proof, spread_of if k == sizes[-1] else None)
            for k in sizes
        ):
            return order
        return prima(spec, sizes, per_proof)


def has_guarantee(
    spec: RRSetSpec, order: SeedOrder, k: int, accuracy: Accuracy, spread_of: SpreadOf | None = None
) -> bool:
    """Return whether fresh samples prove that the first k seeds add 1 - 1/e - ε of the optimum.

    It gives up at about the number of samples with which IMM itself would have the guarantee.
    """
    n, gain, giant = spec.num_nodes, order.gain(k), spec.source.giant_size
    if gain <= 0:
        return False
    most = 2 * imm_samples(spec, k, gain, accuracy)
    samples = math.ceil(min(most, _FIRST_HITS * n / (gain + NEGLIGIBLE_SHARE * giant)))
    rounds = 1 + math.floor(math.log2(max(1, most / samples)))
    log_inv_delta = accuracy.log_inv_delta + math.log(3 * rounds)
    # Walks through a giant part to a few seeds are long, so the lower bound uses shared worlds.
    on_worlds = giant > 0 and not spec.weighted
    share = (
        _share_added(spec, order.seeds[:k], accuracy, log_inv_delta, spread_of) if on_worlds else 0
    )
    may_cut = not spec.weighted and (not spec.fixed or 0 < _MOST_OF_THE_GIANT * giant <= gain)
    for doublings in range(rounds):
        pool = RRPool(
            spec.cut_at(_FIRST_CUT * 4**doublings) if may_cut else spec, Stream.UPPER_BOUND
        )
        pool.grow(samples)
        best = mean_at_most(
            pool.select(k, with_bound=True).upper_bound * samples / n, log_inv_delta
        )
        if on_worlds and spread_of and not spec.fixed and share * samples < accuracy.ratio * best:
            # The caller's estimate may rest on too few worlds to prove that much.
            wanted = accuracy.ratio * best / samples * spec.source.total_weight
            worlds = _worlds_to_prove(spread_of(order.seeds[:k]), wanted, log_inv_delta)
            fresh = _share_added(spec, order.seeds[:k], accuracy, log_inv_delta, None, worlds)
            share, spread_of = max(share, fresh), None
        ours = (
            share * samples
            if on_worlds
            else _weight_added(spec, order.seeds[:k], samples, accuracy, log_inv_delta)
        )
        if ours >= accuracy.ratio * best:
            return True
        samples *= 2
    return False


def _worlds_to_prove(spread: Estimate, wanted: float, log_inv_delta: float) -> int:
    """Return about how many worlds it takes to prove that this spread is at least `wanted`."""
    for worlds in range(_PROOF_WORLDS // 8, _PROOF_WORLDS, 4):
        stderr = spread.stderr * math.sqrt(spread.samples / worlds)
        if mean_at_least_betting(spread.mean, stderr, worlds, log_inv_delta) >= _SPARE * wanted:
            return worlds
    return _PROOF_WORLDS


def _weight_added(
    spec: RRSetSpec, seeds: list[int], samples: int, accuracy: Accuracy, log_inv_delta: float
) -> float:
    """Return a lower bound on the weight that the seeds are expected to cover in `samples` sets.

    It includes the allowance for a gain that is negligible beside the fixed seeds' reach.
    """
    pool = RRPool(spec.among(seeds), Stream.VALIDATE)
    pool.grow(samples)
    added, fixed = (
        value * samples / spec.num_nodes for value in (pool.gain(len(seeds)), pool.fixed_value)
    )
    allowance = accuracy.epsilon * NEGLIGIBLE_SHARE * mean_at_least(fixed, log_inv_delta)
    return mean_at_least(added, log_inv_delta) + allowance


def _share_added(
    spec: RRSetSpec,
    seeds: list[int],
    accuracy: Accuracy,
    log_inv_delta: float,
    spread_of: SpreadOf | None,
    worlds: int = _PROOF_WORLDS,
) -> float:
    """Return the bound of `_weight_added` from shared worlds, as a share of all users."""

    def at_least(reach: Estimate | _core.Tally) -> float:
        users = mean_at_least_betting(reach.mean, reach.stderr, reach.samples, log_inv_delta)
        return users / spec.source.total_weight

    def scores_of(*seed_sets: list[int]) -> _core.Scores:
        placements = [Placement({0: nodes}) for nodes in seed_sets]
        scorer = Scorer(spec.source, spec.offer.catalog or ONE_ITEM, placements, Stream.VALIDATE)
        return scorer.draw("shared", 0, scorer.rounded_up("shared", worlds))

    if not spec.fixed:
        return at_least(spread_of(seeds) if spread_of else scores_of(seeds).reach(0))
    scores = scores_of(spec.fixed + seeds, spec.fixed)
    allowance = accuracy.epsilon * NEGLIGIBLE_SHARE * at_least(scores.reach(1))
    return at_least(scores.lead(0, 1)) + allowance


def spread_order(problem: Problem, budgets: Iterable[int]) -> SeedOrder:
    """Return the order of nodes by the spread that they add to the fixed seeds.

    If too few other nodes are eligible, the fixed seeds' own nodes follow at the end.
    """
    fixed = problem.fixed_nodes
    sizes = [min(k, problem.graph.num_nodes) for k in budgets]
    eligible = problem.eligibility.of_any(problem.open_budgets)
    order = proved_order(RRSetSpec(problem.source, fixed, eligible), sizes, problem.accuracy)
    fixed = problem.eligibility.only_eligible(next(iter(problem.open_budgets)), fixed)
    return order._replace(
        seeds=order.seeds + fixed if len(order.seeds) < max(sizes) else order.seeds
    )


def proved_ratio(problem: Problem, order: SeedOrder, factor: float = 1) -> float | None:
    """Return `factor` times 1 - 1/e - ε, or None if the theorems do not apply.

    They need the order's full samples, and utilities that are not so tiny that ties decide.
    """
    holds = order.is_proved and not compiled(problem.catalog).is_blurred(problem.in_play)
    return factor * problem.accuracy.ratio if holds else None


def best_item_alone(problem: Problem, order: SeedOrder) -> int:
    """Return the item that gives the most welfare if it alone is seeded, along the order.

    In each world a lone item is adopted by all whom it reaches or by none. So its welfare is its
    spread times its expected utility, with negative values counted as 0.
    """
    utilities, budgets = compiled(problem.catalog).truncated_utilities, problem.open_budgets
    # The second key decides if the samples saw no gain at all. It takes each seed to reach itself.
    return max(
        budgets,
        key=lambda item: (
            utilities[item] * order.gain(budgets[item]),
            utilities[item] * budgets[item],
        ),
    )


def take(problem: Problem, order: list[int], item: int, start: int = 0) -> list[int]:
    """Return the item's budget of nodes from position `start` on, wrapping round at the end.

    Nodes that are not eligible for the item, or already have it, are skipped.
    """
    start %= len(order)
    placed = set(problem.fixed.get(item, ()))
    nodes = [node for node in order[start:] + order[:start] if node not in placed]
    return problem.eligibility.only_eligible(item, nodes)[: problem.budgets[item]]
