"""SupGRD (Banerjee, Chen and Lakshmanan, Section 5.3): the best seeds for one superior item.

It is IMM on weighted reverse reachable (RR) sets. A set's weight is what its root gains by holding
the item in place of what the fixed seeds would bring it.

An item is *superior* if its lowest utility beats every other item's highest. If it is, and nobody
can hold two items, welfare is monotone and submodular in its seeds, and the answer reaches 1 - 1/e
- ε of the optimum (Theorem 5).
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from functools import partial

from ... import _core
from ...base.run import Stream
from ...campaign.placements import Placement
from ...catalog import Catalog, compiled
from ...errors import InputError, warn
from ...sampling.rr_sets import RRSetSpec, SeedOrder
from ..problem import Problem, Solution
from ..shared_worlds import suits_shared_worlds, worlds_for
from ..solver.pilot import run_pilot
from ..solver.search.candidates import find_candidates
from ..solver.search.local_search import fill
from ..solver.search.moves import SearchState
from ..solver.search.sketches import Sketches
from ..solver.tuning import USUAL_TUNING
from .orders import has_guarantee, proved_order, proved_ratio
from .prima import prima


def check_one_item(problem: Problem) -> None:
    if len(problem.open_budgets) > 1:
        names = ", ".join(repr(problem.catalog.names[item]) for item in problem.open_budgets)
        raise InputError(
            f"supgrd chooses seeds for one item, but {names} have budgets; "
            "give the others fixed seeds, or use another algorithm"
        )


def supgrd(problem: Problem) -> Solution:
    (item,) = problem.open_budgets
    obstacle = _unmet_condition(problem, item)
    if obstacle:
        warn(f"supgrd has no guarantee here: {obstacle}")
    order = by_welfare(problem, item)
    return Solution(
        Placement({item: order.seeds}), None if obstacle else proved_ratio(problem, order)
    )


def by_welfare(problem: Problem, item: int) -> SeedOrder:
    """Return the item's seeds in greedy's order by the welfare that they add."""
    fixed = problem.fixed
    rule = partial(welfare_sets, problem.graph.num_nodes, problem.catalog, item, fixed)
    # With no rivals, or an item that adds nothing anywhere, weights say no more than spread.
    weighted_rule = rule if fixed and rule().scale > 0 else None
    eligible, barred = problem.eligibility.of(item), fixed.get(item, [])
    spec = RRSetSpec(problem.source, problem.fixed_nodes, eligible, weighted_rule, barred)
    budget, accuracy = problem.budgets[item], problem.accuracy
    if not weighted_rule:
        return proved_order(spec, [budget], accuracy)
    if not (problem.source.giant_size and suits_shared_worlds(spec, budget, accuracy)):
        return prima(spec, [budget], accuracy)
    # Either the proof or IMM after it may fail, so the two share δ.
    accuracy = replace(accuracy, log_inv_delta=accuracy.log_inv_delta + math.log(2))
    order = _on_shared_worlds(problem, item, spec, rule().scale)
    with problem.run.phase("selecting"):
        # If the theorem does not apply, there is no guarantee to prove.
        is_good = _unmet_condition(problem, item) or has_guarantee(spec, order, budget, accuracy)
    return order if is_good else prima(spec, [budget], accuracy)


def _on_shared_worlds(problem: Problem, item: int, spec: RRSetSpec, scale: float) -> SeedOrder:
    """Choose the seeds by the default solver's greedy on welfare, for large cascades.

    Only the whole order's gain is known, so it is credited to the last seed. It is in the units of
    weighted RR sets, where a weight of 1 stands for a welfare of `scale`.
    """
    budget, n = problem.budgets[item], spec.num_nodes
    pilot = run_pilot(problem, USUAL_TUNING)._replace(ranks_on_worlds=True, searches_on_worlds=True)
    roots = n * worlds_for(spec, budget, problem.source.giant_size, problem.accuracy)
    with problem.run.phase("selecting"):
        found = find_candidates(problem, pilot, roots, 0, Placement())
        samples = Sketches(problem, pilot, found.for_search, [], roots, Stream.SKETCH)
        state = SearchState(problem, samples, USUAL_TUNING)
        before = state.merit
        fill(state)
    seeds = found.in_order(samples.placement_of(state.items))[item]
    seeds += itertools.islice(spec.fillers({*seeds, *spec.barred}), budget - len(seeds))
    gain = (state.merit - before) * samples.scale * n / (problem.source.total_weight * scale)
    return SeedOrder(seeds, [0.0] * len(seeds) + [gain], math.inf, samples.roots)


def welfare_sets(n: int, catalog: Catalog, item: int, fixed: Placement) -> _core.WelfareSets:
    """Return the engine's rule for weighted RR sets. A worker calls this to make its own."""
    return _core.WelfareSets(n, compiled(catalog).engine, item, fixed.for_engine())


def _unmet_condition(problem: Problem, item: int) -> str | None:
    """Return why Theorem 5 does not apply to this item, or None if it does."""
    catalog = problem.catalog
    name = catalog.names[item]
    if any(math.isinf(noise.highest) for noise in compiled(catalog).noises):
        return (
            "the noise is unbounded, so no item is superior; bound it, as in Normal(1, bound=0.4)"
        )
    if catalog.superior_item != name:
        return f"{name!r} is not superior: its lowest utility must beat every other item's highest"
    if catalog.relation != "exclusive":
        return "a bundle can be adopted, so the competition is not pure"
    return None
