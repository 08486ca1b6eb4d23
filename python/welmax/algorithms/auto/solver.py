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
from ..orders import best_item_alone, take
from ..problem import Problem, Solution
from ..seqgrd import in_sequence
from ..supgrd import by_welfare
from . import columns, floors, local_search
from .candidates import TIMES_ALONE, Rankings, rank_nodes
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
# Measured: more sketches than two thirds of PRIMA+'s RR sets add next to nothing. But at a large
# epsilon those are so few that the search would fit their luck, so there is a least number, and a
# higher one for all but tiny graphs.
_LEAST_SKETCHES, _USUAL_LEAST_SKETCHES = 8192, 2**16
# Fixed seeds can leave so little to gain that PRIMA+ needs many times more, to no use here.
_MOST_TIMES_PLAIN = 8
# Seeds whose worth lies with few users are met by few samples. With fewer hits than this, the
# samples grow to have this many, up to so many roots.
_FEW_HITS, _ENOUGH_HITS, _MOST_ROOTS = 1000, 4000, 2**22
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
    certificate = certificate_for(problem, placement, rankings.guide(problem))
    return Solution(placement, None, _unused_budgets(problem, placement), certificate, cost)


def _best_placement(problem: Problem, rankings: Rankings) -> tuple[Placement, Estimate | None]:
    """With what the floors cost, if there are any."""
    if (
        rankings.on_worlds
        and problem.in_play.bit_count() == 1
        and not (problem.floors or problem.fixed)
    ):
        # Welfare is then spread, which the ranking has counted on more roots than a search could.
        return bundled(problem, rankings.marginal.seeds), None
    rng = np.random.default_rng(problem.run.seed)
    with problem.run.phase("searching"):
        starts = _starting_points(problem, rankings)
        nodes = rankings.nodes(sum(problem.budgets.values()), TIMES_ALONE)
        nodes.update(node for start in starts for seeds in start.values() for node in seeds)
        state, moves, best, rival = _search_widening(problem, rankings, nodes, starts, rng)
        finalists = _finalists(state, best, rival)
        if _hits(problem, state, best.welfare) < _FEW_HITS_PER_SEED * sum(problem.budgets.values()):
            # The sketches cannot show what a seed adds, so whole cascades judge these as they are.
            finalists += starts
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
    shared = rankings.on_worlds is not None
    samples = (
        rankings.on_worlds.worlds if rankings.on_worlds else _sketches_needed(problem, rankings)
    )
    most = max(samples, _MOST_ROOTS // problem.graph.num_nodes if shared else _MOST_ROOTS)
    leaders = set(rankings.leaders(problem))
    found: list[Placement] = []
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        state = SearchState(problem, nodes, samples, shared, leaders)
        moves, of_fixed = _moves(problem, state), state.merit
        best, rival = _search(state, moves, starts, found, rng)
        state.reset(best.items)
        new: set[int] = set()
        if rounds_left and columns.can_miss_seeds(problem):
            new = columns.new_candidates(problem, state, moves, _gain_sets(problem, state), nodes)
        hits = _hits(problem, state, max(best.welfare - of_fixed, NEGLIGIBLE_SHARE * of_fixed))
        is_thin = hits < _FEW_HITS and 2 * samples <= most
        if not (rounds_left and (new or is_thin)):
            break
        if is_thin and not new:
            samples = int(min(most, samples * _ENOUGH_HITS / max(hits, 1)))
        found = [state.placement_of(best.items)]
        nodes, leaders = nodes | new, leaders | new
        del state
    return state, moves, best, rival


def _hits(problem: Problem, state: SearchState, welfare: float) -> float:
    """The roots that would give this welfare, in the state's units, if each had its best bundle."""
    best = compiled(problem.catalog).utility_range(problem.in_play).mean
    return welfare * state.unit / best if best > 0 else math.inf


def _gain_sets(problem: Problem, state: SearchState) -> float:
    sizes = problem.source.cascades
    return max(
        _LEAST_SKETCHES, state.roots / _ROOTS_PER_GAIN_SET / (sizes.mean_size if sizes else 1)
    )


def _sketches_needed(problem: Problem, rankings: Rankings) -> int:
    """In step with the RR sets that PRIMA+ found to be enough for these budgets on this graph."""
    enough = min(rankings.marginal.samples, _MOST_TIMES_PLAIN * rankings.plain.samples)
    least = min(_USUAL_LEAST_SKETCHES, 4 * enough, 4 * problem.graph.num_nodes)
    return max(_LEAST_SKETCHES, least, 2 * enough // 3)


def _finalists(state: SearchState, best: _Snapshot, rival: _Snapshot) -> list[Placement]:
    """The best allocation found, and the best of the published ones unless it is far behind."""
    finalists = []
    for snapshot in [best, rival] if _CLOSE_RIVAL * best.welfare <= rival.welfare else [best]:
        state.reset(snapshot.items)
        local_search.drop_idle_seeds(state)
        finalists.append(state.placement_of(state.items))
    return finalists


def _search(
    state: SearchState,
    moves: list[int],
    starts: list[Placement],
    found: list[Placement],
    rng: np.random.Generator,
) -> tuple[_Snapshot, _Snapshot]:
    """The best allocation reached, also from any `found` before; and the best of the starts."""
    local_search.fill(state, moves)
    best, greedy_work = _Snapshot.of(state), state.work
    published = []
    for start in starts + found:
        state.reset(state.items_of(start))
        published.append(_Snapshot.of(state))
    work_limit = max(_LEAST_WORK, state.work + (_WORK_PER_GREEDY - 1) * greedy_work)
    for snapshot in sorted([best, *published], key=_by_welfare, reverse=True):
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


def _starting_points(problem: Problem, rankings: Rankings) -> list[Placement]:
    """SeqGRD-NM's, bundleGRD's and MaxGRD's answers, also blind to fixed seeds; and SupGRD's."""
    budgets = problem.open_budgets
    starts: list[Placement] = []
    for order in (rankings.marginal, rankings.plain):
        nodes = list(dict.fromkeys(order.seeds + problem.fixed_nodes))
        best = best_item_alone(problem, order)
        for start in (
            in_sequence(problem, nodes, checking=False),
            bundled(problem, nodes),
            {best: take(problem, nodes, best)},
        ):
            starts += [start] * (start not in starts)
    # On shared worlds, SupGRD's answer is greedy's.
    if len(budgets) == 1 and problem.fixed and rankings.on_worlds is None:
        starts.append({item: by_welfare(problem, item).seeds for item in budgets})
    return starts


def _moves(problem: Problem, state: SearchState) -> list[int]:
    """What may be given to a node in one step: an item, or a bundle that beats its parts."""
    singles = [1 << item for item in problem.open_budgets]
    utilities = compiled(problem.catalog).utilities
    surplus = {
        bundle: (utility - sum(max(0, utilities[1 << item]) for item in members(bundle)))
        / bundle.bit_count()
        for bundle, utility in utilities.items()
        if not bundle & ~problem.in_play and (bundle & sum(singles)).bit_count() > 1
    }
    # Noise can favour a bundle that is only as good as its parts, so the averages decide.
    promising = sorted(surplus, key=lambda bundle: -surplus[bundle])[: 4 + 2 * len(singles)]
    bundles = [
        bundle & sum(singles)
        for bundle in promising
        if state.mean_worth(bundle)
        > sum(state.mean_worth(1 << item) for item in members(bundle)) + _ROUNDING
    ]
    return singles + list(dict.fromkeys(bundles))


def _unused_budgets(problem: Problem, placement: Placement) -> list[str]:
    return [
        f"{problem.catalog.names[item]!r} leaves "
        f"{checks.counted(budget - len(placement[item]), 'seed')} of its {budget:,} unused: "
        "no place was found where another would raise welfare"
        + " and keep the floors"
        * bool(problem.floors)
        for item, budget in problem.open_budgets.items()
        if len(placement[item]) < budget
    ]
