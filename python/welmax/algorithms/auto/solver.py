"""The default: local search on welfare itself, over sketches, from several starting points.

It takes any catalog and any fixed seeds. It has no theorem; its certificate says how good it is.
"""

from __future__ import annotations

import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ...base import checks
from ...catalog import compiled
from ...catalog.relations import members
from ...results import Estimate
from ...sampling.placements import Placement
from ..bounds import NEGLIGIBLE_SHARE
from ..bundlegrd import bundled
from ..certificate import certificate_for
from ..choosing import best_of
from ..problem import Problem, Solution
from . import columns, floors, local_search
from .candidates import rank_nodes
from .gain_pools import surplus_of_bundles
from .rankings import TIMES_ALONE, Rankings
from .sample_sizes import ENOUGH_HITS, FEW_HITS, LEAST_SKETCHES, MOST_ROOTS, first_samples
from .starts import starting_points
from .state import SearchState

# Work is counted in sketches looked at. Large problems gain next to nothing from many starts, so
# the search stops at this multiple of what greedy took; small ones gain much, and get a minimum.
_WORK_PER_GREEDY = 1.7
_LEAST_WORK = 1e6
# Random restarts use up a small problem's minimum; past this many they rarely find more.
_MOST_SHAKES = 24
# The published allocation is scored on fresh samples too, unless it has less than this share of the
# search's. Between the two, a lead of less than this share is not worth settling.
_CLOSE_RIVAL, _INDIFFERENCE = 0.97, 0.004
# With fewer hits than this for each seed, the sketches cannot show what one adds.
_FEW_HITS_PER_SEED = 8
# Searches, with more candidates or samples each time. Candidates are sought on fewer samples.
_MOST_ROUNDS, _ROOTS_PER_GAIN_SET = 4, 3
# The engine's whole units are rounded down, by up to one for each item.
_ROUNDING = 64


class _Snapshot(NamedTuple):
    welfare: int
    items: np.ndarray

    @classmethod
    def of(cls, state: SearchState) -> _Snapshot:
        return cls(state.merit, state.items.copy())


_by_welfare = attrgetter("welfare")


def auto(problem: Problem) -> Solution:
    if not problem.open_budgets:
        cost = floors.confirm(problem) if problem.floors else None
        return Solution({}, 1.0, certificate=certificate_for(problem, {}, None), floor_cost=cost)
    rankings = rank_nodes(problem)
    placement, cost = _best_placement(problem, rankings)
    placement = {item: rankings.in_order(nodes) for item, nodes in placement.items()}
    certificate = certificate_for(problem, placement, rankings.guide)
    return Solution(placement, None, _unused_budgets(problem, placement), certificate, cost)


def _best_placement(problem: Problem, rankings: Rankings) -> tuple[Placement, Estimate | None]:
    """With what the floors cost, if there are any."""
    if (
        rankings.on_worlds
        and problem.in_play.bit_count() == 1
        and not (problem.floors or problem.fixed or problem.users_differ or problem.spending.purses)
    ):
        # Welfare is then spread, which the ranking has counted on more roots than a search could.
        return bundled(problem, rankings.marginal.seeds), None
    rng = np.random.default_rng(problem.run.seed)
    with problem.run.phase("searching"):
        starts = starting_points(problem, rankings)
        nodes = rankings.nodes(TIMES_ALONE)
        nodes.update(node for start in starts for seeds in start.values() for node in seeds)
        state, moves, best, rival = _search_widening(problem, rankings, nodes, starts, rng)
        finalists = _finalists(state, best, rival)
        if _hits(problem, state, best.welfare) < _FEW_HITS_PER_SEED * rankings.total:
            # Whole cascades judge these as they are.
            finalists += starts
        elif problem.users_differ and problem.source.giant_size:
            # Few sketches stand for the giant part, and the search has fitted their luck.
            finalists = [finalists[0], state.placement_of(rival.items)]
    # The search has had its pick of its own samples' luck, so fresh ones decide.
    free = finalists[best_of(problem, finalists, _INDIFFERENCE)]
    if not problem.floors:
        return free, None
    with problem.run.phase("meeting the floors"):
        return floors.meet(problem, state, moves, free, rng)


