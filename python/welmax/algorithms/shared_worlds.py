"""Greedy on shared worlds, for when reverse reachable (RR) sets would cost too much.

That happens where cascades are large, or nodes are so alike that very many sets are needed. A
shared world's live arcs are drawn once, and every node serves as a root (Ohsaka, Akiba, Yoshida and
Kawarabayashi, AAAI 2014).

Greedy runs on many worlds, but only among a few candidates. Those come from *screening*, which
counts every node's marginal reach on a few worlds, as in column generation. A node's *strength* is
the sum of its out-arcs' probabilities. A *sentinel* is a seed that is chosen first, so that what it
reaches can be left out of all other work. This is a heuristic, so the caller must prove the
guarantee afterwards.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..base.run import Stream
from ..campaign.keywords import USUAL_EPSILON
from ..campaign.placements import Placement
from ..sampling.cascade_sizes import LARGE
from ..sampling.rr_sets import RRPool, RRSetSpec, SeedOrder
from ..sampling.scoring import START_COST, Scorer
from ..sampling.source import ONE_ITEM, SampleSource
from ..sampling.world_pool import WorldPool
from .accuracy import Accuracy
from .bounds import lambda_star, log_choose
from .shortcuts import is_futile

# A root in a shared world costs a fraction of an RR set, so there are four times as many roots as
# IMM has sets. Where a giant part is nearly all of the spread IMM needs few sets, but the seeds
# after the first still need some worlds to be told apart. The least numbers of worlds are those at
# the usual epsilon, and go by `_at_least`.
_TIMES_IMM, _LEAST_WORLDS = 4, 32
# Screening looks at every node, so it gets only one world for every 8 of greedy's, but at least 12.
_WORLDS_PER_SCREENING, _LEAST_SCREENING = 8, 12
# Each screening adds 4 candidates for each seed, and 32 more. Greedy seldom chooses from further
# down.
_CANDIDATES_PER_SEED, _SPARE_CANDIDATES = 4, 32
# RR sets are used if they cost fewer visits than this, about a tenth of a second. They are exact
# for every catalog, and need no copy of the graph.
_CHEAP_VISITS = 4e6
# Without a giant part, the spread is guessed from a pilot of this many RR sets.
_PILOT_SAMPLES = 2**13
# The strongest node becomes a sentinel if it reaches this share of what the strongest nodes reach
# together, and the budget is not so small that a slightly better node would matter. Greedy's worlds
# then leave out the giant part, and are so cheap that it gets more.
_SENTINELS_SHARE, _LEAST_BUDGET_FOR_SENTINEL, _LEAST_WORLDS_BEHIND_SENTINEL = 0.6, 8, 128
# An epsilon that is more than this many times as fine as the usual raises no least number further.
_MOST_TIMES = 4
# A deadline is ignored in selection if this share of the eventual reach comes in time.
_NEARLY_ALL = 0.97


def _at_least(worlds: int, accuracy: Accuracy) -> int:
    """Return a least number of worlds for this epsilon. It is even, to keep two threads busy."""
    return 2 * math.ceil(worlds * min(_MOST_TIMES, USUAL_EPSILON / accuracy.epsilon) ** 2 / 2)


def imm_samples(spec: RRSetSpec, k: int, spread: float, accuracy: Accuracy) -> float:
    """Return the RR sets that IMM draws to choose k seeds whose spread is at least `spread`."""
    log_sets = log_choose(spec.num_eligible, k)
    return lambda_star(spec.num_nodes, log_sets, accuracy.epsilon, accuracy.log_inv_delta) / spread


def worlds_for(spec: RRSetSpec, k: int, reach: float, accuracy: Accuracy) -> int:
    """Return how many shared worlds it takes to choose k seeds that reach about `reach` nodes."""
    roots = _TIMES_IMM * imm_samples(spec, k, max(reach, min(k, spec.num_eligible)), accuracy)
    return max(_at_least(_LEAST_WORLDS, accuracy), math.ceil(roots / spec.num_nodes))


def suits_shared_worlds(
    spec: RRSetSpec,
    k: int,
    accuracy: Accuracy,
    least_sets: int = 0,
    giant_walk: Callable[[], float] | None = None,
) -> bool:
    """Return whether shared worlds can be used, and would visit fewer nodes than RR sets.

    The caller would draw at least `least_sets` RR sets. If its walks can stop short of the whole
    giant part, `giant_walk` measures what a walk then costs on average.
    """
    source, n = spec.source, spec.num_nodes
    has_deadline = bool(source.diffusion.deadline)
    if (sizes := source.cascades) is None or (has_deadline and not source.giant_size):
        return False
    spread = max(k, source.giant_size)
    if not source.giant_size:
        pilot = RRPool(spec.cut_short(LARGE), Stream.PILOT)
        pilot.grow(_PILOT_SAMPLES)
        hits = spec.count_reached(
            spec.fixed + pilot.select(k).seeds, Stream.COMPARE, _PILOT_SAMPLES
        )
        spread = max(k, n * hits / _PILOT_SAMPLES)
    samples = imm_samples(spec, k, spread, accuracy)
    rough = min(1, USUAL_EPSILON / accuracy.epsilon) ** 2
    cost_of_worlds = max(
        rough * _CHEAP_VISITS, source.graph.num_arcs + rough * _LEAST_WORLDS * (n + spread)
    )
    # The pilot cut its walks short. This is how many visits the giant part may add to the average
    # walk before shared worlds become the cheaper.
    spare_visits = cost_of_worlds / max(samples, least_sets) - START_COST - sizes.mean_size
    if sizes.large_share * source.giant_size <= spare_visits or is_futile(
        spec, k, samples, accuracy.epsilon
    ):
        return False
    if giant_walk and spare_visits > 0 and giant_walk() <= spare_visits:
        return False
    if not source.shared_worlds_fit:
        source.warn_of_slower_method()
        return False
    return not (has_deadline and source.once(_deadline_binds))


def _deadline_binds(source: SampleSource) -> bool:
    """Return whether the deadline costs the strongest nodes a notable part of their reach.

    Greedy on shared worlds ignores the rounds of a cascade, so it cannot be used if so.
    """
    spec = RRSetSpec(source, [])
    hubs = best_nodes(spec, spec.network.out_strengths(spec.run.context), _SPARE_CANDIDATES)
    ever = (
        WorldPool(spec).marginal_reach(hubs, 0, _LEAST_WORLDS)[1]
        * source.total_weight
        / spec.num_nodes
    )
    in_time = Scorer(source, ONE_ITEM, [Placement({0: hubs})], Stream.SHARED_WORLDS).draw(
        "shared", 0, _LEAST_WORLDS
    )
    return in_time.reach(0).mean < _NEARLY_ALL * ever


def greedy_on_worlds(
    spec: RRSetSpec, k: int, accuracy: Accuracy, least_budget: int = 0
) -> SeedOrder:
    """Return an order of k seeds, whose prefixes serve budgets down to `least_budget`."""
    wanted = _CANDIDATES_PER_SEED * k + _SPARE_CANDIDATES
    strongest = best_nodes(
        spec, spec.expected(spec.network.out_strengths(spec.run.context)), k + _SPARE_CANDIDATES
    )
    first = min(_LEAST_SCREENING, _at_least(_LEAST_SCREENING, accuracy))
    pool, gains, reach = _first_screening(spec, strongest, least_budget or k, first)
    worlds = worlds_for(spec, k, reach, accuracy)
    screening = max(first, worlds // _WORLDS_PER_SCREENING)
    if screening > first:
        more = pool.marginal_reach(strongest, first, screening)[0]
        # Each mean is weighted by the number of its worlds.
        gains = gains + more * (screening / first - 1)
    candidates = strongest + best_nodes(spec, gains, wanted)

    # Screen again, for the nodes that add the most beside greedy's first seeds.
    pool.draw(candidates, 0, 2 * screening)
    gains, _ = pool.marginal_reach(pool.select(max(1, k // 2)).seeds, screening, 2 * screening)
    candidates = sorted({*candidates, *best_nodes(spec, gains, wanted)})

    sentinels = len(pool.spec.sentinels)
    # Greedy gets fresh worlds, since candidates look too good on the worlds that screened them.
    end = 2 * screening + worlds
    if sentinels:
        end = max(end, _at_least(_LEAST_WORLDS_BEHIND_SENTINEL, accuracy))
    pool.draw(candidates, 2 * screening, end)
    return pool.select(k - sentinels)


def _first_screening(
    spec: RRSetSpec, strongest: list[int], k: int, worlds: int
) -> tuple[WorldPool, np.ndarray, float]:
    """Return a pool, what each node adds to the strongest nodes, and those nodes' reach.

    The pool has a sentinel if one is suitable. Gains are counted beside the strongest nodes because
    these almost surely cover any giant part, which would be too slow to walk from every node.
    """
    is_sure = not (spec.fixed or spec.may_decline)
    if spec.source.giant_size and is_sure and k >= _LEAST_BUDGET_FOR_SENTINEL:
        pool = WorldPool(spec.behind(strongest[:1]))
        gains, reach = pool.marginal_reach(strongest, 0, worlds)
        pool.draw([], 0, 2 * worlds)
        if pool.sentinel_value >= _SENTINELS_SHARE * reach:
            return pool, gains, reach
    pool = WorldPool(spec)
    return pool, *pool.marginal_reach(strongest, 0, worlds)


def best_nodes(spec: RRSetSpec, values: np.ndarray, size: int) -> list[int]:
    """Return the eligible nodes with the highest values, best first. Ties go to the lowest."""
    eligible_values = values if spec.eligible is None else values[spec.eligible]
    size = min(size, len(eligible_values))
    threshold = np.partition(eligible_values, -size)[-size]
    above = np.flatnonzero(eligible_values > threshold)
    places = np.concatenate(
        [above, np.flatnonzero(eligible_values == threshold)[: size - len(above)]]
    )
    places = places[np.argsort(-eligible_values[places].astype(float), kind="stable")]
    best: list[int] = (places if spec.eligible is None else spec.eligible[places]).tolist()
    return best
