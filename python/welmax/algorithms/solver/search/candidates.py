"""A round's first step: choose the few nodes that the search and the bound look at closely.

They are the first nodes of a ranking on fresh samples, the seeds of the simple plans and of the
incumbent, and whoever was named since the last round, by pricing or by the dual.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ....base.run import Stream
from ....campaign.placements import Placement, without_repeats
from ....sampling.forecasting import run_campaigns
from ...problem import Problem
from ..pilot import Pilot, rechecked, run_pilot
from ..tuning import Tuning
from . import simple
from .echoes import echoing_teams
from .offers import offers_of
from .rankings import Ranking, by_reach, by_worth, far_reaching, rooms_of, strongest


class Candidates(NamedTuple):
    """One round's candidate nodes, with the rankings and starting points that they came with."""

    for_search: set[int]
    # The bound takes more candidates than the search, since it is looser at any other node.
    for_bound: set[int]
    # The likely seeds, the most influential first. A walk may stop once it has met several.
    leaders: list[int]
    # The rankings by reach, and the allocations for the search to start from.
    by_reach: list[Ranking]
    starts: list[Placement]
    # Seeds that the search should try together, since none of them gains much without the others.
    teams: list[Placement]

    def including(
        self,
        nodes: Iterable[int] = (),
        starts: Iterable[Placement] = (),
        teams: Iterable[Placement] = (),
    ) -> Candidates:
        """Return these candidates with more nodes, starts and teams, and all their seeds."""
        starts = without_repeats((*self.starts, *starts))
        teams = without_repeats((*self.teams, *teams))
        added = set(nodes).union(*(own.by_node for own in (*starts, *teams)))
        return self._replace(
            for_search=self.for_search | added,
            for_bound=self.for_bound | added,
            starts=starts,
            teams=teams,
        )

    def in_order(self, placement: Placement) -> Placement:
        """Return the placement with each item's seeds sorted, the most influential first."""
        ranks: dict[int, int] = {}
        for ranking in self.by_reach:
            for node in ranking.cover[: ranking.useful] + ranking.alone[0]:
                ranks.setdefault(node, len(ranks))
        return Placement(
            {
                item: sorted(nodes, key=lambda node: ranks.get(node, len(ranks)))
                for item, nodes in placement.items()
            }
        )


def first_size(problem: Problem, pilot: Pilot, seeds: int) -> float:
    """Return the roots for a first round that is to place about this many seeds."""
    tuning = pilot.tuning
    return max(
        tuning.first_roots,
        tuning.first_worlds * problem.graph.num_nodes * pilot.searches_on_worlds,
        2 * tuning.least_hits_per_seed * seeds,
        pilot.unnoticed_work / 2 / pilot.cost_per_root,
    )


def first_candidates(
    problem: Problem, tuning: Tuning, incumbent: Placement
) -> tuple[Pilot, Candidates]:
    """Run the pilot, and return it with the first round's candidates."""
    pilot, seeds = run_pilot(problem, tuning), incumbent.size
    found = find_candidates(problem, pilot, first_size(problem, pilot, seeds), 0, incumbent)
    with problem.run.phase("selecting"):
        if (checked := rechecked(problem, pilot, found.leaders)) is pilot:
            return pilot, found
    return checked, find_candidates(
        problem, checked, first_size(problem, checked, seeds), 0, incumbent
    )


def find_candidates(
    problem: Problem, pilot: Pilot, roots: float, number: int, incumbent: Placement
) -> Candidates:
    """Rank all nodes on fresh samples, for a search on `roots` roots in round `number`."""
    tuning, stream = pilot.tuning, Stream.CANDIDATES.nth(number)
    roots, seeds = roots * tuning.side_share, list(incumbent.by_node)
    with problem.run.phase("selecting"):
        rooms = rooms_of(problem, tuning)
        if not number:
            seeds += [node for room in rooms for node in far_reaching(room, pilot)]
        # Where users differ, reach says little, and its walks are far longer than an item's are.
        for_reach = roots * (1 if pilot.is_nearly_alike else tuning.side_share)
        reach = [by_reach(room, pilot, for_reach, stream, seeds) for room in rooms]
        # Reach is all that a first seed's worth depends on, unless users differ or some are taken.
        offers = [] if pilot.is_nearly_alike and not problem.fixed else offers_of(problem)
        # A visit to a user with utilities of its own costs about as much as three others.
        walks = pilot.walks_for(roots) / max(1, len(offers) / (3 if pilot.is_nearly_alike else 1))
        worth = [by_worth(problem, pilot, offer, walks, stream) for offer in offers]
        teams: list[Placement] = []
        if not problem.has_upper_bound:
            # Seeds who need each other gain by their many neighbours, and little by their reach.
            seeds += [node for room in rooms for node in strongest(room, tuning.bound_width)]
        if not (problem.has_upper_bound or number):
            # A team that gains stays in the incumbent, so the first round's try is enough.
            width, spare = tuning.search_width, tuning.spare
            firsts = {node for room in rooms for node in strongest(room, width, spare=spare)}
            teams = echoing_teams(problem, sorted(firsts))[: problem.most_seeds]
        if problem.fixed and not problem.fits_sketches:
            # A seed that only blocks reaches nobody. It belongs where the fixed seeds get to.
            adoptions = run_campaigns(
                problem.source, problem.catalog, problem.fixed, tuning.pilot_walks, Stream.PILOT
            )[1]
            exposure, width = np.sum([*adoptions.values()], axis=0), tuning.search_width
            seeds += [node for room in rooms for node in strongest(room, 2 * width, exposure)]
    heads = (
        set(seeds).union(*(ranking.heads(width) for ranking in (*reach, *worth)))
        for width in (tuning.search_width, tuning.bound_width)
    )
    leaders = dict.fromkeys(node for ranking in reach for node in _likely_seeds(ranking))
    starts = (
        simple.by_reach(problem, rankings).values() for rankings in (reach, worth) if rankings
    )
    return Candidates(next(heads), next(heads), list(leaders), reach, [], []).including(
        starts=(start for group in starts for start in group), teams=teams
    )


def for_groups(problem: Problem, pilot: Pilot, groups: list[int], roots: float) -> set[int]:
    """Return more candidates: the nodes that do the most for each of these groups."""
    nodes = set()
    for group in groups:
        walks = pilot.walks_for(roots) / len(groups)
        for offer in offers_of(problem):
            ranking = by_worth(problem, pilot, offer, walks, Stream.COLUMNS, group)
            nodes.update(ranking.heads(pilot.tuning.search_width))
    return nodes


def _likely_seeds(ranking: Ranking) -> list[int]:
    """Return the first nodes of the ranking, as many as its items could seed."""
    best = ranking.for_the_money[0] if ranking.for_the_money else ranking.cover[: ranking.useful]
    return ranking.room.head(best, 1)
