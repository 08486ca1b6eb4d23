"""How many sketches or shared worlds the search draws."""

from __future__ import annotations

from ...catalog import compiled
from ...catalog.relations import members
from ..problem import Problem
from .rankings import Rankings
from .state import SearchState

# Measured: more sketches than two thirds of PRIMA+'s RR sets add next to nothing. But at a large
# epsilon those are so few that the search would fit their luck, so there is a least number, and a
# higher one for all but tiny graphs.
LEAST_SKETCHES, _USUAL_LEAST_SKETCHES = 8192, 2**16
# For the money, nodes differ far less than they do in spread. More items make sketches dearer.
_TIMES_FOR_PRICES = 2.5
# Fixed seeds can leave so little to gain that PRIMA+ needs many times more, to no use here.
_MOST_TIMES_PLAIN = 8
# Seeds whose worth lies with few users are met by few samples. With fewer hits than this, the
# samples grow to have this many, up to so many roots.
FEW_HITS, ENOUGH_HITS, MOST_ROOTS = 1000, 4000, 2**22
# Where users differ, refusals may call for this many times the sketches; but trying each item at
# each candidate may take only so much work at the default epsilon.
_MOST_TIMES_FOR_REFUSALS, _MOST_WORK_OF_PASS = 9, 5e6
# And walks into a giant part are long, even if most are given up.
_MOST_LARGE_SETS = 2**16


def first_samples(problem: Problem, rankings: Rankings, nodes: set[int], shared: bool) -> int:
    """With enough roots to show each group's floor."""
    best = (
        problem.source.total_weight
        * compiled(problem.catalog).utility_range(problem.in_play).per_hit
    )
    floors = [least for floor, least in problem.floors.items() if floor.is_welfare]
    roots = int(min(FEW_HITS * best / min(floors), MOST_ROOTS / 2)) if floors else 0
    if shared and rankings.on_worlds:
        return max(rankings.on_worlds.worlds, roots // problem.graph.num_nodes)
    if not problem.users_differ:
        return max(_sketches(problem, rankings), roots)
    wanted = _sketches(problem, rankings) * min(
        _MOST_TIMES_FOR_REFUSALS, _refusals(problem, rankings)
    )
    if sizes := problem.source.cascades:
        wanted = min(wanted, _MOST_LARGE_SETS / max(sizes.large_share, 1e-9))
    return int(max(LEAST_SKETCHES, _affordable(problem, rankings, nodes, max(wanted, roots))))


def _sketches(problem: Problem, rankings: Rankings) -> int:
    """In step with the RR sets that PRIMA+ found to be enough for these budgets on this graph."""
    enough = min(rankings.marginal.samples, _MOST_TIMES_PLAIN * rankings.plain.samples)
    least = min(_USUAL_LEAST_SKETCHES, 4 * enough, 4 * problem.graph.num_nodes)
    if rankings.buys:
        return max(
            LEAST_SKETCHES,
            least,
            int(enough * max(1, _TIMES_FOR_PRICES / len(problem.open_budgets))),
        )
    return max(LEAST_SKETCHES, least, 2 * enough // 3)


def _refusals(problem: Problem, rankings: Rankings) -> float:
    """As users refuse items, fewer sketches show a seed's worth, and seeds differ less."""
    worths = {ranking.offer: ranking.worth for ranking in reversed(rankings.by_worth)}
    blind = sum(
        rankings.plain.gain(min(problem.budgets[item] for item in members(offer)))
        * compiled(problem.catalog).utility_range(offer).mean
        for offer in worths
    )
    real = sum(worths.values())
    return max(1, blind / real) ** 2 if real > 0 and not problem.source.giant_size else 1


def _affordable(problem: Problem, rankings: Rankings, nodes: set[int], wanted: float) -> float:
    if wanted <= 2 * LEAST_SKETCHES:
        return wanted
    pilot = SearchState(problem, nodes, LEAST_SKETCHES, leaders=rankings.leaders)
    work = pilot.cost_of_pass * len(problem.open_budgets) * wanted / LEAST_SKETCHES
    # Many seeds take more to tell apart, as they do for users who are alike.
    allowed = _MOST_WORK_OF_PASS * max(1, len(nodes) / 400) * (0.1 / problem.accuracy.epsilon) ** 2
    return wanted * min(1, allowed / max(1, work))
