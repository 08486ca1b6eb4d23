"""SupGRD (Banerjee, Chen and Lakshmanan, Section 5.3): IMM on weighted RR sets, for one item.

If that item is superior and nobody can hold two items, welfare is monotone and submodular in its
seeds, and the answer reaches 1 - 1/e - ε of the optimum (Theorem 5).
"""

from __future__ import annotations

import math
from functools import partial

from .. import _core
from ..catalog import Catalog, compiled
from ..errors import InputError, warn
from ..sampling.placements import Placement, engine_seeds
from ..sampling.rr_sets import RRSetSpec, SeedOrder
from .prima import prima, proved_ratio
from .problem import Problem, Solution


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
    return Solution({item: order.seeds}, None if obstacle else proved_ratio(problem, order))


def by_welfare(problem: Problem, item: int) -> SeedOrder:
    fixed = problem.fixed
    rule = partial(welfare_sets, problem.graph.num_nodes, problem.catalog, item, fixed)
    # With no rivals, or an item that adds nothing anywhere, weights say no more than spread.
    weighted = rule if fixed and rule().scale > 0 else None
    eligible, barred = problem.eligibility.of(item), fixed.get(item, [])
    spec = RRSetSpec(problem.source, problem.fixed_nodes, eligible, weighted, barred)
    return prima(spec, [problem.budgets[item]], problem.accuracy)


def welfare_sets(n: int, catalog: Catalog, item: int, fixed: Placement) -> _core.WelfareSets:
    return _core.WelfareSets(n, compiled(catalog).engine, item, engine_seeds(fixed))


def _unmet_condition(problem: Problem, item: int) -> str | None:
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
