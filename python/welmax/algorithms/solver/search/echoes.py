"""Proposes seeds who tell the same users, where those need to hear from several.

No one of them convinces anybody alone, so the search would never make them one at a time. They are
tried together, as the teams of `teams` are.
"""

from __future__ import annotations

import numpy as np

from ....campaign.placements import Placement, without_repeats
from ...problem import Problem

# A leader's partners are judged on at most this many of the users whom it tells.
_MOST_LISTENERS = 256


def echoing_teams(problem: Problem, leaders: list[int]) -> list[Placement]:
    """Return each leader with its best partners, the most users convinced for each seed first."""
    network, context = problem.source.network, problem.run.context
    arcs = np.flatnonzero(np.isin(network.sources, leaders))
    tellers = network.sources[arcs]
    told = np.searchsorted(network.offsets, arcs.astype(network.offsets.dtype), side="right") - 1
    found: list[tuple[float, Placement]] = []
    for leader in leaders:
        own = told[tellers == leader]
        stride = len(own) // _MOST_LISTENERS + 1
        listeners = np.unique(own[::stride])
        heard = network.arcs_into(listeners, context)
        for item in problem.open_budgets:
            gain, team = _team_of(problem, leader, item, listeners, *heard)
            if gain > 0:
                found.append((gain * stride, Placement({item: sorted(team)})))
    found.sort(key=lambda pair: -pair[0])
    return without_repeats(team for _, team in found)


def _team_of(
    problem: Problem,
    leader: int,
    item: int,
    listeners: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    chances: np.ndarray,
) -> tuple[float, list[int]]:
    """Add the partner whom most listeners hear as well, again and again, and return the best team.

    Its gain is the listeners who hear all of it and need no more, for each of its seeds.
    """
    nodes, teller_of = np.unique(sources, return_inverse=True)
    listener_of = np.searchsorted(listeners, targets)
    needed = problem.diffusion.contacts.at(listeners)
    is_free = problem.barred_items(nodes) & np.uint64(1 << item) == 0
    # By listener: the chance that it hears from the whole team so far.
    hearing, team = np.ones(len(listeners)), list[int]()
    best, scores = (0.0, team), 1.0 * (nodes == leader)
    while (
        len(team) < min(problem.budgets[item], needed.max(initial=0)) and (scores * is_free).any()
    ):
        partner = int((scores * is_free).argmax())
        is_free[partner], team = False, [*team, int(nodes[partner])]
        hearing *= np.bincount(listener_of, chances * (teller_of == partner), len(listeners))
        if len(team) > 1:
            best = max(best, (float(hearing[needed == len(team)].sum()) / len(team), team))
        unconvinced = hearing * (needed > len(team))
        scores = np.bincount(teller_of, chances * unconvinced[listener_of], len(nodes))
    return best
