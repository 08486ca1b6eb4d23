"""Prices every offer at every user against the incumbent, to find whom the search has not seen.

Nodes whose prices come near their charges (see `prices`) are *named* for the next round, as in
column generation.

Prices come from forward worlds where those can be afforded for everyone. There the offers are
raced: most are dropped after a few worlds. Otherwise they come from reverse samples, which assume
that every item comes straight from its seed.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....base.run import Stream
from ....campaign.placements import Placement
from ....catalog.relations import items_in
from ...problem import Problem
from .offers import offers_of
from .prices import Charges, Prices, race
from .rankings import WHOLE_WALK, gain_scale, gain_sets, room_for, within_work
from .sources import Sources, Stage
from .teams import Team, needs_team, teams_for

# A seed hides what a node near it could do in its place. So forward prices are also taken without
# each of up to this many parts of the incumbent.
_PARTS = 4


class Priced(NamedTuple):
    """What the pricing found."""

    named: set[int]
    teams: list[Placement]
    # The value that unseen nodes would surely add, if their prices are exact and add up.
    promise: float
    # Whether the prices come from forward worlds.
    is_exact: bool = False


def price_everyone(
    stage: Stage,
    sources: Sources,
    incumbent: Placement,
    charges: Charges,
    seen: set[int],
    share: float,
    work: float,
    number: int,
) -> Priced:
    """Price all nodes, with this share of the round's roots or `work`.

    Each round `number` has samples of its own.
    """
    problem, tuning, stream = stage.problem, stage.pilot.tuning, Stream.PRICES.nth(number)
    eligible = problem.eligibility.of_any(problem.open_budgets)
    has_teams = any(offer.bit_count() > 1 for offer in offers_of(problem))
    everyone = problem.graph.num_nodes if eligible is None else len(eligible)
    if len(stage.candidates.for_search - {*problem.fixed_nodes}) >= everyone and not has_teams:
        return Priced(set(), [], 0)
    with problem.run.phase("pricing"):
        tables = _forward_prices(stage, sources, incumbent, charges, share * work, stream)
        is_exact = bool(tables)
        tables = tables or [
            _reverse_prices(stage, incumbent, share * stage.roots, share * work, stream)
        ]
        named: set[int] = set()
        teams: list[Team] = []
        promise = 0.0
        # Among so many estimates, some are this many standard errors too high by chance.
        luck = math.sqrt(2 * math.log(2 * problem.graph.num_nodes))
        for prices in tables:
            nets = prices.means - charges.at(problem, prices.offers, prices.nodes)
            is_allowed = ~needs_team(problem, prices.offers, prices.nodes)
            is_seen = np.isin(prices.nodes, list(seen))
            is_near = is_allowed & (prices.means > prices.errors)
            if prices is tables[0]:
                is_near &= nets + prices.errors > 0
            else:
                # Some seeds were left out, and a new node must beat them in their own places.
                nets = nets - max(0, nets[is_allowed & is_seen].max(initial=0))
            width, spare = tuning.search_width, tuning.spare // len(tables)
            named |= prices.take(is_near).best_nodes(problem, tuning, width, spare)
            sure = (nets - luck * prices.errors)[is_near & ~is_seen]
            promise = max(promise, _sum_of_best(problem, sure))
            for team in teams_for(stage, prices.take(~is_allowed & (prices.means > 0)), charges):
                teams.append(team)
                named.update(team.reserves)
                if prices is tables[0] and not seen.issuperset(team.seeds.by_node):
                    promise = max(promise, team.net)
    teams.sort(key=lambda team: -team.net)
    return Priced(named, [team.seeds for team in teams], promise, is_exact)


def _sum_of_best(problem: Problem, nets: np.ndarray) -> float:
    return float(np.sort(nets[nets > 0])[::-1][: problem.most_seeds].sum())


def _forward_prices(
    stage: Stage, sources: Sources, incumbent: Placement, charges: Charges, work: float, stream: int
) -> list[Prices]:
    """Return prices beside the incumbent and beside parts of it, or none if they are too dear."""
    problem, paths_matter = stage.problem, sources.paths_matter
    if not (work := sources.forward_work(work, paths_matter)) or not (paths_matter or stage.worlds):
        return []
    eligible = problem.eligibility.of_any(problem.open_budgets)
    everyone = np.arange(problem.graph.num_nodes) if eligible is None else eligible
    least, tuning = sources.least_worlds, stage.pilot.tuning
    is_forced = tuning.source == "forward"
    if least * len(everyone) * len(offers_of(problem)) > work and not is_forced:
        return []
    tables: list[Prices] = []
    for placement in _parts_of(incumbent, problem.run.seed + stream):
        per_world = len(everyone) * sum(sources.costs_at(everyone, placement))
        # The whole incumbent gets half of the work. A race takes twice what its first heat does.
        worlds = work / (2 * _PARTS if tables else 2) / per_world
        # Reverse prices know little of rules that sketches do not, so these may take more work.
        is_forced |= not problem.fits_sketches and least * per_world <= stage.pilot.search_allowance
        if worlds < least / 2 and (tables or not is_forced):
            break
        worlds = 1 if least == 1 else int(np.clip(worlds / 2, least, tuning.most_growth * least))
        tables.append(race(problem, placement, everyone, worlds, charges, stream))
    return tables


def _parts_of(incumbent: Placement, seed: int) -> Iterator[Placement]:
    """Yield the incumbent, and then what is left without each of some random parts of it."""
    yield incumbent
    nodes = np.random.default_rng(seed).permutation(list(incumbent.by_node))
    for part in np.array_split(nodes, min(_PARTS, len(nodes))) if len(nodes) else ():
        left_out = set(part.tolist())
        yield Placement(
            {
                item: [own for own in seeds if own not in left_out]
                for item, seeds in incumbent.items()
            }
        )


def _reverse_prices(
    stage: Stage, incumbent: Placement, roots: float, work: float, stream: int
) -> Prices:
    """Return the prices of each offer's best nodes, from walks that end at the placed seeds."""
    problem, tuning, offers = stage.problem, stage.pilot.tuning, offers_of(stage.problem)
    placed, parts = problem.fixed + incumbent, []
    scale_for = functools.cache(functools.partial(gain_scale, problem))
    for offer in offers:
        room, spec = room_for(problem, offer, tuning), gain_sets(problem, offer, placed, WHOLE_WALK)
        walks = max(tuning.first_roots, roots / max(1, len(offers) / 2))
        pool = within_work(spec, stream, walks, max(work, stage.pilot.unnoticed_work) / len(offers))
        order = pool.select(room.depth(tuning.search_width))
        nodes, gains = np.array(order.seeds), np.diff(order.gains)
        if problem.passes_over_nodes or not problem.fit_one_user(offer):
            # Greedy knows neither costs nor quotas nor teams, so every node's own gain is needed.
            gains = pool.node_gains()
            gains = gains[nodes := np.flatnonzero(gains)]
        # The pool counts in nodes. If every set had full weight, the objective would be this.
        full = (
            scale_for(offer | items_in(item for item in placed if placed[item]))
            * problem.source.total_weight
        )
        means = gains * full / spec.num_nodes
        per_set = min(full, problem.value_per_hit * problem.source.total_weight) / pool.size
        errors = np.sqrt((means + per_set) * per_set)
        parts.append(Prices(nodes, np.full(len(nodes), offer, np.uint64), means, errors))
    return Prices(*map(np.concatenate, zip(*parts, strict=True)))
