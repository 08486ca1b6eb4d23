"""Greedy on shared worlds, for cascades that are too large, or nodes too alike, for RR sets.

Candidates come by column generation: each node's marginal reach is counted on a few worlds, and
greedy runs among the best on many. That is a heuristic, whose answer must be proved afterwards.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..base.run import Stream
from ..sampling.cascade_sizes import LARGE
from ..sampling.rr_sets import RRPool, RRSetSpec, SeedOrder
from ..sampling.scoring import ONE_ITEM, START_COST, Scorer
from ..sampling.source import SampleSource
from ..sampling.world_pool import WorldPool
from .bounds import lambda_star, log_choose
from .problem.accuracy import Accuracy
from .shortcuts import is_futile

# A root in a shared world costs a fraction of an RR set, so this many times IMM's are drawn. Where
# a giant part is nearly all the spread IMM's are few, but the other seeds need some worlds too.
_TIMES_IMM, _LEAST_WORLDS = 4, 32
# Screening looks at every node, so it gets one world in this many, and at least so many.
_WORLDS_PER_SCREENING, _LEAST_SCREENING = 8, 12
# The nodes that each screening adds, for each seed and at least. Few are chosen from further down.
_CANDIDATES_PER_SEED, _SPARE_CANDIDATES = 4, 32
# RR sets are kept to if they cost fewer visits than this, about a tenth of a second: they are exact
# for every catalog, and need no copy of the graph.
_CHEAP_VISITS = 4e6
# A pilot without a giant part has this many sets, to guess the spread from.
_PILOT_SAMPLES = 2**13
# The strongest node becomes the first seed, a sentinel, if it has this share of what the strongest
# reach together, and the budget is not so small that a slightly better node would matter. The
# giant part is then walked for 64 worlds at once, and more worlds cost next to nothing.
_SENTINELS_SHARE, _LEAST_BUDGET_FOR_SENTINEL, _LEAST_WORLDS_BEHIND_SENTINEL = 0.6, 8, 128
_NEARLY_ALL = 0.97


def imm_samples(spec: RRSetSpec, k: int, spread: float, accuracy: Accuracy) -> float:
    log_sets = log_choose(spec.num_eligible, k)
    return lambda_star(spec.num_nodes, log_sets, accuracy.epsilon, accuracy.log_inv_delta) / spread


def worlds_for(spec: RRSetSpec, k: int, reach: float, accuracy: Accuracy) -> int:
    """Enough to choose k seeds that reach about so many nodes."""
    roots = _TIMES_IMM * imm_samples(spec, k, max(reach, min(k, spec.num_eligible)), accuracy)
    return max(_LEAST_WORLDS, math.ceil(roots / spec.num_nodes))


def suits_shared_worlds(
    spec: RRSetSpec,
    k: int,
    accuracy: Accuracy,
    least_sets: int = 0,
    giant_walk: Callable[[], float] | None = None,
) -> bool:
    """Whether they would visit fewer nodes than RR sets, by the pilot's counts.

    If walks stop short of the whole giant part, `giant_walk` measures what one then costs.
    """
    source, n = spec.source, spec.num_nodes
    has_deadline = source.diffusion.deadline is not None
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
    by_worlds = max(_CHEAP_VISITS, source.graph.num_arcs + _LEAST_WORLDS * (n + spread))
    # What the giant part may add to a walk, which the pilot cut short, before worlds cost less.
    room = by_worlds / max(samples, least_sets) - START_COST - sizes.mean_size
    if sizes.large_share * source.giant_size <= room or is_futile(
        spec, k, samples, accuracy.epsilon
    ):
        return False
    if giant_walk and room > 0 and giant_walk() <= room:
        return False
    if not source.shared_worlds_fit:
        source.warn_of_slower_method()
        return False
    return not (has_deadline and source.once(_deadline_binds))


def _deadline_binds(source: SampleSource) -> bool:
    """Greedy on shared worlds knows no rounds, so nearly all must be reached in time."""
    spec = RRSetSpec(source, [])
    hubs = best_nodes(spec, spec.network.out_strengths(spec.run.context), _SPARE_CANDIDATES)
    ever = (
        WorldPool(spec).marginal_reach(hubs, 0, _LEAST_WORLDS)[1]
        * source.total_weight
        / spec.num_nodes
    )
    in_time = Scorer(source, ONE_ITEM, [{0: hubs}], Stream.SHARED_WORLDS).draw(
        "shared", 0, _LEAST_WORLDS
    )
    return in_time.reach(0).mean < _NEARLY_ALL * ever


def greedy_on_worlds(
    spec: RRSetSpec, k: int, accuracy: Accuracy, least_budget: int = 0
) -> SeedOrder:
    """An order of k seeds, whose prefixes are to serve budgets down to `least_budget`."""
    wanted = _CANDIDATES_PER_SEED * k + _SPARE_CANDIDATES
    strongest = best_nodes(
        spec, spec.network.out_strengths(spec.run.context), k + _SPARE_CANDIDATES
    )
    pool, gains, reach = _first_screening(spec, strongest, least_budget or k)
    worlds = worlds_for(spec, k, reach, accuracy)
    screening = max(_LEAST_SCREENING, worlds // _WORLDS_PER_SCREENING)
    if screening > _LEAST_SCREENING:
        more = pool.marginal_reach(strongest, _LEAST_SCREENING, screening)[0]
        gains = gains + more * (screening / _LEAST_SCREENING - 1)
    candidates = strongest + best_nodes(spec, gains, wanted)

    pool.draw(candidates, 0, 2 * screening)
    gains, _ = pool.marginal_reach(pool.select(max(1, k // 2)).seeds, screening, 2 * screening)
    candidates = sorted({*candidates, *best_nodes(spec, gains, wanted)})

    sentinels = len(pool.spec.sentinels)
    # On the worlds that made them candidates, all would look better than they are.
    pool.draw(
        candidates,
        2 * screening,
        max(2 * screening + worlds, _LEAST_WORLDS_BEHIND_SENTINEL * sentinels),
    )
    return pool.select(k - sentinels)


def _first_screening(
    spec: RRSetSpec, strongest: list[int], k: int
) -> tuple[WorldPool, np.ndarray, float]:
    """A pool, with a sentinel if one suits; what each node adds to the strongest; and their reach.

    They all but surely set off any giant part, which screening must not walk node by node.
    """
    if spec.source.giant_size and not spec.fixed and k >= _LEAST_BUDGET_FOR_SENTINEL:
        pool = WorldPool(spec.behind(strongest[:1]))
        gains, reach = pool.marginal_reach(strongest, 0, _LEAST_SCREENING)
        pool.draw([], 0, _LEAST_WORLDS)
        if pool.sentinel_value >= _SENTINELS_SHARE * reach:
            return pool, gains, reach
    pool = WorldPool(spec)
    return pool, *pool.marginal_reach(strongest, 0, _LEAST_SCREENING)


def best_nodes(spec: RRSetSpec, values: np.ndarray, size: int) -> list[int]:
    """The eligible nodes of the highest values, best first, with ties to the lowest."""
    pool = values if spec.eligible is None else values[spec.eligible]
    size = min(size, len(pool))
    bar = np.partition(pool, -size)[-size]
    above = np.flatnonzero(pool > bar)
    places = np.concatenate([above, np.flatnonzero(pool == bar)[: size - len(above)]])
    places = places[np.argsort(-pool[places].astype(float), kind="stable")]
    best: list[int] = (places if spec.eligible is None else spec.eligible[places]).tolist()
    return best
