"""The *pilot*: a small trial sample, before the first round, which decides how to sample.

It says which kind of sample suits the graph, what a sample costs, and how much work is allowed.
Costs are counted in visits to nodes.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import _core
from ...base.run import Stream
from ...campaign.keywords import USUAL_EPSILON
from ...campaign.placements import Placement
from ...catalog.relations import items_in, members
from ...sampling.cascade_sizes import LARGE, set_sizes
from ...sampling.rr_sets import RRPool
from ...sampling.scoring import START_COST, Scorer, sampling_allowance, work_allowance
from ...sampling.source import ONE_ITEM
from ..problem import Problem
from ..shared_worlds import suits_shared_worlds
from .search.offers import offers_of
from .search.one_step import worth_of
from .tuning import Tuning

# These are enough worlds for the variance of many seeds' joint gain.
_PILOT_WORLDS = 64
# With fewer nodes and arcs than this, a round takes as long as Python does and no less.
_TINY = 100


class Pilot(NamedTuple):
    """What the pilot decided. It stays the same for all rounds."""

    # Whether nodes are ranked, and whether the search runs, on shared worlds. Otherwise they use
    # walks back from independent roots.
    ranks_on_worlds: bool
    searches_on_worlds: bool
    # Whether the search may take users to be alike, and holders to adopt nothing.
    is_nearly_alike: bool
    # The size at which a walk that only suggests candidates is cut.
    ranking_cut: int
    # A walk may stop once it has met this many likely seeds; 0 if it may not.
    enough_leaders: int
    # Entry b is the share of the pilot's walks whose size has b bits.
    walk_sizes: np.ndarray
    # The visits that one search may take, and one bound. A looser accuracy does not lower the
    # search's allowance, since the search then stops sooner by itself.
    search_allowance: float
    bound_allowance: float
    # The visits that take too little time for anyone to notice.
    unnoticed_work: float
    tuning: Tuning

    @property
    def cost_per_root(self) -> float:
        """The visits that it takes to draw one of the search's roots."""
        return START_COST if self.searches_on_worlds else self.walk_cost(math.inf)

    def walks_for(self, roots: float) -> float:
        """Return the number of ranking walks that cost as much as this many of those roots."""
        return roots * self.cost_per_root / self.walk_cost(self.ranking_cut)

    def walk_cost(self, cut: float) -> float:
        """Return the mean visits of a walk that stops at `cut` nodes."""
        sizes = 0.75 * 2.0 ** np.arange(len(self.walk_sizes))
        return START_COST + float(self.walk_sizes @ np.minimum(sizes, cut))


def run_pilot(problem: Problem, tuning: Tuning) -> Pilot:
    """Draw the trial samples, and return what they decide."""
    source, n = problem.source, problem.graph.num_nodes
    accuracy = problem.accuracy
    if problem.effort.time_limit:
        # Time may run out long before a fine epsilon's samples are drawn. So they must not tip the
        # choice to shared worlds, whose first round costs more than that of walks.
        accuracy = replace(accuracy, epsilon=max(accuracy.epsilon, USUAL_EPSILON))
    with problem.run.phase("selecting"):
        on_worlds = bool(problem.open_budgets) and suits_shared_worlds(
            problem.sets_for(items_in(problem.open_budgets), problem.fixed_nodes),
            min(problem.most_seeds, n),
            accuracy,
            least_sets=4 * tuning.first_roots,
            giant_walk=lambda: _giant_walk(problem, tuning),
        )
        walks = tuning.pilot_walks
        sizes = set_sizes(source.backend, [], tuning.longest_walk, 0, walks)
        arcs, effort = problem.graph.num_arcs, problem.accuracy.effort(n)
        is_nearly_alike = _is_nearly_alike(problem, tuning)
        for_search = tuning.search_allowance * work_allowance(arcs) * max(1, effort)
        for_bound = tuning.bound_allowance * sampling_allowance(arcs) * effort
        return Pilot(
            on_worlds,
            on_worlds and is_nearly_alike,
            is_nearly_alike,
            LARGE if source.giant_size else tuning.longest_walk,
            _enough_leaders(problem, tuning) if is_nearly_alike else 0,
            sizes / walks,
            # Where there is no bound to be had, the search may have its allowance.
            for_search if problem.has_upper_bound else max(for_search, for_bound),
            for_bound,
            min(tuning.unnoticed_work, tuning.unnoticed_per_arc * max(n + arcs, _TINY))
            * min(1, effort),
            tuning,
        )