def _search_widening(
    problem: Problem,
    rankings: Rankings,
    nodes: set[int],
    starts: list[Placement],
    rng: np.random.Generator,
) -> tuple[SearchState, list[int], _Snapshot, _Snapshot]:
    """Searches again while that shows the candidates or the samples to be too few."""
    shared = rankings.on_worlds is not None and not problem.users_differ
    samples = first_samples(problem, rankings, nodes, shared)
    most = max(samples, MOST_ROOTS // problem.graph.num_nodes if shared else MOST_ROOTS)
    leaders = set(rankings.leaders)
    found: list[Placement] = []
    rounds_left = _MOST_ROUNDS
    while True:
        rounds_left -= 1
        state = SearchState(problem, nodes, samples, shared, leaders)
        moves, of_fixed = _moves(problem, state), state.merit
        # Greedy under a purse is slow, and has nothing new to say the second time.
        thrifts = [] if found and state.purses else _thrifts(problem)
        best, rival = _search(state, moves, starts, found, thrifts, rng)
        state.reset(best.items)
        new: set[int] = set()
        if rounds_left and columns.can_miss_seeds(problem) and not (found and state.purses):
            new = columns.new_candidates(problem, state, moves, _gain_sets(problem, state), nodes)
        hits = _hits(problem, state, max(best.welfare - of_fixed, NEGLIGIBLE_SHARE * of_fixed))
        is_thin = hits < FEW_HITS and 2 * samples <= most
        if not (rounds_left and (new or is_thin)):
            return state, moves, best, rival
        if is_thin and not new:
            samples = int(min(most, samples * ENOUGH_HITS / max(hits, 1)))
        found = [state.placement_of(best.items)]
        nodes, leaders = nodes | new, leaders | new
        del state


def _hits(problem: Problem, state: SearchState, welfare: float) -> float:
    """The roots that would give this welfare, in the state's units, if each had its best bundle."""
    best = compiled(problem.catalog).utility_range(problem.in_play).per_hit
    return welfare * state.unit / best if best > 0 else math.inf


def _gain_sets(problem: Problem, state: SearchState) -> float:
    sizes = problem.source.cascades
    return max(
        LEAST_SKETCHES, state.roots / _ROOTS_PER_GAIN_SET / (sizes.mean_size if sizes else 1)
    )


def _finalists(state: SearchState, best: _Snapshot, rival: _Snapshot) -> list[Placement]:
    """The best allocation found, and the best of the published ones unless it is far behind."""
    finalists = []
    for snapshot in [best, rival] if _CLOSE_RIVAL * best.welfare <= rival.welfare else [best]:
        state.reset(snapshot.items)
        local_search.drop_idle_seeds(state)
        finalists.append(state.placement_of(state.items))
    return finalists


def _thrifts(problem: Problem) -> list[float]:
    """Greedy goes by gain per cost. One dear seed can beat all that buys, so also by gain alone;
    and where the budgets may run out too, by something between."""
    spending, items = problem.spending, problem.open_budgets
    if not (
        spending.differs_by_node
        or len({float(spending.of(item).min()) for item in items if spending.purses}) > 1
    ):
        return [1.0]
    n, eligible = problem.graph.num_nodes, problem.eligibility.of
    is_capped = any(
        size < spending.most_seeds(item, eligible(item), n) for item, size in items.items()
    )
    return [1.0, 0.0, *[0.5] * is_capped]


def _search(
    state: SearchState,
    moves: list[int],
    starts: list[Placement],
    found: list[Placement],
    thrifts: list[float],
    rng: np.random.Generator,
) -> tuple[_Snapshot, _Snapshot]:
    """The best allocation reached, also from any `found` before; and the best of the starts."""
    greedy, published = [], []
    for state.thrift in thrifts:
        state.reset(np.zeros_like(state.items))
        local_search.fill(state, moves)
        greedy.append(_Snapshot.of(state))
    greedy_work = state.work / max(1, len(thrifts))
    if greedy:
        # Greedy by gain alone is only a guard, and nothing is traded by it.
        state.thrift = thrifts[np.argmax([own.welfare for own in greedy])] or thrifts[0]
    for start in starts + found:
        state.reset(state.items_of(start))
        published.append(_Snapshot.of(state))
    work_limit = max(_LEAST_WORK, state.work + (_WORK_PER_GREEDY - 1) * greedy_work)
    snapshots = sorted([*greedy, *published], key=_by_welfare, reverse=True)
    best = max(greedy or snapshots, key=_by_welfare)
    for snapshot in snapshots:
        state.reset(snapshot.items)
        local_search.improve(state, moves, work_limit)
        best = max(best, _Snapshot.of(state), key=_by_welfare)
        if state.work >= work_limit:
            break
    for _ in range(_MOST_SHAKES):
        if state.work >= _LEAST_WORK:
            break
        state.reset(best.items)
        local_search.shake(state, moves, rng)
        local_search.improve(state, moves, work_limit)
        best = max(best, _Snapshot.of(state), key=_by_welfare)
    return best, max(published[: len(starts)], key=_by_welfare)


def _moves(problem: Problem, state: SearchState) -> list[int]:
    """What may be given to a node in one step: an item, or a bundle that beats its parts."""
    singles = [1 << item for item in problem.open_budgets]
    # Noise can favour a bundle that is only as good as its parts, so the averages decide.
    promising = list(surplus_of_bundles(problem))[: 4 + 2 * len(singles)]
    bundles = [
        bundle & sum(singles)
        for bundle in promising
        if state.mean_worth(bundle)
        > sum(state.mean_worth(1 << item) for item in members(bundle)) + _ROUNDING
    ]
    return singles + list(dict.fromkeys(bundles))


def _unused_budgets(problem: Problem, placement: Placement) -> list[str]:
    reason = "no place was found where another would raise welfare" + " and keep the floors" * bool(
        problem.floors
    )
    return [
        f"{problem.catalog.names[item]!r} leaves "
        f"{checks.counted(budget - len(placement.get(item, ())), 'seed')} "
        f"of its {budget:,} unused: {reason}"
        for item, budget in problem.open_budgets.items()
        if len(placement.get(item, ())) < budget and not problem.spending.purse_of(item)
    ]