def rechecked(problem: Problem, pilot: Pilot, seeds: list[int]) -> Pilot:
    """Return the pilot without shared worlds, if they tell these likely seeds' gains too poorly.

    The pilot counts a world's roots as if they were independent. But users who lie behind one weak
    arc are all reached together or not at all, and a world is then worth only a few roots.
    """
    source, n = problem.source, problem.graph.num_nodes
    if not (pilot.ranks_on_worlds and seeds):
        return pilot
    both = [Placement({0: problem.fixed_nodes + own}) for own in (seeds, seeds[1::2])]
    gain = Scorer(source, ONE_ITEM, both, Stream.PILOT).draw("forward", 0, _PILOT_WORLDS).lead(0, 1)
    # One root's variance is the gain times the audience. These are the variances times the work.
    walk = max(pilot.walk_cost(math.inf), source.giant_size**2 / n)
    by_walks = gain.mean * source.total_weight * walk
    by_worlds = gain.stderr**2 * gain.samples * START_COST * n
    if by_walks >= pilot.tuning.side_share * by_worlds:
        return pilot
    return pilot._replace(ranks_on_worlds=False, searches_on_worlds=False)


def _is_nearly_alike(problem: Problem, tuning: Tuning) -> bool:
    """Return whether users differ at most by what they hold, and few holders would adopt more."""
    if problem.goes_by_depths or not problem.source.may_take(_core.KINDS_OF_USERS, problem.catalog):
        return problem.goes_by_depths
    holdings = problem.diffusion.holdings
    holders = np.flatnonzero(holdings.kinds)
    one_of_each = holders[np.unique(holdings.kinds[holders], return_index=True)[1]]
    offers = {*offers_of(problem), *(1 << item for item in members(problem.in_play))}
    chances = sum(worth_of(problem, offer, one_of_each).chances for offer in offers)
    adopting = np.minimum(chances, 1) * np.array(list(holdings.shares.values()))
    return bool(adopting.sum() <= tuning.tolerance_at(problem.accuracy.epsilon))


def _giant_walk(problem: Problem, tuning: Tuning) -> float:
    """Return the mean cost of a walk that stops once it has met good seeds.

    Where hubs set off the giant part, a walk meets one after a tiny share of that part.
    """
    spec = problem.sets_for(items_in(problem.open_budgets))
    pool = RRPool(spec.cut_short(LARGE), Stream.PILOT)
    pool.grow(tuning.first_roots)
    hubs = Placement(dict.fromkeys(problem.open_budgets, pool.best_alone(tuning.spare)))
    return Scorer(problem.source, problem.catalog, [hubs], Stream.PILOT).reverse_pilot().unit_cost


def _enough_leaders(problem: Problem, tuning: Tuning) -> int:
    """Return how many likely seeds a walk must meet before it may stop, or 0 if it may not.

    So many of the nodes with the most reach nearly always include a seed of every item, in a good
    allocation. That is only true where seeds are chosen for their reach alone.
    """
    budgets = problem.open_budgets.values()
    if (
        not budgets
        or problem.fixed
        or problem.spending.money_budgets
        or problem.quotas
        or len(problem.eligibility.groups(problem.open_budgets)) > 1
    ):
        return 0
    return math.ceil(tuning.leaders_per_seed * max(2, sum(budgets) / min(budgets)))
